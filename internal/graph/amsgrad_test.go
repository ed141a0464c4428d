package graph

import (
	"errors"
	"math"
	"testing"
)

// bowl is ½‖in − 3‖², or a failure.
type bowl struct{ failure error }

func (b bowl) Forward(out, in []float64) error {
	for _, v := range in {
		out[0] += (v - 3) * (v - 3) / 2
	}
	return b.failure
}

func (b bowl) Backward(dIn, dOut, in []float64) error {
	for i, v := range in {
		dIn[i] = dOut[0] * (v - 3)
	}
	return nil
}

// bowlLoss adds a standard normal prior, which moves the minimum to 1.5. Coordinate 1 is not learned.
func bowlLoss(t *testing.T, b bowl) *Loss {
	t.Helper()
	loss, err := compile(func(l *Loss) node {
		x := l.learnedVector("x", []int{0, 2})
		return add(normalPenalty(x, 1), l.apply("bowl", b, 0, x))
	})
	if err != nil {
		t.Fatal(err)
	}
	return loss
}

func TestAMSGradFindsTheMinimum(t *testing.T) {
	x, loss, rate := []float64{-4, 7, 9}, bowlLoss(t, bowl{}), func(int) float64 { return 0.2 }
	var optimiser AMSGrad
	if err := optimiser.Minimise(loss, x, 1, rate); err != nil || math.Abs(x[0]+3.8) > 1e-8 {
		t.Fatalf("the first step should be the rate; got x = %v, %v", x, err)
	}
	if err := optimiser.Minimise(loss, x, 400, rate); err != nil || math.Abs(x[0]-1.5)+math.Abs(x[2]-1.5) > 1e-4 || x[1] != 7 {
		t.Errorf("x = %v, %v; want [1.5 7 1.5]", x, err)
	}
}

func TestAMSGradRemembersItsLargestSquare(t *testing.T) {
	var optimiser AMSGrad
	for _, g := range []float64{10, 0, 0} {
		optimiser.step([]float64{0}, []float64{g}, func(int) float64 { return 1 })
	}
	if first := (1 - squareDecay) * 100; math.Abs(optimiser.MaxSquare[0]-first) > 1e-12 || optimiser.Square[0] >= first {
		t.Errorf("state %+v, want the maximum to stay %g", optimiser, first)
	}
}

func TestAnOpsErrorKeepsItsIdentity(t *testing.T) {
	failure := errors.New("device lost")
	if _, err := bowlLoss(t, bowl{failure}).Evaluate(make([]float64, 3), make([]float64, 3)); !errors.Is(err, failure) {
		t.Errorf("got %v, want the op's own error", err)
	}
}
