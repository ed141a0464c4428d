package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"fkl/internal/memory"
)

// sheetRows yields the rows of a worksheet: numbers in full, whatever the cell shows, and dates as ISO.
type sheetRows struct {
	*origin
	sheetCells
	// dateStyles says which styles make a number a date. Past the first rows a cell follows the last
	// of them above it, as isDate has it by column, since a style often ends before the data do.
	dateStyles []bool
	isDate     map[int]bool
	daysBefore float64 // added to a serial date, to count from 1900
	merges     merges
	unsaved    map[cellPlace]bool
	texts      [][]byte
}

// workbook is an open file, with what its sheets share.
type workbook struct {
	*excelize.File
	shared [][]byte
}

func newWorkbook(file *excelize.File) workbook {
	part := linkedPart(file, func(l link) bool { return strings.HasSuffix(l.Type, "/sharedStrings") })
	if part == nil {
		part = packagePart(file, "xl/sharedStrings.xml")
	}
	return workbook{file, sharedStrings(part)}
}

func (r *Reader) openWorkbook(from io.ReaderAt, size int64) error {
	if err := r.checkArchive(from, size); err != nil {
		return err
	}
	file, err := excelize.OpenReader(io.NewSectionReader(from, 0, size), excelize.Options{UnzipSizeLimit: maxHeldBytes, UnzipXMLSizeLimit: maxHeldBytes})
	if err != nil {
		return r.unreadable(err)
	}
	r.closers = append(r.closers, file)
	book := newWorkbook(file)
	name, err := r.chooseSheet(book)
	if err != nil {
		return err
	}
	rows, err := openSheet(r.origin, book, name)
	if err != nil {
		return err
	}
	text := rows.tags.rest
	rows.merges, rows.unsaved, r.isSheet = findMerges(text), unsavedFormulas(file, text), true
	r.noteUnsaved(rows.unsaved)
	return r.openFramed(rows)
}

// checkArchive refuses a zip file that is no workbook, or too large, before anything is unpacked.
func (r *Reader) checkArchive(from io.ReaderAt, size int64) error {
	archive, err := zip.NewReader(from, size)
	if err != nil {
		return r.unreadable(err)
	}
	expanded, isWorkbook := int64(0), false
	for _, file := range archive.File {
		expanded += int64(min(file.UncompressedSize64, maxHeldBytes+1))
		isWorkbook = isWorkbook || strings.HasSuffix(file.Name, "workbook.xml")
	}
	switch {
	case !isWorkbook:
		return r.errorf("the file is a zip archive but no xlsx workbook; unpack it, or save it as .xlsx or CSV")
	case max(expanded, size) > maxHeldBytes:
		return r.errorf("the workbook unpacks to more than the limit of %d MiB; save the sheet as CSV", maxHeldBytes>>20)
	}
	if err := r.checkExpansion(expanded, size); err != nil {
		return err
	}
	// The library holds the archive and its parts, and its garbage is as large as both again.
	if err := memory.Check(2 * (size + expanded)); err != nil {
		return r.errorf("the workbook %w; save the sheet as CSV", err)
	}
	return nil
}

// literalPattern matches the parts of a number format that are not fields: text, colours and locales.
var literalPattern = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

// dateStyles reports of each style whether it shows a date.
func dateStyles(book *excelize.File) []bool {
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return nil
	}
	isDate := map[int]bool{}
	for _, builtIn := range [][2]int{{14, 17}, {22, 22}, {27, 31}, {34, 36}, {50, 58}} {
		for id := builtIn[0]; id <= builtIn[1]; id++ {
			isDate[id] = true
		}
	}
	if custom := book.Styles.NumFmts; custom != nil {
		for _, f := range custom.NumFmt {
			fields := strings.ToLower(literalPattern.ReplaceAllString(f.FormatCode, ""))
			isDate[f.NumFmtID] = strings.ContainsAny(fields, "yd") || strings.Contains(fields, "mmm")
		}
	}
	var styles []bool
	for _, style := range book.Styles.CellXfs.Xf {
		styles = append(styles, style.NumFmtID != nil && isDate[*style.NumFmtID])
	}
	return styles
}

