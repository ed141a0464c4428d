package screen

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/events"
	"fkl/internal/linalg"
)

// An event is part of a season if there is one like it, within seasonalDrift of a period of the same
// phase, in at least seasonalShare of the cycles and fewestRepeats in all.
const seasonalDrift, seasonalShare, fewestRepeats = 0.025, 0.3, 3

// withoutSeasonal leaves such events to the kernel: the dip at every new year is worth forecasting.
func (s *screening) withoutSeasonal(list []events.Event) []events.Event {
	axis, all := s.Frame.Axes[0], slices.Clone(list)
	return slices.DeleteFunc(list, func(e events.Event) bool {
		return s.isSeries() && slices.ContainsFunc(axis.Design.Seasons, func(season float64) bool {
			period, cycles := season*axis.Scale, map[float64]bool{}
			for _, other := range all {
				// The gap between the two, once the other is moved by a whole number of periods.
				shift := math.Round((middle(e) - middle(other)) / period)
				gap := math.Abs(middle(e)-middle(other)-shift*period) - min(length(e), length(other))/2
				if gap <= seasonalDrift*period && length(e) < period/4 && alike(e, other) {
					cycles[shift] = true
				}
			}
			return float64(len(cycles)) >= max(fewestRepeats, seasonalShare*axis.Extent/season)
		})
	})
}

func middle(e events.Event) float64 { return (e.At[0] + e.At[len(e.At)-1]) / 2 }

func length(e events.Event) float64 { return e.At[len(e.At)-1] - e.At[0] }

// alike reports whether two events go the same way, and are of about one size.
func alike(a, b events.Event) bool {
	const widestRatio = 4.0
	ratio := (a.Actual - a.Expected) / (b.Actual - b.Expected)
	return (a.Kind == events.Step) == (b.Kind == events.Step) && ratio > 1/widestRatio && ratio < widestRatio
}

// A season has changed if the change has been seen for changedCycles, has at least the correlation
// changedCorrelation from cycle to cycle, and keeps in the last cycle lastingShare of its variance.
const changedCycles, changedCorrelation, lastingShare = 1.5, 0.5, 0.25

// beforeNewSeason drops the events from an episode on that is no passing one, but a season whose shape or phase
// has changed for good, as after a new timetable. The latest window has the latent values z at some places.
func (s *screening) beforeNewSeason(list []events.Event, places []int, z []float64) []events.Event {
	axis := s.Frame.Axes[0]
	if !s.isSeries() || len(axis.Design.Seasons) == 0 {
		return list
	}
	x := linalg.Pick(s.Train.X[0], places)
	from := math.Inf(1)
	for _, e := range list {
		if e.Kind == events.Episode && seasonChanges(x, z, axis.Design.Seasons[0]*axis.Scale, e.At[0], e.At[len(e.At)-1]) {
			from = min(from, e.At[0])
		}
	}
	return slices.DeleteFunc(list, func(e events.Event) bool { return e.At[0] >= from })
}

// seasonChanges compares the values z, from a start on, with the last cycle before it. Up to the time end
// their difference must be a pattern, and not a level.
func seasonChanges(x, z []float64, period, start, end float64) bool {
	first, _ := slices.BinarySearch(x, start)
	last := x[len(x)-1]
	if start-period < x[0] || last-start < changedCycles*period {
		return false
	}
	nearest := func(at float64) int {
		i, _ := slices.BinarySearch(x, at)
		if i == len(x) || i > 0 && at-x[i-1] < x[i]-at {
			return i - 1
		}
		return i
	}
	change := func(i int) float64 { return z[i] - z[nearest(x[i]-period*(1+math.Floor((x[i]-start)/period)))] }
	var during, lately, later, earlier []float64
	for i := first; i < len(x); i++ {
		if x[i] <= end {
			during = append(during, change(i))
		}
		if x[i] > last-period {
			lately = append(lately, change(i))
		}
		if before := nearest(x[i] - period); before >= first {
			later, earlier = append(later, change(i)), append(earlier, change(before))
		}
	}
	const fewest = 12 // rows that show a correlation
	if len(later) < fewest {
		return false
	}
	mean, variance := stat.PopMeanVariance(during, nil)
	return mean*mean < variance && stat.PopVariance(lately, nil) > lastingShare*variance && stat.Correlation(later, earlier, nil) > changedCorrelation
}
