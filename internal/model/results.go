package model

// Prediction holds one value for each point, in the user's units.
type Prediction struct {
	// SD, Lower and Upper describe a new observation, and SDLatent the noise-free function.
	Mean, SD, Lower, Upper, SDLatent []float64
	// Probability, of the later class, replaces the others when the target is a class.
	Probability []float64
	// Faded counts the points beyond the grid's safe range, whose answer fades to the trend and the
	// kernel's full variance.
	Faded int
}

// Scores measure predictions against the truth. SMSE is the squared error over that of predicting
// the task's training mean, and MSLL the NLL less that of a normal with its training mean and
// variance. Accuracy and LogLoss are for classes, and the others for numbers.
type Scores struct {
	Task                                       string
	N                                          int
	RMSE, MAE, SMSE, NLL, MSLL, CRPS, Coverage float64
	Accuracy, LogLoss                          float64
}

// Evaluation holds the scores of all points together, and of each task that has any.
type Evaluation struct {
	Scores
	Tasks []Scores
}

// KernelRequest asks for draws of the kernel of one task and input.
type KernelRequest struct {
	Task, Input int
	Prior       bool // draw from the prior, not the posterior
	Spectrum    bool // give the density by frequency, not the covariance by lag
	Draws       int  // at most this many
	Seed        uint64
}

// Curves holds draws of one function: Y[draw][i] is its value at X[i].
type Curves struct {
	X []float64
	Y [][]float64
}

// Inspection describes a fitted model.
type Inspection struct {
	Tasks   int      `json:"tasks"`
	Rows    int      `json:"rows"`
	HeldOut int      `json:"held_out"`
	Inputs  []string `json:"inputs"`
	// Settings has the schedule's defaults filled in.
	Settings Settings `json:"settings"`
	// Solvers names each solver in use, and Approximations whatever is not exact.
	Solvers        []string `json:"solvers"`
	Approximations []string `json:"approximations"`
	// LogTasks counts the tasks that were fitted to log y.
	LogTasks int `json:"log_tasks"`
	// Periods holds each task's dominant periods, strongest first.
	Periods []Period `json:"periods"`
	// Relevance ranks the inputs, most relevant first. It is empty for one input.
	Relevance []Relevance `json:"relevance"`
	// Diagnostics is nil for a baseline kernel, which is optimised and not sampled.
	Diagnostics *Diagnostics `json:"diagnostics"`
	// Warnings are whole sentences, each with its remedy.
	Warnings []string `json:"warnings"`
}

// Period is a peak of the spectrum, in units of its input, with a 95% interval.
type Period struct {
	Task   string  `json:"task"`
	Input  string  `json:"input"`
	Period float64 `json:"period"`
	Lower  float64 `json:"lower"`
	Upper  float64 `json:"upper"`
	// Share is the part of the kernel's variance that lies in the peak.
	Share float64 `json:"share"`
}

// Relevance is the share of the fitted function's variance that depends on an input, with its
// range over the kernels: 0 for an input that does not matter.
type Relevance struct {
	Input string  `json:"input"`
	Value float64 `json:"relevance"`
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
}

// Diagnostics say whether the chains agree: the largest rank-normalised split R-hat, and the fewest
// effective draws, over all tasks.
type Diagnostics struct {
	PredictionRHat      float64 `json:"rhat_predictions"`
	PredictionEffective float64 `json:"effective_draws_predictions"`
	KernelRHat          float64 `json:"rhat_kernel"`
	KernelEffective     float64 `json:"effective_draws_kernel"`
	// Acceptance is the mean acceptance probability of the Hamiltonian moves after warm-up.
	Acceptance float64 `json:"acceptance"`
	// Rejected counts the proposals whose likelihood was not finite.
	Rejected int `json:"rejected_proposals"`
}
