package workbook

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Scan is that of a dataset.RowFormat.
func Scan(file io.Reader, o csvfile.Options, use func([]schema.Cell, int) error) (heading dataset.Heading, err error) {
	inUse := false
	defer func() {
		if inUse { // the panic is not the workbook's
			return
		}
		if fault := recover(); fault != nil {
			err = damaged(fmt.Errorf("%v", fault))
		}
	}()
	b, err := open(file)
	if err != nil {
		return heading, err
	}
	defer b.close()
	sheets, err := b.sheets()
	if err != nil {
		return heading, err
	}
	chosen, err := b.choose(sheets, o.Sheet)
	if err != nil {
		return heading, err
	}
	t := sheetTable{options: o, use: func(cells []schema.Cell, at int) error {
		inUse = true
		err := use(cells, at)
		inUse = false
		return err
	}}
	if err = b.eachRow(chosen, t.add); err == nil && t.dialect == nil {
		err = t.begin()
	}
	if errors.Is(err, errEmpty) {
		err = fmt.Errorf("its sheet %s is empty", table.Quote(chosen.name))
	}
	if err != nil {
		return heading, err
	}
	if len(sheets) > 1 && o.Sheet == "" {
		heading.Notes = []string{fmt.Sprintf("the sheet %s is read, of %s; %s names another",
			table.Quote(chosen.name), namesOf(sheets), o.Advice.Say("--sheet", "Sheet"))}
	}
	return dataset.Heading{Names: t.dialect.Names, Notes: append(heading.Notes, t.notes()...)}, nil
}

var errEmpty = errors.New("the sheet is empty")

// sheetTable finds the table in a sheet's rows, by the rules of CSV.
type sheetTable struct {
	options csvfile.Options
	use     func([]schema.Cell, int) error

	head    []row // held until there are enough to judge by
	dialect *csvfile.Dialect
	margin  int // the empty columns on the left
	next    int // the number of the row after the last one used
	cells   []schema.Cell

	blankRows, beside, uncalculated int
}

func (t *sheetTable) add(r row) error {
	t.uncalculated += r.uncalculated
	switch {
	case r.number < t.options.HeaderLine || r.filled() == 0:
		return nil
	case t.dialect != nil:
		return t.pass(r)
	}
	t.head = append(t.head, r)
	if len(t.head) < csvfile.SampleRecords {
		return nil
	}
	return t.begin()
}

func hasValue(c schema.Cell) bool { return c.Type != schema.GapCell }

func (t *sheetTable) begin() error {
	if len(t.head) == 0 {
		return errEmpty
	}
	texts, lines := make([][]string, len(t.head)), make([]int, len(t.head))
	for i, r := range t.head {
		for _, c := range r.cells {
			texts[i] = append(texts[i], c.String())
		}
		lines[i] = r.number
	}
	var err error
	if t.dialect, t.margin, err = csvfile.DetectInSheet(texts, lines, t.options); err != nil {
		return err
	}
	t.next, t.cells = t.dialect.Line, make([]schema.Cell, len(t.dialect.Names))
	for _, r := range t.head {
		if r.number >= t.dialect.Line && err == nil {
			err = t.pass(r)
		}
	}
	return err
}

func (t *sheetTable) pass(r row) error {
	start := min(t.margin+t.dialect.Lead, len(r.cells))
	end := min(start+len(t.cells), len(r.cells))
	if slices.ContainsFunc(r.cells[end:], hasValue) || slices.ContainsFunc(r.cells[:min(t.margin, start)], hasValue) {
		t.beside++
	}
	if !slices.ContainsFunc(r.cells[min(t.margin, start):end], hasValue) {
		return nil
	}
	clear(t.cells)
	for ; t.next < r.number; t.next++ {
		if !t.options.KeepBlankRows && len(t.cells) > 1 {
			t.blankRows++
		} else if err := t.use(t.cells, t.next); err != nil {
			return err
		}
	}
	t.next++
	copy(t.cells, r.cells[start:end])
	return t.use(t.cells, r.number)
}

func (t *sheetTable) notes() []string {
	notes := t.dialect.Notes(csvfile.Oddities{EmptyRows: t.blankRows}, t.options)
	if t.beside > 0 {
		notes = append(notes, fmt.Sprintf("cells beside the table, which have no heading, are left out in %s", table.Counted(t.beside, "row")))
	}
	if t.uncalculated > 0 {
		notes = append(notes, fmt.Sprintf("formulas with no saved result are read as gaps: %d; open the workbook in a spreadsheet, and save it", t.uncalculated))
	}
	return notes
}
