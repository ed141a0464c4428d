package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func normals(seed uint64, n int) []float64 {
	random := rand.New(rand.NewPCG(seed, uint64(n)))
	values := make([]float64, n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

// wantWithin fails unless the vectors agree to an absolute tolerance.
func wantWithin(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s: element %d of %d is %v, want %v within %g", what, i, len(want), got[i], want[i], tolerance)
		}
	}
}

func TestVectorRoutinesMatchTheirTwins(t *testing.T) {
	type routine func(dst, a, b []float64)
	fourProducts := func(f func(x, a, b, c, d []float64) (xa, xb, xc, xd float64)) routine {
		return func(d, a, b []float64) {
			da, db, dd, dc := f(d, a, b, d, counting(len(d)))
			d[0] = da + db/2 + dd/30 + dc/400
		}
	}
	fourTerms := func(f func(weights *[4]float64, y, a, b, c, d []float64)) routine {
		return func(d, a, b []float64) {
			f(&[4]float64{0.3, -2, 0.01, 1.5}, d, a, b, counting(len(d)), normals(5, len(d)))
		}
	}
	pairs := map[string][2]routine{
		"Dot":    {func(d, a, b []float64) { d[0] = Dot(a, b) }, func(d, a, b []float64) { d[0] = dotGo(a, b) }},
		"Sum":    {func(d, a, _ []float64) { d[0] = Sum(a) }, func(d, a, _ []float64) { d[0] = sumGo(a) }},
		"Axpy":   {func(d, a, _ []float64) { Axpy(0.3, a, d) }, func(d, a, _ []float64) { axpyGo(0.3, a, d) }},
		"Scale":  {func(d, _, _ []float64) { Scale(0.3, d) }, func(d, _, _ []float64) { scaleGo(0.3, d) }},
		"Dot4":   {fourProducts(Dot4), fourProducts(dot4Go)},
		"Axpy4":  {fourTerms(Axpy4), fourTerms(axpy4Go)},
		"Mul":    {Mul, mulGo},
		"MulAdd": {MulAdd, mulAddGo},
		"Exp":    {func(d, _, _ []float64) { Exp(d, d) }, func(d, _, _ []float64) { expGo(d, d) }},
		"DivideShifted": {
			func(d, a, b []float64) { DivideShifted(d, a, b, 7) },
			func(d, a, b []float64) { divideShiftedGo(d, a, b, 7) },
		},
		"MulComplex": {
			func(d, a, b []float64) { MulComplex(d, a, d, a, b, d) },
			func(d, a, b []float64) { mulComplexGo(d, a, d, a, b, d) },
		},
	}
	for name, pair := range pairs {
		for n := 1; n < 70; n++ {
			// The vectors lie in one array, so that a stray store shows.
			run := func(f routine, shift int) []float64 {
				memory := append(make([]float64, shift), normals(1, 3*n+3)...)[shift:]
				f(memory[:n], memory[n+1:2*n+1], memory[2*n+2:3*n+2])
				return memory
			}
			got := run(pair[0], 0)
			wantWithin(t, name, got, run(pair[1], 0), 1e-13)
			wantWithin(t, name+" at another alignment", run(pair[0], 3), got, 0)
		}
	}
	if Dot(nil, nil) != 0 || Sum(nil) != 0 {
		t.Error("an empty sum is not zero")
	}
}

func TestMatrixTimesVectorMatchesThePlainSums(t *testing.T) {
	for rows := range 10 {
		m, x, weights := Reshape(normals(1, 10*13), 10, 13).View(0, 1, rows, 11), normals(2, 11), normals(3, rows)
		products, sum, wantProducts, wantSum := make([]float64, rows), slices.Clone(x), make([]float64, rows), slices.Clone(x)
		m.MulVec(products, x)
		m.AddRows(sum, weights)
		for i, weight := range weights {
			wantProducts[i] = dotGo(x, m.Row(i))
			axpyGo(weight, m.Row(i), wantSum)
		}
		wantWithin(t, "MulVec", products, wantProducts, 1e-14)
		wantWithin(t, "AddRows", sum, wantSum, 1e-14)
	}
}

