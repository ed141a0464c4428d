package table

import (
	"bytes"
	"encoding/xml"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// The library decodes a whole sheet into memory to tell which cells are merged and which are formulas.
// So these two are found in the sheet's XML.

// link leads from a workbook to one of its parts.
type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:",attr"`
	Target string `xml:",attr"`
}

// linkedPart returns the text of the first part whose link is wanted, or nil.
func linkedPart(book *excelize.File, wanted func(link) bool) []byte {
	folder, links := "xl", struct{ Relationship []link }{}
	if packagePart(book, "_rels/workbook.xml.rels") != nil {
		folder = ""
	}
	if xml.Unmarshal(packagePart(book, path.Join(folder, "_rels/workbook.xml.rels")), &links) != nil {
		return nil
	}
	i := slices.IndexFunc(links.Relationship, wanted)
	if i < 0 {
		return nil
	}
	target := strings.ReplaceAll(links.Relationship[i].Target, `\`, "/")
	if path.IsAbs(target) {
		return packagePart(book, target[1:])
	}
	return packagePart(book, path.Join(folder, target))
}

// sheetXML returns the text of a sheet, or nil if the workbook lacks it.
func sheetXML(book *excelize.File, name string) []byte {
	for _, sheet := range book.WorkBook.Sheets.Sheet {
		if sheet.Name == name {
			return linkedPart(book, func(l link) bool { return l.ID == sheet.ID })
		}
	}
	return nil
}

// packagePart returns the text of a part, whose name may be in any letter case.
func packagePart(book *excelize.File, name string) (text []byte) {
	for key, stored := range book.Pkg.Range {
		if own, _ := key.(string); strings.EqualFold(own, name) {
			text, _ = stored.([]byte)
		}
	}
	return text
}

// mergedRange is a block of cells, counted from 1, that shows the value of its first.
type mergedRange struct {
	top, bottom, left, right int
	value                    []byte
}

var mergePattern = regexp.MustCompile(`mergeCell\s[^>]*?ref=["']([A-Z]+\d+):([A-Z]+\d+)`)

// merges fills the merged ranges of a sheet, row by row.
type merges struct {
	coming, open []mergedRange
}

func findMerges(text []byte) merges {
	var m merges
	_, text, _ = bytes.Cut(text, []byte("mergeCells"))
	for _, found := range mergePattern.FindAllSubmatch(text, -1) {
		left, top, err := excelize.CellNameToCoordinates(string(found[1]))
		right, bottom, endErr := excelize.CellNameToCoordinates(string(found[2]))
		if err == nil && endErr == nil {
			m.coming = append(m.coming, mergedRange{top: top, bottom: bottom, left: left, right: right})
		}
	}
	slices.SortStableFunc(m.coming, func(a, b mergedRange) int { return a.top - b.top })
	return m
}

// fill returns a row with each merged cell's value in all of its range.
func (m *merges) fill(row record) record {
	for ; len(m.coming) > 0 && m.coming[0].top <= row.line; m.coming = m.coming[1:] {
		block := m.coming[0]
		block.value = row.cell(block.left - 1)
		// A title or a note that is merged across the table would pass for a row of it.
		isBanner := block.left == 1 && block.right > 1 && row.filled() == 1
		if len(block.value) > 0 && block.top == row.line && !isBanner {
			m.open = append(m.open, block)
		}
	}
	m.open = slices.DeleteFunc(m.open, func(block mergedRange) bool { return block.bottom < row.line })
	// A merged name does not make data of the blank rows that it reaches over.
	if row.filled() == 0 {
		return row
	}
	for _, block := range m.open {
		row.cells = append(row.cells, make([][]byte, max(0, block.right-len(row.cells)))...)
		for column := block.left; column <= block.right; column++ {
			row.cells[column-1] = block.value
		}
	}
	return row
}

var (
	cellAddress = regexp.MustCompile(`\br="([A-Z]+\d+)"`)
	savedValue  = regexp.MustCompile(`<v>([^<]+)</v>|t="str"`)
)

// cellPlace is a cell's row, from 1, and column, from 0.
type cellPlace struct{ row, column int }

// unsavedFormulas returns the cells whose formulas no spreadsheet has yet worked out. openpyxl leaves
// their values out. XlsxWriter gives every one a 0, and asks for them to be worked out on opening.
func unsavedFormulas(book *excelize.File, text []byte) map[cellPlace]bool {
	unsaved := map[cellPlace]bool{}
	var zeros []cellPlace
	onlyZeros := book.WorkBook != nil && book.WorkBook.CalcPr != nil && book.WorkBook.CalcPr.FullCalcOnLoad != nil && *book.WorkBook.CalcPr.FullCalcOnLoad
	for {
		before, after, found := bytes.Cut(text, []byte("<f"))
		if !found {
			break
		}
		inside, rest, _ := bytes.Cut(after, []byte("</c>"))
		start := bytes.LastIndex(before, []byte("<c "))
		if start < 0 || len(after) == 0 || after[0] != '>' && after[0] != ' ' {
			text = after
			continue
		}
		cell := text[start : len(before)+len("<f")+len(inside)]
		text = rest
		value := savedValue.FindSubmatch(cell)
		onlyZeros = onlyZeros && (value == nil || string(value[1]) == "0")
		if value != nil && !onlyZeros {
			continue
		}
		address := cellAddress.FindSubmatch(cell)
		if address == nil {
			continue
		}
		switch column, row, err := excelize.CellNameToCoordinates(string(address[1])); {
		case err != nil:
		case value == nil:
			unsaved[cellPlace{row, column - 1}] = true
		default:
			zeros = append(zeros, cellPlace{row, column - 1})
		}
	}
	for i := 0; onlyZeros && i < len(zeros); i++ {
		unsaved[zeros[i]] = true
	}
	return unsaved
}

// unsavedRemedy is what to do about such formulas.
const unsavedRemedy = "open the workbook in a spreadsheet and save it, or write values in place of formulas"

// noteUnsaved counts those cells by column, and tells of them.
func (r *Reader) noteUnsaved(cells map[cellPlace]bool) {
	r.unsaved = map[int]int{}
	for place := range cells {
		r.unsaved[place.column]++
	}
	if len(cells) > 0 {
		r.noticef("%d formulas have no saved values, so they count as missing; %s.", len(cells), unsavedRemedy)
	}
}

// CheckSaved refuses a column that consists mostly of formulas without values.
func (c *Column) CheckSaved() error {
	formulas := c.reader.unsaved[c.index]
	if formulas == 0 {
		return nil
	}
	values := 0
	for range c.first(formulas) {
		values++
	}
	if values == formulas {
		return nil
	}
	return c.reader.errorf("the formulas in column %s have no saved values; %s", Quote(c.Name), unsavedRemedy)
}
