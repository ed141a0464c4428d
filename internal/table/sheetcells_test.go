package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// cellsOf returns a sheet's values by row, as the library gives them.
func cellsOf(t *testing.T, s sheetCells) [][]string {
	t.Helper()
	var rows [][]string
	for err := s.nextRow(); !errors.Is(err, io.EOF); err = s.nextRow() {
		if err != nil {
			t.Fatal(err)
		}
		for _, cell := range s.cells {
			rows = append(rows, make([][]string, s.row-len(rows))...)
			row := &rows[s.row-1]
			*row = append(append(*row, make([]string, cell.column-len(*row))...), string(cell.value))
		}
	}
	return rows
}

func TestCellsAreThoseThatTheLibraryReads(t *testing.T) {
	paths, err := filepath.Glob("../dataset/testdata/*/*.xlsx")
	if err != nil || len(paths) == 0 {
		t.Fatal("no workbooks: ", err)
	}
	for _, path := range paths {
		file, err := excelize.OpenFile(path)
		if err != nil {
			t.Fatal(err)
		}
		book := newWorkbook(file)
		for _, name := range file.GetSheetList() {
			got := cellsOf(t, sheetCells{tags: xmlTags{rest: sheetXML(file, name)}, shared: book.shared})
			want, err := file.GetRows(name, excelize.Options{RawCellValue: true})
			same := func(a, b []string) bool {
				return strings.TrimRight(strings.Join(a, "|"), "|") == strings.TrimRight(strings.Join(b, "|"), "|")
			}
			if got = append(got, make([][]string, max(0, len(want)-len(got)))...); err != nil || !slices.EqualFunc(got, want, same) {
				t.Errorf("%s, %s: got %q, want %q: %v", path, name, got, want, err)
			}
		}
	}
}

func TestSpellingsOfASheet(t *testing.T) {
	shared := sharedStrings([]byte(`<?xml version="1.0"?><sst><si/><si><r><rPr><b/></rPr><t>R&amp;</t></r><r><t xml:space="preserve">D _x005F_x0041__xD83D__xDE00_</t></r><rPh><t>guide</t></rPh></si></sst>`))
	sheet := `<x:worksheet><x:cols><x:col min="1"/></x:cols><x:sheetData><!-- <row> --><x:row spans="1:2" r = '2'>
		<x:c t='s'><x:v>1</x:v></x:c> <x:c s="1"/> <x:c><x:f>A1&gt;2</x:f><x:v>5</x:v></x:c></x:row><x:row/>
		<x:row><x:c r="B4" t="inlineStr"><x:is><x:t><![CDATA[a<b]]>&#233;</x:t></x:is></x:c><x:c t="e"><x:v>#N/A</x:v></x:c></x:row></x:sheetData></x:worksheet>`
	got := cellsOf(t, sheetCells{tags: xmlTags{rest: []byte(sheet)}, shared: shared})
	if want := [][]string{nil, {"R&D _x0041_😀", "", "5"}, nil, {"", "a<bé", "#N/A"}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %q", got)
	}
}

func TestASheetThatIsCutShortIsRefused(t *testing.T) {
	whole := workbookFile(t, 40, false)
	archive, err := zip.NewReader(strings.NewReader(whole), int64(len(whole)))
	if err != nil {
		t.Fatal(err)
	}
	var damaged bytes.Buffer
	writer := zip.NewWriter(&damaged)
	for _, file := range archive.File {
		from, err1 := file.Open()
		to, err2 := writer.Create(file.Name)
		size := int64(file.UncompressedSize64)
		if strings.HasSuffix(file.Name, "sheet2.xml") {
			size = size * 3 / 4
		}
		_, err3 := io.CopyN(to, from, size)
		err = errors.Join(err, err1, err2, err3)
	}
	if err := errors.Join(err, writer.Close()); err != nil {
		t.Fatal(err)
	}
	checkReadings(t, []reading{{name: "data", content: damaged.String(), says: "damaged"}})
}
