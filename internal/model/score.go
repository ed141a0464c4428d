package model

import (
	"math"

	"fkl/internal/dataset"
	"fkl/internal/fault"
)

// scoredLevel is that of the band whose coverage is reported.
const scoredLevel = 0.95

// Evaluate scores the predictions at the points against their Y.
func (p *Predictor) Evaluate(points dataset.Points) (*Evaluation, error) {
	if len(points.Y) == 0 {
		return nil, fault.Inputf("there are no rows to score; train with --holdout, or give a file with --at")
	}
	each := make([]Scores, len(points.Y))
	err := p.forecast(points, func(f forecast) {
		if y := points.Y[f.point]; p.model.Settings.classifies() {
			each[f.point] = f.scoreClass(y)
		} else {
			each[f.point] = f.scoreNumber(y)
		}
	})
	if err != nil {
		return nil, err
	}
	tasks, places := byTask(points)
	e := new(Evaluation)
	for _, task := range tasks {
		scaling := p.model.Fits[task].Scaling
		own, plainSquares := Scores{Task: p.model.Data.Tasks[task].Name}, 0.0
		for _, point := range places[task] {
			own.add(each[point])
			plainMiss := points.Y[point] - scaling.PlainMean
			plainSquares += plainMiss * plainMiss
		}
		if plainSquares == 0 {
			plainSquares = float64(own.N) * scaling.PlainSD * scaling.PlainSD
		}
		own.SMSE = float64(own.N) * own.RMSE / plainSquares
		e.add(own)
		e.Tasks = append(e.Tasks, own.averaged())
	}
	e.Scores = e.averaged()
	return e, nil
}

// Until they are averaged, Scores hold sums over points, with the squared errors in RMSE.
func (s *Scores) sums() [9]*float64 {
	return [...]*float64{&s.RMSE, &s.MAE, &s.SMSE, &s.NLL, &s.MSLL, &s.CRPS, &s.Coverage, &s.Accuracy, &s.LogLoss}
}

func (s *Scores) add(other Scores) {
	s.N += other.N
	terms := other.sums()
	for i, sum := range s.sums() {
		*sum += *terms[i]
	}
}

func (s *Scores) averaged() Scores {
	mean := *s
	for _, sum := range mean.sums() {
		*sum /= float64(s.N)
	}
	mean.RMSE = math.Sqrt(mean.RMSE)
	return mean
}

func (f forecast) scoreNumber(y float64) Scores {
	mean, _ := f.observed.moments(f.scaling)
	miss, plainMiss := y-mean, (y-f.scaling.PlainMean)/f.scaling.PlainSD
	s := Scores{
		N: 1, RMSE: miss * miss, MAE: math.Abs(miss),
		NLL: -f.observed.logDensity(y, f.scaling), CRPS: f.observed.crps(y, f.scaling),
	}
	s.MSLL = s.NLL - plainMiss*plainMiss/2 - math.Log(f.scaling.PlainSD*math.Sqrt(2*math.Pi))
	if lower, upper := f.band(scoredLevel); lower <= y && y <= upper {
		s.Coverage = 1
	}
	return s
}

func (f forecast) scoreClass(y float64) Scores {
	const surest = 1e-15
	right := f.latent.probability()
	s := Scores{N: 1}
	if right >= 0.5 == (y == 1) {
		s.Accuracy = 1
	}
	if y == 0 {
		right = 1 - right
	}
	s.LogLoss = -math.Log(max(right, surest))
	return s
}
