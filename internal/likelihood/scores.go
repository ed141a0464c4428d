package likelihood

import "math"

// scoredLevel is that of the band whose coverage is reported.
const scoredLevel = 0.95

// Scores measure predictions against the truth. SMSE is the squared error over that of predicting
// the task's training mean, and MSLL the NLL less that of a normal with its training mean and
// variance. Accuracy and LogLoss are for classes, and the others for numbers.
//
// Until Averaged is called they are sums over points, with the squared errors in RMSE.
type Scores struct {
	Task                                       string
	N                                          int
	RMSE, MAE, SMSE, NLL, MSLL, CRPS, Coverage float64
	Accuracy, LogLoss                          float64
}

// Metric is a score under its name in output.
type Metric struct {
	Name  string
	Value float64
}

func (s *Scores) sums() [9]*float64 {
	return [...]*float64{&s.RMSE, &s.MAE, &s.SMSE, &s.NLL, &s.MSLL, &s.CRPS, &s.Coverage, &s.Accuracy, &s.LogLoss}
}

// Add takes in the sums of other points.
func (s *Scores) Add(other Scores) {
	s.N += other.N
	terms := other.sums()
	for i, sum := range s.sums() {
		*sum += *terms[i]
	}
}

// Averaged turns the sums into means.
func (s *Scores) Averaged() Scores {
	mean := *s
	for _, sum := range mean.sums() {
		*sum /= float64(s.N)
	}
	mean.RMSE = math.Sqrt(mean.RMSE)
	return mean
}
