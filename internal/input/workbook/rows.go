package workbook

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/xuri/excelize/v2"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// row has a cell for each column from A on, and at least one value.
type row struct {
	cells  []schema.Cell
	number int
	// uncalculated counts the formulas that have no saved result.
	uncalculated int
}

func (r row) filled() (count int) {
	for _, c := range r.cells {
		if c.Type != schema.GapCell {
			count++
		}
	}
	return count
}

// eachRow takes the values from excelize. As it streams, that tells no cell's type or style, and takes faulty XML for the
// end of the sheet. So a second reader goes just ahead of it.
func (b *book) eachRow(s sheet, use func(row) error) error {
	part, err := s.part.Open()
	if err != nil {
		return damaged(err)
	}
	defer part.Close()
	values, err := b.Rows(s.name)
	if err != nil {
		return damaged(err)
	}
	defer func() { _ = values.Close() }() // it was only read
	ahead := tagReader{Decoder: xml.NewDecoder(part)}
	for number := 0; ; {
		if err := ahead.nextRow(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return damaged(fmt.Errorf("sheet %s, near row %d: %w", table.Quote(s.name), max(ahead.row, 1), err))
		}
		var texts []string
		for ; number < ahead.row && err == nil && values.Next(); number++ {
			texts, err = values.Columns(excelize.Options{RawCellValue: true})
		}
		if err != nil {
			return damaged(fmt.Errorf("sheet %s, row %d: %w", table.Quote(s.name), ahead.row, err))
		}
		r := b.rowOf(texts, ahead.tags)
		r.number = ahead.row
		if r.filled()+r.uncalculated == 0 {
			continue
		}
		if err := use(r); err != nil {
			return err
		}
	}
}

func (b *book) rowOf(texts []string, tags []tag) row {
	r := row{cells: make([]schema.Cell, len(texts))}
	for _, t := range tags {
		switch {
		case t.column < len(texts) && table.Trim(texts[t.column]) != "":
			r.cells[t.column] = b.cellOf(texts[t.column], t)
		case t.formula && t.kind != "str":
			r.uncalculated++
		}
	}
	return r
}

// tag is what a sheet says of a cell beside its value.
type tag struct {
	column, style int
	kind          string
	formula       bool
}

type tagReader struct {
	*xml.Decoder
	depth, row int
	tags       []tag
}

const maxDepth = 64

// nextRow reads to the end of a row.
func (r *tagReader) nextRow() error {
	r.tags = r.tags[:0]
	for {
		token, err := r.Token()
		if err != nil {
			return err
		}
		switch element := token.(type) {
		case xml.StartElement:
			r.depth++
			if err := r.start(element); err != nil {
				return err
			}
		case xml.EndElement:
			r.depth--
			if element.Name.Local == "row" && r.depth == rowDepth-1 {
				return nil
			}
		}
	}
}

// rowDepth is that of worksheet/sheetData/row. Drawings have elements of that name too.
const rowDepth = 3

func (r *tagReader) start(element xml.StartElement) error {
	switch name := element.Name.Local; {
	case r.depth > maxDepth:
		return fmt.Errorf("it is nested deeper than the limit of %d levels", maxDepth)
	case name == "row" && r.depth == rowDepth:
		before := r.row
		r.row++
		if number, err := strconv.Atoi(attribute(element, "r")); err == nil {
			r.row = number
		}
		if r.row <= before || r.row > excelize.TotalRows {
			return errors.New("its rows are out of order, or more than a sheet holds")
		}
	case name == "c" && r.depth == rowDepth+1:
		return r.startCell(element)
	case name == "f" && r.depth == rowDepth+2 && len(r.tags) > 0:
		r.tags[len(r.tags)-1].formula = true
	}
	return nil
}

func (r *tagReader) startCell(element xml.StartElement) error {
	t, least := tag{kind: attribute(element, "t")}, 0
	if len(r.tags) > 0 {
		least = r.tags[len(r.tags)-1].column + 1
	}
	t.column = least
	t.style, _ = strconv.Atoi(attribute(element, "s")) // with none it is 0
	if place := attribute(element, "r"); place != "" {
		column, _, err := excelize.CellNameToCoordinates(place)
		if err != nil {
			return err
		}
		t.column = column - 1
	}
	if t.column < least || t.column >= excelize.MaxColumns {
		return errors.New("its cells are out of order, or more than a row holds")
	}
	r.tags = append(r.tags, t)
	return nil
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
