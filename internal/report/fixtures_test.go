package report

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fkl/internal/dataset"
	"fkl/internal/model"
	"fkl/internal/model/fit"
	"fkl/internal/model/predict"
)

// hostile would be markup in HTML and in SVG if it were not escaped.
const hostile = `</text><script>x</script>&"'`

func quoted(s string) string { return `"` + strings.ReplaceAll(s, `"`, `""`) + `"` }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t *testing.T, name, content string, o dataset.Options) *dataset.Dataset {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(content), 0o600))
	d, err := dataset.Load([]string{path}, o)
	check(t, err)
	return d
}

// monthly has a yearly cycle from 2010 on. The first task has a hostile name.
func monthly(t *testing.T, tasks, months, holdout int) *dataset.Dataset {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	text.WriteString("shop,month,sales\n")
	for task := range tasks {
		name := fmt.Sprintf("shop %d", task)
		if task == 0 {
			name = quoted(hostile)
		}
		for m := range months {
			fmt.Fprintf(&text, "%s,%d-%02d-01,%g\n", name, 2010+m/12, 1+m%12, 3*math.Sin(math.Pi*float64(m+task)/6)+0.3*random.NormFloat64())
		}
	}
	return load(t, "sales.csv", text.String(), dataset.Options{Task: []string{"shop"}, Holdout: holdout})
}

// scattered has two inputs, of which the second, with a hostile name, matters.
func scattered(t *testing.T, o dataset.Options) *dataset.Dataset {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	fmt.Fprintf(&text, "idle,%s,y\n", quoted(hostile))
	for range 60 {
		x := random.Float64()
		y := math.Sin(6*x) + 0.2*random.NormFloat64()
		if o.Classes {
			y = max(0, math.Copysign(1, y))
		}
		fmt.Fprintf(&text, "%g,%g,%g\n", random.Float64(), x, y)
	}
	return load(t, "table.csv", text.String(), o)
}

func stripes(t *testing.T, holdout int) *dataset.Dataset {
	t.Helper()
	picture := image.NewGray(image.Rect(0, 0, 16, 10))
	for n := range picture.Pix {
		picture.SetGray(n%16, n/16, color.Gray{Y: uint8(40*(n%4) + n/16)})
	}
	var file bytes.Buffer
	check(t, png.Encode(&file, picture))
	return load(t, "stripes.png", file.String(), dataset.Options{Holdout: holdout})
}

func fitted(t *testing.T, d *dataset.Dataset, kernel string) *model.Model {
	t.Helper()
	s := model.DefaultSettings()
	if s.Kernel = kernel; kernel == "fkl" {
		s.Rounds, s.Chains = 12, 2
	}
	if d.Classes != nil {
		s.Likelihood = "bernoulli"
	}
	m, err := fit.Fit(t.Context(), d, s, fit.Run{Threads: 1})
	check(t, err)
	return m
}

func pageOf(t *testing.T, m *model.Model, title string) string {
	t.Helper()
	p := predict.New(m, 1, nil)
	defer p.Close()
	var text strings.Builder
	check(t, WriteHTML(&text, m, p, Options{Title: title}))
	return text.String()
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing", part)
		}
	}
}