// chooseSheet returns the sheet that the flag names, or else the first visible one that holds data.
func (r *Reader) chooseSheet(book workbook) (string, error) {
	names := book.GetSheetList()
	if wanted := r.options.Sheet; wanted != "" {
		if i := slices.IndexFunc(names, func(name string) bool { return Fold(name) == Fold(wanted) }); i >= 0 {
			return names[i], nil
		}
		if n, err := strconv.Atoi(wanted); err == nil && n >= 1 && n <= len(names) {
			return names[n-1], nil
		}
		return "", r.errorf("there is no sheet %s for --sheet; the sheets are %s", Quote(wanted), List(names))
	}
	if len(names) == 0 {
		return "", r.errorf("the workbook has no sheet; export it again")
	}
	var filled []string
	for _, name := range names {
		if visible, _ := book.GetSheetVisible(name); visible && len(names) > 1 && r.holdsData(book, name) {
			filled = append(filled, name)
		}
	}
	if len(filled) > 1 {
		r.noticef("sheet %s is read, and not %s; --sheet chooses another.", Quote(filled[0]), List(filled[1:]))
	}
	return append(filled, names[0])[0], nil
}

// holdsData reports whether at least three of the sheet's first rows have a number or a date.
func (r *Reader) holdsData(book workbook, name string) bool {
	sheet, err := openSheet(r.origin, book, name)
	if err != nil {
		return false
	}
	rows := 0
	for _, row := range (&lookahead{from: &content{from: sheet}}).sample(100) {
		if slices.ContainsFunc(row.cells, isValue) {
			rows++
		}
	}
	return rows >= 3
}

func openSheet(o *origin, book workbook, name string) (*sheetRows, error) {
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return nil, o.unreadable(err)
	}
	s := &sheetRows{origin: o, dateStyles: dateStyles(book.File), isDate: map[int]bool{}}
	s.tags.rest, s.shared = sheetXML(book.File, name), book.shared
	if properties.Date1904 != nil && *properties.Date1904 {
		s.daysBefore = 1462
	}
	return s, nil
}

func (s *sheetRows) next() (record, error) {
	if err := s.nextRow(); errors.Is(err, io.EOF) {
		return record{}, err
	} else if err != nil {
		return record{}, s.unreadable(err)
	}
	s.texts = s.texts[:0]
	for _, cell := range s.cells {
		for len(s.texts) <= cell.column {
			s.texts = append(s.texts, nil)
		}
		if !s.unsaved[cellPlace{s.row, cell.column}] {
			s.texts[cell.column] = s.textOf(cell)
		}
	}
	return s.merges.fill(record{s.row, s.texts}), nil
}

// textOf returns a cell as a CSV file would hold it.
func (s *sheetRows) textOf(cell sheetCell) []byte {
	text := bytes.TrimSpace(cell.value)
	serial, isNumber := parsePlain(text, '.')
	if !isNumber {
		return text
	}
	isDate, known := s.isDate[cell.column]
	if !known || s.row <= s.options.Skip+sampleRows {
		isDate = cell.isNumber && cell.style < len(s.dateStyles) && s.dateStyles[cell.style]
		s.isDate[cell.column] = isDate
	}
	if isDate {
		// Spreadsheets count a 29 February 1900, which never was.
		days := serial + s.daysBefore
		if days < 60 {
			days++
		}
		if stamp, ok := stampFromCount(days, "excel"); ok && serial >= 0 {
			return appendTime(nil, time.UnixMicro(stamp.Micros))
		}
	}
	const exactDigits = 15 // a spreadsheet saves 2019.1 as 2019.0999999999999
	if len(text) > exactDigits && bytes.IndexByte(text, '.') >= 0 {
		return strconv.AppendFloat(nil, serial, 'f', -1, 64)
	}
	return text
}
