package report

import (
	"math"
	"testing"

	"fkl/internal/events"
	"fkl/internal/model/components"
	"fkl/internal/model/modeltest"
	"fkl/internal/model/predict"
)

func TestAWildValueDoesNotSetTheAxis(t *testing.T) {
	d := modeltest.SeriesOf(1, 40, 0, 0, func(_ int, x float64) float64 { return 100 + 10*math.Sin(x) })
	var list []events.Event
	for row, y := range map[int]float64{5: 1234, 20: -777, 30: 115} {
		d.Tasks[0].Train.Y[row] = y
		list = append(list, events.Event{Kind: events.Wild, Rows: []int{row}, At: []float64{float64(row)}, Probability: 1})
	}
	points, flat := modeltest.PointsAt(40, 41), []float64{100, 100}
	prediction := new(predict.Prediction)
	prediction.Mean, prediction.Lower, prediction.Upper = flat, flat, flat
	for name, fig := range map[string]figure{
		"forecast": forecastFigure(d, Forecast{Points: points, Prediction: prediction, Level: 0.95, events: [][]events.Event{list}}),
		"trend":    componentsFigure(d, Components{Points: points, Events: list, Parts: []components.Component{{Name: components.Trend, Mean: flat, SD: []float64{1, 1}}}}),
	} {
		if y := fig.panels[0].Y; y.Min < 85 || y.Max < 115 || y.Max > 120 {
			t.Errorf("the %s's axis runs from %v to %v", name, y.Min, y.Max)
		}
		wantAll(t, wordsOf(t, fig), "1234", "-777", "off the scale")
	}
}
