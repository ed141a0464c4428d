package inspect_test

import (
	"math"
	"testing"

	"fkl/internal/kernels"
	"fkl/internal/linalg"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/inspect"
	"fkl/internal/model/modeltest"
)

func TestKernelIsTheTransformOfTheSpectrum(t *testing.T) {
	m := modeltest.Fitted(t, modeltest.SeriesOf(1, 30, 0, 0.2, modeltest.Wave), modeltest.SettingsWith(func(s *model.Settings) { s.Rounds = 8 }), fit.Run{})
	for _, prior := range []bool{false, true} {
		kernel, err := inspect.Kernels(m, inspect.KernelRequest{Prior: prior, Draws: 1})
		if err != nil {
			t.Fatal(err)
		}
		spectrum, err := inspect.Kernels(m, inspect.KernelRequest{Prior: prior, Spectrum: true, Draws: 1})
		if err != nil {
			t.Fatal(err)
		}
		terms := spectrum.Y[0]
		linalg.Scale(spectrum.X[1], terms)
		terms[0], terms[len(terms)-1] = terms[0]/2, terms[len(terms)-1]/2
		for i, lag := range kernel.X {
			if want := (kernels.Grid{Step: spectrum.X[1]}).Covariance(terms, lag); math.Abs(kernel.Y[0][i]-want) > 1e-9*kernel.Y[0][0] {
				t.Fatalf("prior %v: k(%g) = %g, but the spectrum gives %g", prior, lag, kernel.Y[0][i], want)
			}
		}
	}
}