func TestExpAndLogOverTheWholeRange(t *testing.T) {
	x := []float64{0, math.Copysign(0, -1), 1, -1, math.Inf(1), math.Inf(-1), math.NaN(), 709.4, 709.79, -708.5, -745.1, -745.2,
		math.MaxFloat64, -math.MaxFloat64, 0x1p-1022, math.Nextafter(1, 0), math.Nextafter(1, 2), math.Sqrt2, math.Sqrt2 / 2}
	for _, v := range normals(2, 5001) {
		x = append(x, v, 150*v, math.Exp(150*v), 1+v/1000)
	}
	for name, pair := range map[string][2]func(dst, x []float64){"Exp": {Exp, expGo}, "Log": {Log, logGo}} {
		got, want := make([]float64, len(x)), make([]float64, len(x))
		pair[0](got, x)
		pair[1](want, x)
		for i, v := range x {
			alone := []float64{v}
			pair[0](alone, alone)
			near := math.Abs(got[i]-want[i]) <= 5e-16*math.Abs(want[i])+5e-324 && !math.IsInf(want[i], 0)
			if bothNaN := math.IsNaN(got[i]) && math.IsNaN(want[i]); !bothNaN && (got[i] != want[i] && !near || alone[0] != got[i]) {
				t.Errorf("%s(%v) = %v, and %v alone; want %v", name, v, got[i], alone[0], want[i])
			}
		}
	}
	subnormal := []float64{0x1p-1074, 0x3p-1060}
	Log(subnormal, subnormal)
	wantWithin(t, "Log of subnormals", subnormal, []float64{-1074 * math.Ln2, math.Log(3) - 1060*math.Ln2}, 1e-12)
}

// fourierSums returns Σ_n (re_n + i·im_n)·exp(−2πi·k·scale·x_n) for k < terms.
func fourierSums(terms int, x []float64, scale float64, re, im []float64) (sumsRe, sumsIm []float64) {
	sumsRe, sumsIm = make([]float64, terms), make([]float64, terms)
	for k := range terms {
		for n, v := range x {
			sin, cos := math.Sincos(-2 * math.Pi * math.Mod(float64(k)*v*scale, 1))
			sumsRe[k] += re[n]*cos - im[n]*sin
			sumsIm[k] += re[n]*sin + im[n]*cos
		}
	}
	return sumsRe, sumsIm
}

func counting(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(i)
	}
	return values
}

func TestFFTMatchesThePlainSum(t *testing.T) {
	var w Workspace
	for _, n := range []int{1, 2, 3, 4, 5, 6, 8, 12, 16, 20, 30, 32, 36, 48, 64, 80, 96, 100, 128, 160, 288, 384, 480, 800, 7, 14, 28, 224, 672, 72, 120, 192, 240, 448, 512, 960} {
		re, im := normals(1, n), normals(2, n)
		wantRe, wantIm := fourierSums(n, counting(n), 1/float64(n), re, im)
		NewFFT(n).Forward(&w, re, im)
		wantWithin(t, "real part", re, wantRe, 1e-10)
		wantWithin(t, "imaginary part", im, wantIm, 1e-10)
		NewFFT(n).Inverse(&w, re, im)
		wantWithin(t, "inverse", slices.Concat(re, im), slices.Concat(normals(1, n), normals(2, n)), 1e-14)
		if n%2 == 1 {
			continue
		}
		for _, given := range []int{n, n - 1, n / 2} {
			x, back, f := normals(3, given), make([]float64, given), NewRealFFT(n)
			wantRe, wantIm = fourierSums(f.Bins(), counting(given), 1/float64(n), x, make([]float64, given))
			f.Forward(&w, re, im, x)
			wantWithin(t, "real input, real part", re, wantRe, 1e-10)
			wantWithin(t, "real input, imaginary part", im, wantIm, 1e-10)
			f.Inverse(&w, back, re, im)
			wantWithin(t, "real inverse", back, x, 1e-14)
		}
	}
}

