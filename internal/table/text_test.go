package table

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	plainFile  = "x,y\n1,2.5\n2,3\n3,4\n"
	plainTable = "x y|1 2.5|2 3|3 4"
)

func TestDelimitersAndQuotes(t *testing.T) {
	checkReadings(t, []reading{
		{name: "commas", content: plainFile, want: plainTable},
		{name: "semicolons", content: "x;y\n1;2,5\n2;3\n3;4\n", want: plainTable},
		{name: "tabs", content: "x\ty\n1\t2,5\n2\t3\n3\t4", want: plainTable},
		{name: "aligned", content: "  x    y\n  1  2.5\n  2\t 3 \n  3    4\n", want: plainTable},
		{name: "hint", content: "sep=:\nx:y\n1:2.5\n2:3\n3:4\n", want: plainTable},
		{name: "flag", content: "x~y\n1~2.5\n2~3\n3~4\n", options: Options{Delimiter: "~"}, want: plainTable},
		{name: "line ends", content: "x,y\r\n1,2.5\r2,3\n\n , \n3,4\r", want: plainTable},
		{name: "quotes", content: "\"x\", \"y\"\n\"1\" ,\"2,5\"\n2,3\n3,\"4\"", want: plainTable},
		{name: "quoted text", content: "a,y\n\"p,\"\"q\"\"\nr\",1\n\"Big\" Lake,2\n5\" pipe,3\n", want: "a y|p,\"q\"\nr 1|\"Big\" Lake 2|5\" pipe 3"},
		{name: "spaces in cells", content: "when\n31 Jan 2024\n1 Feb 2024\n", want: "when|2024-01-31|2024-02-01"},
		{name: "one column, decimal commas", content: "y\n1,5\n2,5\n", says: "--delimiter"},
		{name: "one column, settled", content: "y\n1,5\n2,5\n", options: Options{Delimiter: ";"}, want: "y|1.5|2.5"},
		{name: "unquoted decimal commas", content: "x,y\n1,2,5\n2,3,5\n3,4,5\n", says: "line 2: there are 3 cells for 2 columns"},
		{name: "one long row", content: "x,y\n1,2\n2,3\n3,4\n4,1,000\n", says: "line 5: there are 3 cells"},
		{name: "short row", content: "x,a,b\n1,2,3\n2,3\n3,4,5\n4,5,6\n", want: "x a b|1 2 3|2 3 NaN|3 4 5|4 5 6", says: "line 3 has 2 cells"},
		{name: "short aligned row", content: "x a b\n1 2 3\n2   3\n3 4 5\n4 5 6\n", says: "line 3: there are 2 cells"},
		{name: "open quote", content: "x,y\n1,2\n2,\"3\n3,4\n", says: "line 3: a quote is never closed"},
		{name: "quotes that swallow rows", content: "x,y,note\n1,2,a\n2,3,\"b\n3,4,\"c\n4,5,d\n", options: Options{Delimiter: ","}, says: "line 3: a quote"},
		{name: "lines counted through quotes", content: "a,y\n\"p\r\nq\",1\nr,2\ns,two\n", says: "line 5"},
	})
}

func TestHeadersAndFooters(t *testing.T) {
	rows := "1,2.5\n2,3\n3,4\n"
	checkReadings(t, []reading{
		{name: "title", content: "Sales, by month\nMade today\n\n" + plainFile, want: plainTable, says: "line 4 is read as the header"},
		{name: "comments", content: "# a \"b\n#c, d\nx,y\n1,2.5\n#9,9\n2,3\n3,4\n# end\n", want: plainTable},
		{name: "header in a comment", content: "# x y\n1 2.5\n2 3\n3 4\n", want: plainTable},
		{name: "name like a comment", content: "id,y\n#1,2\n#2,3\n", want: "id y|#1 2|#2 3"},
		{name: "column named #", content: "#,x,y\n1,2,3\n2,3,4\n", want: "# x y|1 2 3|2 3 4"},
		{name: "group names", content: "Inputs,Results\n" + plainFile, want: plainTable, says: "line 2 is read as the header"},
		{name: "units", content: "x,y\ns,[m/s]\n" + rows, want: plainTable, says: "row of units"},
		{name: "settings above", content: "lat,lon,height\n52.5,13.4,38\n\n" + plainFile, want: plainTable, says: "line 4 is read as the header"},
		{name: "settings as wide as the table", content: "Station,12\nHeight,38\n" + plainFile, want: plainTable, says: "line 3 is read as the header"},
		{name: "markdown", content: "```\n| x | y |\n|---|---|\n| 1 | 2.5 |\n| 2 | 3 |\n```\n", want: "column1 x y|NaN 1 2.5|NaN 2 3", says: "row of units"},
		{name: "no header", content: rows, want: "column1 column2|1 2.5|2 3|3 4", says: "--header yes"},
		{name: "years as names", content: "day,2019,2020\n1,5,6\n2,7,8\n", want: "day 2019 2020|1 5 6|2 7 8"},
		{name: "numbers as names", content: "0,1\n" + rows, options: Options{Header: "yes"}, want: "0 1|1 2.5|2 3|3 4"},
		{name: "skip", content: "7,8\n9,\"\n" + plainFile, options: Options{Skip: 2}, want: plainTable},
		{name: "skip to data", content: "Title\n" + rows, options: Options{Skip: 1, Header: "no"}, want: "column1 column2|1 2.5|2 3|3 4"},
		{name: "bad first cell", content: "x,y\none,2\n" + rows, says: `line 2: "one"`},
		{name: "bad first target", content: "x,y\n0,two\n" + rows, says: `line 2: "two"`},
		{name: "missing first row", content: "x,y\nNA,NA\n" + rows, want: "x y|NaN NaN|1 2.5|2 3|3 4"},
		{name: "joined files", content: "x,y\n1,2.5\n\ufeffx,y\n2,3\n3,4\n", want: plainTable},
		{name: "total and note", content: plainFile + "Total,9.5\n\nSource: a survey\n", want: plainTable, says: "line 5 and what follows"},
		{name: "footers beside an empty column", content: ",x,y\n" + strings.Repeat(",1,2\n", 8) + ",Total,16\n,merged,merged\n,,note\n",
			want: "column1 x y" + strings.Repeat("|NaN 1 2", 8), says: "line 10 and what follows"},
		{name: "total in the middle", content: "x,y\n1,2\n2,3\nTotal,5\n3,4\n", says: `line 4: "Total"`},
		{name: "bad last cell", content: plainFile + "four,5\n", says: `line 5: "four"`},
		{name: "total under names", content: "a,y\np,1\nq,2\nTotal,3\n", want: "a y|p 1|q 2", says: "totals"},
		{name: "series named Total", content: "a,y\np,1\nTotal,2\nTotal,3\n", want: "a y|p 1|Total 2|Total 3"},
		{name: "trailing delimiters", content: "x,y,\n1,2.5,\n2,3,\n3,4,\n,,\n", want: plainTable},
	})
}

