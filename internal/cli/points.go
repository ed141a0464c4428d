package cli

import (
	"errors"
	"io"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/predict"
	"fkl/internal/report"
)

// chunkPoints is how many points are read, predicted and written at a time.
const chunkPoints = 1 << 15

// pointSource gives the next points, at most limit of them, and then io.EOF.
type pointSource func(limit int) (dataset.Points, error)

// inChunks serves points that are already in memory.
func inChunks(all dataset.Points) pointSource {
	served := 0
	return func(limit int) (dataset.Points, error) {
		from, to := served, min(served+limit, all.Len())
		if from == to {
			return dataset.Points{}, io.EOF
		}
		served = to
		var chunk dataset.Points
		appendPoints(&chunk, all, from, to)
		return chunk, nil
	}
}

// each passes every chunk to use.
func (next pointSource) each(use func(dataset.Points) error) error {
	for {
		points, err := next(chunkPoints)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = use(points)
		}
		if err != nil {
			return err
		}
	}
}

// collect gathers the points, and counts them. Past most it only counts.
func (next pointSource) collect(most int) (all dataset.Points, n int, err error) {
	err = next.each(func(points dataset.Points) error {
		n += points.Len()
		if n <= most {
			appendPoints(&all, points, 0, points.Len())
		}
		return nil
	})
	return all, n, err
}

func appendPoints(dst *dataset.Points, src dataset.Points, from, to int) {
	if dst.X == nil {
		dst.X = make([][]float64, len(src.X))
	}
	var censored []int8
	if src.Censored != nil {
		censored = src.Censored[from:to]
	}
	dst.Censored = dataset.AppendCensored(dst.Censored, dst.Len(), censored, to-from)
	dst.Task = append(dst.Task, src.Task[from:to]...)
	for d, column := range src.X {
		dst.X[d] = append(dst.X[d], column[from:to]...)
	}
	if dst.Regressors == nil && src.Regressors != nil {
		dst.Regressors = make([][]float64, len(src.Regressors))
	}
	for r, column := range src.Regressors {
		dst.Regressors[r] = append(dst.Regressors[r], column[from:to]...)
	}
	if src.Y != nil {
		dst.Y = append(dst.Y, src.Y[from:to]...)
	}
	if src.Error != nil {
		dst.Error = append(dst.Error, src.Error[from:to]...)
	}
}

// plotSample keeps a bounded share of a stream of points: every stride-th of each task. The stride
// doubles whenever the sample outgrows its capacity.
type plotSample struct {
	points   dataset.Points
	capacity int
	stride   int
	seen     []int // by task
}

func newPlotSample(tasks int) *plotSample {
	return &plotSample{capacity: 20_000 + 2*tasks, stride: 1, seen: make([]int, tasks)}
}

func (s *plotSample) add(points dataset.Points) {
	keepEvery(s.stride, &s.points, points, s.seen)
	for s.points.Len() > s.capacity {
		var half dataset.Points
		keepEvery(2, &half, s.points, make([]int, len(s.seen)))
		s.points, s.stride = half, 2*s.stride
	}
}

func keepEvery(stride int, dst *dataset.Points, src dataset.Points, seen []int) {
	for i, task := range src.Task {
		if seen[task]%stride == 0 {
			appendPoints(dst, src, i, i+1)
		}
		seen[task]++
	}
}

// plot predicts the sample and draws it, with a band that holds the share level.
func (s *plotSample) plot(path string, m *model.Model, predictor *predict.Predictor, level float64) error {
	prediction, err := predictor.Predict(s.points, level)
	if err != nil {
		return err
	}
	return writeResult(path, func(w io.Writer) error {
		return report.PlotForecast(w, extension(path), m, report.Forecast{Points: s.points, Prediction: prediction, Level: level})
	})
}
