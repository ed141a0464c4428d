package model

// Settings are the choices that shape a model. They are stored in it, so nothing here may vary
// between runs that must give the same bytes. A zero number means the default.
type Settings struct {
	Method     string `json:"method"`     // auto or paper
	Kernel     string `json:"kernel"`     // fkl, rbf, ard, matern, sm or bnse
	Latent     string `json:"latent"`     // shared or separate
	Likelihood string `json:"likelihood"` // gaussian or bernoulli
	Trend      string `json:"trend"`      // auto, none or linear
	Transform  string `json:"transform"`  // auto, none or log
	Solver     string `json:"solver"`     // auto or a solver's name
	Correlate  bool   `json:"correlate"`

	Seasons      []float64 `json:"season"` // in units of x
	Cycle        float64   `json:"cycle"`
	Horizon      int       `json:"horizon"` // in the data's steps
	Frequencies  int       `json:"frequencies"`
	MaxFrequency float64   `json:"max_frequency"` // in cycles per unit of x

	Rounds     int    `json:"rounds"`
	OptimSteps int    `json:"optim_steps"`
	ESSSteps   int    `json:"ess_steps"`
	Draws      int    `json:"draws"`
	Chains     int    `json:"chains"`
	Seed       uint64 `json:"seed"`

	// Start is the spectrum that the sampler starts from, in the user's units. Nil is the method's own start.
	Start *Curve `json:"start,omitempty"`
}

// Curve is a function's values Y at the rising points X.
type Curve struct {
	X []float64 `json:"x"`
	Y []float64 `json:"y"`
}

// DefaultSettings returns the settings of a plain `fkl train`.
func DefaultSettings() Settings {
	return Settings{
		Method: "auto", Kernel: "fkl", Latent: "shared", Likelihood: "gaussian",
		Trend: "auto", Transform: "auto", Solver: "auto", Seed: 1,
	}
}
