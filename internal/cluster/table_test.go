//go:build mpi

package cluster

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// newTableTraining has three targets of three inputs, in more rows than the vecchia solver takes exactly.
// The last target has heavy-tailed noise.
func newTableTraining(t *testing.T, flags string) training {
	rng, table := rand.New(rand.NewPCG(1, 2)), "u,v,w,a,b,c\n"
	for range 200 {
		u, v, w := rng.Float64(), rng.Float64(), rng.Float64()
		table += fmt.Sprintf("%.4f,%.4f,%.4f,%.3f,%.3f,%.3f\n", u, v, w,
			math.Sin(5*u)*v+0.1*rng.NormFloat64(), math.Cos(4*v)-w+0.1*rng.NormFloat64(), u*w-0.5+0.02*math.Tan(math.Pi*rng.Float64()))
	}
	tr := training{t, t.TempDir(), "train data.csv --x u,v,w --y a,b,c --solver vecchia --threads 1 --chains 2 --rounds 8 --optim-steps 3 " + flags}
	must(t, os.WriteFile(filepath.Join(tr.folder, "data.csv"), []byte(table), 0o666))
	return tr
}

func TestRanksGiveTheVecchiaModelOfOneProcess(t *testing.T) {
	for latent, ranks := range map[string]int{"shared": 2, "separate": 3} {
		tr := newTableTraining(t, "--latent "+latent)
		want := tr.modelOfOneProcess()
		if got, messages := tr.model(tr.onRanks(ranks, "")); !bytes.Equal(got, want) || !strings.Contains(messages, "vecchia") {
			t.Errorf("--latent %s: %d ranks give another model than one process does, or use another solver:\n%s", latent, ranks, messages)
		}
	}
}
