package graph

// Whitened describes the default model's loss, in which every variable is standard normal a priori.
type Whitened struct {
	// Hyper and Latent are the indices, in the state, of the hyperparameters and of z.
	Hyper, Latent []int
	// Spectra maps them, joined in that order, to the Likelihood's input.
	Spectra    Function
	Likelihood *Likelihood
}

// Compile builds ½‖hyper‖² + ½‖z‖² − log p(y | spectra(hyper, z)).
func (m Whitened) Compile() (*Loss, error) {
	return compile(func(l *Loss) node {
		hyper, z := l.learnedVector("hyper", m.Hyper), l.learnedVector("z", m.Latent)
		spectra := l.apply("spectra", m.Spectra, m.Likelihood.Packing.Size(), hyper, z)
		priors := add(normalPenalty(hyper, 1), normalPenalty(z, 1))
		return sub(priors, l.apply("likelihood", m.Likelihood, 0, spectra))
	})
}