func encode(t *testing.T, code encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := code.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func compress(t testing.TB, text string) string {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := io.WriteString(w, text)
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func TestEncodings(t *testing.T) {
	const file, want = "site,°C\nZürich,1\nGenève,2\n", "site °C|Zürich 1|Genève 2"
	checkReadings(t, []reading{
		{name: "mark", content: "\ufeff" + file, want: want},
		{name: "decomposed", content: strings.ReplaceAll(file, "ü", "u\u0308"), want: want},
		{name: "UTF-16", content: encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), file), want: want},
		{name: "bare UTF-16LE", content: encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), file), want: want},
		{name: "bare UTF-16BE", content: encode(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), file), want: want},
		{name: "UTF-32", content: encode(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), file), want: want},
		{name: "western", content: encode(t, charmap.Windows1252, file), want: want, says: "--encoding"},
		{name: "named", content: encode(t, charmap.Windows1251, "год,y\n1,2\n"), options: Options{Encoding: "cp1251"}, want: "год y|1 2"},
		{name: "gzip", content: compress(t, "\ufeff"+file), want: want},
		{name: "unknown", content: file, options: Options{Encoding: "morse"}, says: "--encoding"},
	})
}

func TestLimitsAndForeignFiles(t *testing.T) {
	packed := compress(t, plainFile+strings.Repeat("4,5\n5,6\n", 100))
	checkReadings(t, []reading{
		{name: "bomb", content: compress(t, "x,y\n1,2\n"+strings.Repeat(strings.Repeat(" ", 1023)+"\n", 10<<10)), says: "250 times its size"},
		{name: "cut gzip", content: packed[:len(packed)-6], says: "cut short"},
		{name: "long line", content: "x,y\n1," + strings.Repeat("2", maxLineBytes+1), says: "line 2: the line is longer than the limit"},
		{name: "long object", content: `{"x":"` + strings.Repeat("2", maxLineBytes+1<<17), says: "longer than the limit"},
		{name: "many columns", content: strings.Repeat("1,", maxColumns+1) + "\n", says: "limit of 50000 columns"},
		{name: "binary", content: "\x7fELF\x02\x00\x00\x00\x00\x00\x00\x01", says: "not text"},
		{name: "old workbook", content: "\xd0\xcf\x11\xe0\xa1\xb1", says: "save it as .xlsx"},
		{name: "web page", content: "<!DOCTYPE html><p>Not found", says: "failed download"},
		{name: "bad flag", content: plainFile, options: Options{DateOrder: "dym"}, says: "--date-order"},
	})
}

// The splitter must agree with encoding/csv on what that writes, wherever its buffer ends.
func TestSplitsAsEncodingCSV(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"a", "12", ",", `"`, "\n", "é", " "}
	var want [][]string
	for range 2000 {
		row := make([]string, 3)
		for i := range row {
			for range random.IntN(6) {
				row[i] += pieces[random.IntN(len(pieces))]
			}
			row[i] = strings.TrimSpace(row[i])
		}
		want = append(want, row)
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(want); err != nil {
		t.Fatal(err)
	}
	for _, size := range []int{1, 7, 64, 1 << 16} {
		d := newDelimited(&origin{}, iotest.DataErrReader(bytes.NewReader(text.Bytes())), ',')
		d.buffer = make([]byte, size)
		for n, row := range want {
			got, err := d.next()
			if err != nil || !slices.EqualFunc(got.cells, row, func(a []byte, b string) bool { return string(a) == b }) {
				t.Fatalf("buffer of %d, row %d: got %q and %v, want %q", size, n, got.cells, err, row)
			}
		}
		if _, err := d.next(); !errors.Is(err, io.EOF) {
			t.Errorf("buffer of %d: got %v after the last row", size, err)
		}
	}
}

func TestFindsColumnsByName(t *testing.T) {
	r, err := Open("-", Options{Stdin: strings.NewReader("Unit_Price ,t,T,a,a,'=b\n1,2,3,4,5,6\n")})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]int{"unit price": 0, "t": 1, "T": 2, "=b": 5} {
		if got, err := r.Find(name, "for --x"); got != want || err != nil {
			t.Errorf("%q is column %d (%v), want %d", name, got, err, want)
		}
	}
	for name, want := range map[string]string{"a": "columns 4 and 5", "unit_prize": `did you mean "Unit_Price"`} {
		if _, err := r.Find(name, "for --x"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", name, err, want)
		}
	}
}