func TestCosineTransformByEveryWay(t *testing.T) {
	var w Workspace
	ways := map[[2]bool]bool{}
	for _, s := range []cosineShape{
		{1, 1, 0.3}, {5, 9, 0.123}, {183, 300, 1.0 / 365}, {100, 300, 0.0026}, {450, 40, -7.31}, {60, 70, 0},
		{200, 100, 1.0 / 384}, {337, 300, 1.0 / 672}, {300, 500, 1.0 / 96}, {200_001, 100_000, 1.0 / 400_003}, {200_001, 100_000, 1.0 / 409_600},
	} {
		c := NewCosineTransform(s.inputs, s.outputs, s.delta)
		ways[[2]bool{c.periodic != nil, c.chirp != nil}] = true
		check := func(transform func(*Workspace, []float64, []float64), inputs, outputs int) {
			src, dst := normals(4, inputs), make([]float64, outputs)
			transform(&w, dst, src)
			tolerance := 1e-13 * float64(inputs)
			for at := outputs - 1; at >= 0; at -= 1 + inputs*outputs/500_000 {
				want := 0.0
				for i, v := range src {
					want += v * math.Cos(2*math.Pi*fractionOfProduct(s.delta, float64(i*at)))
				}
				wantWithin(t, "cosine sum", dst[at:], []float64{want}, tolerance)
			}
		}
		check(c.Apply, s.inputs, s.outputs)
		check(c.Transpose, s.outputs, s.inputs)
		if c != NewCosineTransform(s.inputs, s.outputs, s.delta) {
			t.Errorf("%v: the plan is not shared", s)
		}
	}
	if len(ways) != 3 {
		t.Errorf("only %d of the three ways were tried", len(ways))
	}
}

func TestFourierMatchesThePlainSum(t *testing.T) {
	var w Workspace
	for _, size := range [][2]int{{1, 1}, {8, 3}, {32, 401}, {100, 1002}, {640, 7}} {
		terms, x := size[0], normals(5, size[1])
		f, weights := NewFourier(terms), normals(6, len(x))
		wantRe, wantIm := fourierSums(terms, x, 0.25, weights, make([]float64, len(x)))
		re, im, want := normals(7, terms), normals(8, terms), make([]float64, len(x))
		for n, v := range x {
			sums, _ := fourierSums(2, counting(terms), -0.25*v, re, im)
			want[n] = sums[1]
		}
		for _, points := range []Points{f.Points(x, 0.25), f.ScratchPoints(&w, x, 0.25)} {
			samples, gotRe, gotIm := make([]float64, f.Samples()), make([]float64, terms), make([]float64, terms)
			points.Spread(&w, samples, weights)
			f.Analyse(&w, gotRe, gotIm, samples)
			wantWithin(t, "adjoint", slices.Concat(gotRe, gotIm), slices.Concat(wantRe, wantIm), 2e-13*float64(len(x)))

			got := make([]float64, len(x))
			f.Synthesise(&w, samples, re, im)
			points.Evaluate(&w, got, samples)
			wantWithin(t, "values", got, want, 1e-13*float64(terms))
			f.ScratchPoints(&w, x[:1], 0.25).Evaluate(&w, gotRe, samples)
			wantWithin(t, "a point alone", gotRe, got[:1], 0)
		}
	}
}

func TestHarmonics(t *testing.T) {
	cos, sin := make([]float64, 1001), make([]float64, 1001)
	Harmonics(cos, sin, 3.7)
	for k := range cos {
		s, c := math.Sincos(2 * math.Pi * fractionOfProduct(3.7, float64(k)))
		wantWithin(t, "harmonic", []float64{cos[k], sin[k]}, []float64{c, s}, 3e-15)
	}
}
