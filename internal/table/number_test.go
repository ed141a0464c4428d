package table

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestNumbers(t *testing.T) {
	wholes := strings.Repeat("1\t7\n", 2*sampleRows)
	checkReadings(t, []reading{
		{name: "plain", content: "y\n+1\n-.5\n2.\n1E3\n1.5D-1\n-0\n", want: "y|1|-0.5|2|1000|0.15|0"},
		{name: "thousands", content: "x;y\n1;1,234.5\n2;1 234\n3;1'234\n4;1\u202f234\n5;12,34,567\n", want: "x y|1 1234.5|2 1234|3 1234|4 1234|5 1.234567e+06"},
		{name: "thousands by points", content: "x;y\n1;1.234\n2;1.234,5\n", want: "x y|1 1234|2 1234.5"},
		{name: "signs", content: "x;y\n1;−2\n2;(3)\n3;4-\n4;５\n", want: "x y|1 -2|2 -3|3 -4|4 5"},
		{name: "units", content: "a;b;c\n$1.50;5%;2 kg\n-$2;7.5 %;3kg\n", want: "a b c|1.5 5 2|-2 7.5 3"},
		{name: "mixed units", content: "x;y\n1;2 kg\n2;3 kg\n3;400 g\n", says: `line 4: "400 g" in column "y" is not in "kg"`},
		{name: "codes", content: "a,y\n1a,1\n2b,2\n3c,3\n", want: "a y|1a 1|2b 2|3c 3"},
		{name: "mark shown by another column", content: "x;y\n0,5;1,234\n1,5;2,345\n", want: "x y|0.5 1.234|1.5 2.345"},
		{name: "mark shown late", content: "x\ty\n" + wholes + "2\t1,250\n" + wholes + "3\t1,25\n",
			want: "x y" + strings.Repeat("|1 7", 2*sampleRows) + "|2 1.25" + strings.Repeat("|1 7", 2*sampleRows) + "|3 1.25"},
		{name: "open comma", content: "x;y\n1;1,234\n2;2,345\n", says: `line 2: "1,234" in column "y" could be 1234 or 1.234; say which with --decimal`},
		{name: "open point", content: "x;y\n1;1.234\n2;2.345\n", says: "--decimal"},
		{name: "points beside hundreds", content: "x,y\n1,987\n2,1.234\n", says: "--decimal"},
		{name: "three decimals", content: "x,y\n1,1.234\n2,2.345\n", want: "x y|1 1.234|2 2.345"},
		{name: "quoted thousands", content: "x,y\n1,987\n2,\"1,234\"\n", want: "x y|1 987|2 1234", says: "--decimal comma"},
		{name: "flag", content: "x;y\n1;1.234\n2;2,345\n", options: Options{Decimal: ","}, want: "x y|1 1234|2 2.345"},
		{name: "both marks", content: "x;y\n1;1.5\n2;2,5\n", says: "line 3"},
		{name: "missing", content: "x,y\n1,\n2,NA\n3,nan\n4,null\n5,#N/A\n6,-\n7,1\n", want: "x y|1 NaN|2 NaN|3 NaN|4 NaN|5 NaN|6 NaN|7 1"},
		{name: "named missing", content: "x,y\n1,-999.0\n2,Trace\n3,1\n", options: Options{Missing: []string{"-999", "trace"}}, want: "x y|1 NaN|2 NaN|3 1"},
		{name: "infinite", content: "x,y\n1,1\n2,-Inf\n3,1\n", says: "not finite"},
		{name: "overflow", content: "x,y\n1,1\n2,1e999\n3,1\n", says: "line 3"},
		{name: "hexadecimal", content: "x,y\n1,1\n2,0x10\n3,1\n", says: "line 3"},
		{name: "underscore", content: "x,y\n1,1\n2,1e1_0\n3,1\n", says: "line 3"},
		{name: "one bad cell is no category", content: "x,y\n1,1\n2O,2\n3,3\n", says: `line 3: "2O" in column "x" is not a number`},
	})
}

func TestParsePlainRoundsAsStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 100_000 {
		x := random.NormFloat64() * math.Pow(10, float64(random.IntN(24)-8))
		text := strconv.FormatFloat(x, "fe"[random.IntN(2)], random.IntN(22)-1, 64)
		want, _ := strconv.ParseFloat(text, 64)
		point, okPoint := parsePlain([]byte(text), '.')
		comma, okComma := parsePlain([]byte(strings.Replace(text, ".", ",", 1)), ',')
		if !okPoint || !okComma || point != want || comma != want {
			t.Fatalf("%s is read as %v and %v", text, point, comma)
		}
	}
}

func TestParseGroupedAgreesWithSplitNumber(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	pieces := []string{"1", "12", "123", "123", "0", ".", ",", ".456", ",456", " 456", "'456", "-", "$", " kg", "kg", "%"}
	agreed := 0
	for range 100_000 {
		text := ""
		for range 1 + random.IntN(5) {
			text += pieces[random.IntN(len(pieces))]
		}
		mark, unit := ".,"[random.IntN(2)], []string{"", "$", "kg", "%"}[random.IntN(4)]
		got, ok := parseGrouped([]byte(text), mark, unit)
		if _, plain := parsePlain([]byte(text), mark); !ok || plain {
			continue
		}
		n, split := splitNumber(text)
		if want, valid := n.value(mark); !split || !valid || n.unit != unit || got != want {
			t.Fatalf("%q with %c and %q is read as %v, want %v (%v, %v)", text, mark, unit, got, want, split, valid)
		}
		agreed++
	}
	if agreed < 1000 {
		t.Errorf("only %d cells took the fast path", agreed)
	}
}
