package dataset

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
)

// RowFormat reads a file row by row, and gives each cell a type.
type RowFormat struct {
	// Unit is what the places of its rows count, such as "line".
	Unit string
	// Scan passes each row to use, and may then reuse its memory. A row may stop short of the columns that later ones bring.
	Scan func(file io.Reader, o csvfile.Options, use func(cells []schema.Cell, at int) error) (Heading, error)
}

// Heading is what a scan learned of the columns.
type Heading struct {
	Names []string
	// Nominal lists the columns that the file declares to be categories.
	Nominal []int
	// Late is how many columns at the end only later rows brought. They go before the last of the others, which may be the target.
	Late  int
	Notes []string
}

// RowSource is what is needed to scan a file again.
type RowSource struct {
	Format  string
	Options csvfile.Options
	// Cells gives, for each of the file's columns, its position in a scanned row.
	Cells []int

	held []heldRow // so that a fit in memory scans only once
}

type heldRow struct {
	cells []schema.Cell
	at    int
}

func (r *Reader) rowFormat(name string) (RowFormat, error) {
	format, known := r.Formats[name]
	if !known {
		return format, fmt.Errorf("it is %s, and not CSV: read it with files.Read", name)
	}
	return format, nil
}

// A small file that is nearly all gaps or zeros can stand for more cells than memory holds.
const (
	mostSparseCells = 1 << 26
	sparsest        = 100
)

// rowSurvey gathers the evidence of rows.
type rowSurvey struct {
	evidence     []schema.Evidence
	gaps         []string
	spot         schema.Spot
	rows, filled int
}

func (s *rowSurvey) widen(columns int) {
	if more := columns - len(s.evidence); more > 0 {
		s.evidence = append(s.evidence, schema.NewEvidence(more, s.gaps)...)
	}
}

func (s *rowSurvey) observe(cells []schema.Cell, at int) error {
	if len(cells) > csvfile.MaxColumns {
		return fmt.Errorf("it has more than the limit of %d columns", csvfile.MaxColumns)
	}
	s.widen(len(cells))
	s.spot.At = at
	for i, cell := range cells {
		s.evidence[i].ObserveCell(cell, &s.spot)
		if cell.Value != 0 || cell.Text != "" {
			s.filled++
		}
	}
	s.rows++
	if all := s.rows * len(s.evidence); all > mostSparseCells && all > sparsest*s.filled {
		return fmt.Errorf("it has more than the limit of %d cells for a table in which under 1 in %d holds a value", mostSparseCells, sparsest)
	}
	return nil
}

func (r *Reader) surveyRows(ctx context.Context, file *File, name string, input io.Reader, hold bool, o csvfile.Options) error {
	format, err := r.rowFormat(name)
	if err != nil {
		return err
	}
	source := &RowSource{Format: name, Options: o}
	s := rowSurvey{gaps: o.Gaps, spot: schema.Spot{File: display(file.Shard.Path), Unit: format.Unit}}
	heading, err := format.Scan(input, o, func(cells []schema.Cell, at int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		hold = hold && s.rows*len(cells) < mostHeldCells
		if hold {
			source.held = append(source.held, heldRow{slices.Clone(cells), at})
		}
		return s.observe(cells, at)
	})
	if err != nil {
		return err
	}
	if count := len(heading.Names); count == 0 || count > csvfile.MaxColumns {
		return fmt.Errorf("it has %d usable columns: there must be from 1 to the limit of %d", count, csvfile.MaxColumns)
	}
	if !hold {
		source.held = nil
	}
	s.widen(len(heading.Names))
	for _, at := range heading.Nominal {
		s.evidence[at].Nominal = true
	}
	source.Cells = heading.order()
	for _, at := range source.Cells {
		file.Names, file.Evidence = append(file.Names, heading.Names[at]), append(file.Evidence, s.evidence[at])
	}
	file.Shard.Rows, file.Notes, file.Parts = source, heading.Notes, []Part{{Rows: s.rows}}
	return nil
}

// mostHeldCells take 128 MiB.
const mostHeldCells = 1 << 22

func (h *Heading) order() []int {
	order := make([]int, len(h.Names))
	for i := range order {
		order[i] = i
	}
	if last := len(order) - h.Late - 1; last >= 0 {
		order = append(slices.Delete(order, last, last+1), last)
	}
	return order
}

func (r *Reader) scanAgain(shard Shard, format RowFormat, use func([]schema.Cell, int) error) error {
	if held := shard.Rows.held; held != nil {
		shard.Rows.held = nil
		for _, row := range held {
			if err := use(row.cells, row.at); err != nil {
				return err
			}
		}
		return nil
	}
	file, err := r.Open(shard.Path)
	if err != nil {
		return err
	}
	defer file.Close()
	input := io.Reader(file)
	if shard.Rows.Format != Workbook {
		if input, _, err = csvfile.Unpack(file); err != nil {
			return err
		}
	}
	heading, err := format.Scan(input, shard.Rows.Options, use)
	if err == nil && len(heading.Names) != len(shard.Rows.Cells) {
		return errChanged
	}
	return err
}

// rowBatcher gathers scanned rows into batches.
type rowBatcher struct {
	shard   Shard
	layout  *schema.Layout
	spot    schema.Spot
	use     func(Batch) error
	fillers []schema.Filler
	kept    [][]string
	places  []int
}

func (b *rowBatcher) add(cells []schema.Cell, at int) error {
	const batchCells, leastRows, mostRows = 1 << 18, 64, 1 << 14
	size := min(max(batchCells/max(len(b.layout.Fields), 1), leastRows), mostRows)
	if b.places == nil {
		b.fillers, b.kept = b.layout.NewFillers(size), make([][]string, len(b.layout.Kept))
	}
	cell := func(column int) schema.Cell {
		if at := b.shard.Rows.Cells[b.shard.From[column]]; at < len(cells) {
			return cells[at]
		}
		return schema.Cell{}
	}
	b.spot.At, b.places = at, append(b.places, at)
	for i := range b.fillers {
		if err := b.fillers[i].AddCell(cell(b.layout.Fields[i].From), &b.spot); err != nil {
			return err
		}
	}
	for i, column := range b.layout.Kept {
		b.kept[i] = append(b.kept[i], cell(column).String())
	}
	if len(b.places) < size {
		return nil
	}
	return b.flush()
}

func (b *rowBatcher) flush() error {
	places := b.places
	if places == nil {
		return nil
	}
	b.places = nil
	return b.use(Batch{Table: tableOf(b.fillers, len(places), locator(b.spot, places)), Kept: b.kept})
}

func (r *Reader) readRows(ctx context.Context, part Part, layout *schema.Layout, use func(Batch) error) error {
	format, err := r.rowFormat(part.Shard.Rows.Format)
	if err != nil {
		return placed(part.Shard.Path, err)
	}
	b := rowBatcher{shard: part.Shard, layout: layout, spot: schema.Spot{File: display(part.Shard.Path), Unit: format.Unit}, use: use}
	var ownErr error // which names its place already
	err = r.scanAgain(part.Shard, format, func(cells []schema.Cell, at int) error {
		if ownErr = ctx.Err(); ownErr == nil {
			ownErr = b.add(cells, at)
		}
		return ownErr
	})
	switch {
	case ownErr != nil:
		return ownErr
	case err != nil:
		return placed(part.Shard.Path, err)
	}
	return b.flush()
}
