package parallel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestForRunsEveryJobOnceOnItsOwnWorker(t *testing.T) {
	const threads = 3
	runs, byWorker := make([]int, 100), make([]int, threads)
	For(threads, len(runs), func(worker, i int) {
		runs[i]++
		byWorker[worker]++
	})
	if slices.Min(runs) != 1 || slices.Max(runs) != 1 || byWorker[0]+byWorker[1]+byWorker[2] != len(runs) {
		t.Errorf("runs %v, by worker %v", runs, byWorker)
	}
}

func TestTryReturnsTheLowestFailure(t *testing.T) {
	err := Try(4, 50, func(_, i int) error {
		if i%10 == 7 {
			return fmt.Errorf("job %d", i)
		}
		return nil
	})
	if err == nil || err.Error() != "job 7" {
		t.Errorf("got %v, want job 7", err)
	}
}

func TestTallyIsTheSameInAnyOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	terms, plain := make([]float64, 5000), 0.0
	for i := range terms {
		terms[i] = rng.NormFloat64() * math.Pow(10, float64(rng.IntN(14)-7))
		plain += terms[i]
	}
	var sums []float64
	for parts := 1; parts <= 4; parts++ {
		rng.Shuffle(len(terms), func(i, j int) { terms[i], terms[j] = terms[j], terms[i] })
		whole := NewTally(1)
		for chunk := range slices.Chunk(terms, len(terms)/parts) {
			part := NewTally(1)
			for _, term := range chunk {
				part.Add(0, term)
			}
			whole.Absorb(part)
		}
		sums = append(sums, whole.Sum(0))
	}
	if slices.Min(sums) != slices.Max(sums) || math.Abs(sums[0]-plain) > 1e-12*math.Abs(plain) {
		t.Errorf("sums %v, plain sum %v", sums, plain)
	}
}
