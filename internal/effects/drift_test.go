package effects

import (
	"math"
	"math/rand/v2"
	"testing"

	"fkl/internal/linalg"
)

func TestTheErasSumsAddUpToTheBlocks(t *testing.T) {
	const rows, terms = 2*eraRows + 70, 5
	rng := rand.New(rand.NewPCG(5, 6))
	h, block := linalg.NewMatrix(terms, rows), Block{Precision: linalg.NewMatrix(rows, rows)}
	for i := range h.Data {
		h.Data[i] = rng.NormFloat64()
	}
	for i := range rows {
		block.X, block.Y = append(block.X, float64(i)), append(block.Y, rng.NormFloat64())
		for j := range rows {
			block.Precision.Set(i, j, math.Pow(0.6, math.Abs(float64(i-j))))
		}
	}
	var w linalg.Workspace
	want, eras := regression{sums: newSums(terms)}, newEras(block.X, terms)
	want.add(&w, h, block)
	addToEras(&w, eras, h, block)
	for _, e := range eras {
		if share := e.gram.At(0, 0) / rows; share < 0.3 || share > 0.7 {
			t.Errorf("one of %d eras has %v of the information", len(eras), share)
		}
		linalg.Axpy(-1, e.gram.Data, want.gram.Data)
		linalg.Axpy(-1, e.pull, want.pull)
	}
	if left := linalg.Dot(want.gram.Data, want.gram.Data) + linalg.Dot(want.pull, want.pull); !(left < 1e-18) {
		t.Errorf("the sums differ by %g in squares", left)
	}
}
