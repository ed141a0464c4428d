package posterior

import (
	"math"
	"slices"

	"fkl/internal/kernels"
	"fkl/internal/sampler"
)

// A task's scalars are logarithms of variances: the noise's, that of a product kernel, whose factors
// are 1 at lag 0, and around those one for each group of features. Checkpoints rely on the order.
const (
	scalarNoise   = 0
	scalarProduct = 2
)

// groupScalar returns the place among the scalars of a group of features.
func groupScalar(group int) int {
	if group+1 < scalarProduct {
		return group + 1
	}
	return group + 2
}

// autoLayout places the default model's variables, each standard normal a priori.
//
// A state begins with what the latent process shares, if anything shares it: the common parts of
// the scalars and of the spectra's hyperparameters, the spreads of their own parts, if those are
// learned, and the deviation that all spectra have in common (its log sd, log length and white
// noise). Then each task has its scalars and, for each input, its hyperparameters and z.
type autoLayout struct {
	sampler.Layout
	shared, perTask int   // as in Layout, but that a lone task's part includes what its inputs share
	scalars         int   // in each task
	hypers, bins    int   // the most of any input
	spreads         int   // one for each common part, or none
	inputAt         []int // within a task

	scalarMix []mix
	hyperMix  [][]mix // by input
}

// mix makes a whitened hyperparameter from its common and its own part, both standard normal.
type mix struct {
	common, own float64
	// The own part's weight is multiplied by exp(spreadSD·x[spreadAt]).
	spreadAt int
	spreadSD float64
}

// ownAt returns the weight of the own part at the state x.
func (m mix) ownAt(x []float64) float64 {
	if m.spreadSD == 0 {
		return m.own
	}
	return m.own * math.Exp(m.spreadSD*x[m.spreadAt])
}

func newMixes(priors []kernels.Prior, sharing bool) []mix {
	mixes := make([]mix, len(priors))
	for j, prior := range priors {
		mixes[j] = mix{own: 1}
		if sharing {
			mixes[j] = mix{common: math.Sqrt(prior.Common), own: math.Sqrt(1 - prior.Common)}
		}
	}
	return mixes
}

func newAutoLayout(tasks Tasks, design Design, scalarPriors []kernels.Prior) autoLayout {
	spectra, panel := design.Spectra, tasks.Total > 1 && !design.Unshared
	sharing := panel || tasks.SharedInputs && len(spectra) > 1
	l := autoLayout{scalars: len(scalarPriors), perTask: len(scalarPriors), scalarMix: newMixes(scalarPriors, panel)}
	for _, s := range spectra {
		l.inputAt, l.hyperMix = append(l.inputAt, l.perTask), append(l.hyperMix, newMixes(s.Priors, sharing))
		l.perTask += len(s.Priors) + s.Grid.Count
		l.hypers, l.bins = max(l.hypers, len(s.Priors)), max(l.bins, s.Grid.Count)
	}
	if design.SpreadSD > 0 && panel {
		l.addSpreads(design.SpreadSD)
	}
	if sharing {
		l.shared = l.commonAt() + len(kernels.CommonPriors) + l.bins
	}
	l.Layout = sampler.Layout{Shared: l.shared, PerTask: l.perTask, Streams: tasks.Streams}
	if tasks.Total == 1 {
		l.Shared, l.PerTask = 0, l.shared+l.perTask
	}
	return l
}

func (l *autoLayout) spreadsAt() int { return l.scalars + l.hypers }

func (l *autoLayout) commonAt() int { return l.spreadsAt() + l.spreads }

func (l *autoLayout) taskAt(task int) int { return l.shared + task*l.perTask }

// places lists where the hyperparameters and the white noises are.
func (l *autoLayout) places(spectra []*kernels.Spectrum) (hyper, latent []int) {
	latent = make([]int, 0, l.Size())
	if l.shared > 0 {
		hyper, latent = appendRun(nil, 0, l.shared-l.bins), appendRun(nil, l.shared-l.bins, l.bins)
	}
	for task := range l.Streams {
		hyper = appendRun(hyper, l.taskAt(task), l.scalars)
		for d, s := range spectra {
			at := l.taskAt(task) + l.inputAt[d]
			hyper, latent = appendRun(hyper, at, len(s.Priors)), appendRun(latent, at+len(s.Priors), s.Grid.Count)
		}
	}
	return hyper, latent
}

// spreadMixes is the mixes of a layout at some spreads, with those taken into the own parts' weights.
type spreadMixes struct {
	spreads []float64
	scalar  []mix
	hyper   [][]mix
}

// at returns them at the state x. Every task has the same, so they are made again only when a spread has moved.
func (s *spreadMixes) at(l *autoLayout, x []float64) (scalar []mix, hyper [][]mix) {
	if l.spreads == 0 {
		return l.scalarMix, l.hyperMix
	}
	if spreads := x[l.spreadsAt():l.commonAt()]; !slices.Equal(spreads, s.spreads) {
		fixed := func(mixes []mix) []mix {
			mixes = slices.Clone(mixes)
			for j, m := range mixes {
				mixes[j] = mix{common: m.common, own: m.ownAt(x)}
			}
			return mixes
		}
		*s = spreadMixes{spreads: slices.Clone(spreads), scalar: fixed(l.scalarMix)}
		for _, mixes := range l.hyperMix {
			s.hyper = append(s.hyper, fixed(mixes))
		}
	}
	return s.scalar, s.hyper
}

// combineParts fills white with the hyperparameters whose parts begin at commonAt and ownAt.
func combineParts(white, x []float64, mixes []mix, commonAt, ownAt int) {
	for j, m := range mixes {
		white[j] = m.ownAt(x) * x[ownAt+j]
		if m.common > 0 {
			white[j] += m.common * x[commonAt+j]
		}
	}
}

// eachOwnPart visits those of every task in x, with the place of the common part and the mix as it is at first.
func (l *autoLayout) eachOwnPart(x []float64, visit func(common int, own *float64, m mix)) {
	scalarMix, hyperMix := new(spreadMixes).at(l, x)
	for task := range l.Streams {
		for j, m := range scalarMix {
			visit(j, &x[l.taskAt(task)+j], m)
		}
		for d, mixes := range hyperMix {
			for j, m := range mixes {
				visit(l.scalars+j, &x[l.taskAt(task)+l.inputAt[d]+j], m)
			}
		}
	}
}
