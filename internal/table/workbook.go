package table

import (
	"archive/zip"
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
//
// A date is a number with a date's style, which the library's stream does not give. So a second stream
// formats the first rows, to show which cells are dates; later cells follow the last above them.
type sheetRows struct {
	*origin
	raw, shown *excelize.Rows
	daysBefore float64 // added to a serial date, to count from 1900
	row        int
	isDate     map[int]bool
	merges     merges
	unsaved    map[cellPlace]bool
}

func (r *Reader) openWorkbook(from io.ReaderAt, size int64) error {
	if err := r.checkArchive(from, size); err != nil {
		return err
	}
	book, err := excelize.OpenReader(io.NewSectionReader(from, 0, size), excelize.Options{UnzipSizeLimit: maxHeldBytes, UnzipXMLSizeLimit: maxHeldBytes})
	if err != nil {
		return r.unreadable(err)
	}
	r.closers = append(r.closers, book)
	markDateStyles(book)
	name, err := r.chooseSheet(book)
	if err != nil {
		return err
	}
	rows, err := openSheet(r.origin, book, name)
	if err != nil {
		return err
	}
	text := sheetXML(book, name)
	rows.merges, rows.unsaved, r.isSheet = findMerges(text), unsavedFormulas(book, text), true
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

// markDateStyles gives every style of a date one format, which has a colon, and all others none.
func markDateStyles(book *excelize.File) {
	const general, dateAndTime = 0, 22
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return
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
		custom.NumFmt = nil
	}
	for i := range book.Styles.CellXfs.Xf {
		style, id := &book.Styles.CellXfs.Xf[i], general
		if style.NumFmtID != nil && isDate[*style.NumFmtID] {
			id = dateAndTime
		}
		style.NumFmtID = &id
	}
}

// chooseSheet returns the sheet that the flag names, or else the first visible one that holds data.
func (r *Reader) chooseSheet(book *excelize.File) (string, error) {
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
func (r *Reader) holdsData(book *excelize.File, name string) bool {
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

func openSheet(o *origin, book *excelize.File, name string) (*sheetRows, error) {
	s := &sheetRows{origin: o, isDate: map[int]bool{}}
	properties, err := book.GetWorkbookProps()
	if err == nil {
		s.raw, err = book.Rows(name)
	}
	if err == nil {
		s.shown, err = book.Rows(name)
	}
	if err != nil {
		return nil, o.unreadable(err)
	}
	if properties.Date1904 != nil && *properties.Date1904 {
		s.daysBefore = 1462
	}
	return s, nil
}

func (s *sheetRows) next() (row record, err error) {
	err = s.guarded(func() (err error) {
		row, err = s.read()
		return err
	})
	return row, err
}

func (s *sheetRows) read() (record, error) {
	if !s.raw.Next() {
		if err := s.raw.Error(); err != nil {
			return record{}, s.unreadable(err)
		}
		return record{}, io.EOF
	}
	s.row++
	values, err := s.raw.Columns(excelize.Options{RawCellValue: true})
	var shown []string
	if err == nil && s.row <= s.options.Skip+sampleRows && s.shown.Next() {
		shown, err = s.shown.Columns()
	}
	if err != nil {
		return record{}, s.unreadable(err)
	}
	cells := make([][]byte, len(values))
	for i, value := range values {
		if s.unsaved[cellPlace{s.row, i}] {
			continue
		}
		cells[i] = []byte(strings.TrimSpace(value))
		serial, isNumber := parsePlain(cells[i], '.')
		if !isNumber {
			continue
		}
		const exactDigits = 15 // a spreadsheet saves 2019.1 as 2019.0999999999999
		if len(value) > exactDigits && strings.Contains(value, ".") {
			cells[i] = strconv.AppendFloat(cells[i][:0], serial, 'f', -1, 64)
		}
		if i < len(shown) {
			s.isDate[i] = strings.Contains(shown[i], ":")
		}
		// Spreadsheets count a 29 February 1900, which never was.
		serial += s.daysBefore
		if serial < 60 {
			serial++
		}
		if stamp, ok := stampFromCount(serial, "excel"); ok && s.isDate[i] {
			cells[i] = appendTime(nil, time.UnixMicro(stamp.Micros))
		}
	}
	return s.merges.fill(record{s.row, cells}), nil
}
