package table

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// maxCells bounds a workbook's cells, with the empty ones that stand before others.
const maxCells = 1 << 25

// openWorkbook returns the visible sheets, with the values that the cells store and
// not those that they show.
func openWorkbook(raw []byte, files []*zip.File) (sheets []sheet, err error) {
	defer func() {
		if r := recover(); r != nil { // excelize trusts the indices in a file
			sheets, err = nil, damaged(fmt.Errorf("%v", r))
		}
	}()
	for _, f := range files {
		if err := checkXML(f); err != nil {
			return nil, damaged(err)
		}
	}
	// With equal limits nothing goes to a temporary file.
	book, err := excelize.OpenReader(bytes.NewReader(raw), excelize.Options{UnzipSizeLimit: MaxBytes, UnzipXMLSizeLimit: MaxBytes})
	if err != nil {
		return nil, damaged(err)
	}
	defer book.Close()
	room := maxCells
	for _, name := range book.GetSheetList() {
		if visible, _ := book.GetSheetVisible(name); !visible {
			continue
		}
		rows, err := readWorksheet(book, name, &room)
		if err != nil {
			return nil, fmt.Errorf("sheet %q: %w", name, err)
		}
		sheets = append(sheets, sheet{name, string(grid), func(rune) iter.Seq[row] { return slices.Values(rows) }})
	}
	if sheets == nil {
		return nil, errors.New("this is not a workbook with a visible sheet; save the data as .xlsx or CSV")
	}
	return sheets, nil
}

// checkXML refuses a worksheet that is not well formed, which excelize would end in silence.
func checkXML(f *zip.File) error {
	if !strings.HasSuffix(f.Name, ".xml") || !strings.Contains(f.Name, "worksheets/") {
		return nil
	}
	r, err := f.Open()
	if err != nil {
		return err
	}
	defer r.Close()
	for decoder := xml.NewDecoder(r); err == nil; {
		_, err = decoder.Token()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func readWorksheet(book *excelize.File, name string, room *int) (all []row, err error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, damaged(err)
	}
	defer rows.Close()
	for line := 1; rows.Next(); line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, damaged(err)
		}
		if *room -= len(cells) + 1; *room < 0 {
			return nil, fmt.Errorf("the workbook has more than the limit of %d cells; save the used columns as CSV", maxCells)
		}
		if r := (row{line: line, cells: trimAll(cells)}); r.width() > 0 {
			r.text, r.mark = strings.Join(cells, "\t"), commentMark(cells[0], grid)
			all = append(all, r)
		}
	}
	return all, rows.Error()
}
