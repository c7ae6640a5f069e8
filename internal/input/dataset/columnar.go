package dataset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// ColumnFile is a file whose columns have types, and whose rows lie in groups.
type ColumnFile interface {
	// Columns also gives notes, such as on the columns left out.
	Columns() (columns []Column, notes []string)
	GroupRows() []int
	// Read passes the picked columns of one group to use, some rows at a time.
	Read(group int, picks []Pick, use func(cells []Cells, rows int) error) error
}

// Column is a name and a kind, with Category for text.
type Column struct {
	Name string
	// ReleasedKind is the kind for a model of format 1, or 0 if that left the column out.
	Kind, ReleasedKind table.Kind
}

// Pick asks for a column, as values or as text.
type Pick struct {
	Column int
	AsText bool
	// AsReleased reads it as models of format 1 do: times in UTC, and durations in their own ticks.
	AsReleased bool
}

// Cells holds a run of one column, in the form that was asked for.
type Cells struct {
	Values []float64
	Text   []string
}

// isParquet knows a plain file, and one whose footer is encrypted, by its first four bytes.
func isParquet(magic []byte) bool { return string(magic) == "PAR1" || string(magic) == "PARE" }

func (r *Reader) withColumns(path string, use func(ColumnFile) error) error {
	if r.Parquet == nil {
		return errors.New("it is a Parquet file, which only the cfn command reads")
	}
	input, err := r.Open(path)
	if err != nil {
		return err
	}
	defer input.Close()
	random, ok := input.(randomAccess)
	if !ok {
		copied, err := spool(input)
		if err != nil {
			return err
		}
		defer copied.discard()
		random = copied.open()
	}
	size, err := random.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	columns, err := r.Parquet(random, size)
	if err != nil {
		return err
	}
	return use(columns)
}

func (r *Reader) surveyColumns(ctx context.Context, file *File) error {
	return r.withColumns(file.Shard.Path, func(source ColumnFile) error {
		var columns []Column
		columns, file.Notes = source.Columns()
		if len(columns) == 0 || len(columns) > csvfile.MaxColumns {
			return fmt.Errorf("it has %d usable columns: there must be from 1 to the limit of %d", len(columns), csvfile.MaxColumns)
		}
		file.Evidence = make([]schema.Evidence, len(columns))
		var texts []Pick
		for i, column := range columns {
			if file.Names = append(file.Names, table.Trim(column.Name)); column.Kind == table.Category {
				texts = append(texts, Pick{Column: i, AsText: true})
			}
		}
		before := 0
		for group, rows := range source.GroupRows() {
			file.Parts = append(file.Parts, Part{Offset: int64(group), Length: 1, Rows: rows, RowInFile: before})
			if err := observeTexts(ctx, source, group, texts, file, before); err != nil {
				return err
			}
			before += rows
		}
		for i, column := range columns {
			switch column.Kind {
			case table.Number:
				file.Evidence[i].Numbers = before
			case table.Time:
				file.Evidence[i].Dates = before
			}
		}
		return nil
	})
}

func observeTexts(ctx context.Context, source ColumnFile, group int, texts []Pick, file *File, before int) error {
	if len(texts) == 0 {
		return nil
	}
	spot := &schema.Spot{File: display(file.Shard.Path), Unit: "row"}
	return source.Read(group, texts, func(cells []Cells, rows int) error {
		for i, pick := range texts {
			for row, text := range cells[i].Text {
				spot.At = before + row + 1
				file.Evidence[pick.Column].Observe(text, spot)
			}
		}
		before += rows
		return ctx.Err()
	})
}

func (r *Reader) readColumns(ctx context.Context, part Part, layout *schema.Layout, use func(Batch) error) error {
	var ownErr error // which names its place already
	err := r.withColumns(part.Shard.Path, func(source ColumnFile) error {
		columns, _ := source.Columns()
		if len(columns) != len(part.Shard.From) || int(part.Offset) >= len(source.GroupRows()) {
			return errChanged
		}
		var picks []Pick
		for _, field := range layout.Fields {
			at := part.Shard.From[field.From]
			picks = append(picks, Pick{Column: at, AsText: field.Kind == table.Category || field.Kind != columns[at].Kind})
		}
		for _, at := range layout.Kept {
			picks = append(picks, Pick{Column: part.Shard.From[at], AsText: true})
		}
		first := schema.Spot{File: display(part.Shard.Path), Unit: "row", At: part.RowInFile + 1}
		return source.Read(int(part.Offset), picks, func(cells []Cells, rows int) error {
			var batch Batch
			if batch, ownErr = batchOf(cells, rows, layout, first); ownErr == nil {
				ownErr = errors.Join(use(batch), ctx.Err())
			}
			first.At += rows
			return ownErr
		})
	})
	if ownErr != nil {
		return ownErr
	}
	return placed(part.Shard.Path, err)
}

func batchOf(cells []Cells, rows int, layout *schema.Layout, first schema.Spot) (Batch, error) {
	fillers, spot := layout.NewFillers(0), first
	for i := range fillers {
		column := &fillers[i].Column
		if row := slices.IndexFunc(cells[i].Values, func(v float64) bool { return math.IsInf(v, 0) }); row >= 0 {
			return Batch{}, fmt.Errorf("%s, column %s: the value is infinite", counting(first)(row), table.Quote(column.Name))
		}
		column.Values = cells[i].Values
		for row, text := range cells[i].Text {
			spot.At = first.At + row
			if err := fillers[i].Add(text, &spot); err != nil {
				return Batch{}, err
			}
		}
	}
	batch := Batch{Table: tableOf(fillers, rows, counting(first))}
	for _, kept := range cells[len(fillers):] {
		batch.Kept = append(batch.Kept, kept.Text)
	}
	return batch, nil
}
