package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fkl/internal/model"
	"fkl/internal/sampler"
)

// frozenAcceptance is the mean acceptance below which a chain's Hamiltonian moves have all but stopped.
const frozenAcceptance = 0.02

// diagnose compares one task's chains with the others of the same transform. It returns nil if they
// are too short.
func (u *setup) diagnose(chains []chainState, task int) *model.Diagnostics {
	probes, kept := probeCount(&u.fits[task]), u.plan.Kept
	traces := make([][][]float64, len(u.variants))
	d := new(model.Diagnostics)
	for i, c := range chains {
		trace := c.Traces[task]
		if kept < sampler.MinDiagnosed || len(trace) != kept*probes {
			return nil
		}
		traces[u.variantOf(i)] = append(traces[u.variantOf(i)], trace)
		acceptance := c.Acceptance[task] / float64(kept)
		d.Acceptance += acceptance / float64(len(chains))
		d.Rejected += c.Rejected[task]
		if slices.Equal(trace[:probes], trace[len(trace)-probes:]) || u.plan.MaxLeapfrogSteps > 0 && acceptance < frozenAcceptance {
			d.Frozen++
		}
	}
	predictions, ofKernel := worstMixing(traces, 0, 2*predictionProbes, probes), worstMixing
	if followsFactors(&u.fits[task]) {
		ofKernel = jointMixing
	}
	kernel := ofKernel(traces, 2*predictionProbes, probes, probes)
	d.PredictionRHat, d.PredictionEffective, d.PredictionError = predictions.rHat, predictions.effective, predictions.stdErr
	d.KernelRHat, d.KernelEffective = kernel.rHat, kernel.effective
	return d
}

// worstMixing returns the worst of each figure among the probes [first, end).
func worstMixing(traces [][][]float64, first, end, probes int) mixing {
	worst := mixing{effective: math.Inf(1)}
	for probe := first; probe < end; probe++ {
		m := mixingOf(traces, probe, probes)
		worst = mixing{max(worst.rHat, m.rHat), min(worst.effective, m.effective), max(worst.stdErr, m.stdErr)}
	}
	return worst
}

// jointMixing takes the probes [first, end), which share a unit, as one vector. Of a dozen factors, the worst
// would fail by chance in short chains, or be that of an idle input, whose correlation is 1 to three digits.
func jointMixing(traces [][][]float64, first, end, probes int) mixing {
	var spread sampler.Spread
	for _, chains := range traces {
		for probe := first; probe < end; probe++ {
			spread.Add(column(chains, probe, probes))
		}
	}
	return mixing{rHat: spread.RHat(), effective: float64(len(traces)) * spread.Effective()}
}

// mixing describes one probe over all chains. stdErr is that of its mean, which for a predictive mean
// is in units of the predictive sd.
type mixing struct{ rHat, effective, stdErr float64 }

// mixingOf takes the traces by variant and chain, each of which holds so many probes a round.
func mixingOf(traces [][][]float64, probe, probes int) mixing {
	var m mixing
	for _, chains := range traces {
		values := column(chains, probe, probes)
		rHat, effective := sampler.Diagnose(values)
		variance := stat.Variance(slices.Concat(values...), nil)
		if probe < predictionProbes { // the spread of the means is part of the predictive variance
			logSD := stat.Mean(slices.Concat(column(chains, probe+predictionProbes, probes)...), nil)
			variance /= variance + math.Exp(2*logSD)
		}
		m.rHat, m.effective, m.stdErr = max(m.rHat, rHat), m.effective+effective, m.stdErr+variance/effective
	}
	m.stdErr = math.Sqrt(m.stdErr) / float64(len(traces))
	return m
}

// column returns one probe's values in each chain.
func column(chains [][]float64, probe, probes int) [][]float64 {
	values := make([][]float64, len(chains))
	for i, trace := range chains {
		for at := probe; at < len(trace); at += probes {
			values[i] = append(values[i], trace[at])
		}
	}
	return values
}
