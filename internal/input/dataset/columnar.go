package dataset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// ColumnFile is a file whose columns have types, and whose rows lie in groups.
type ColumnFile interface {
	// Columns also gives notes, such as on the columns left out.
	Columns() (columns []Column, notes []string)
	Groups() []Group
	// Read passes the picked columns of one group to use, some rows at a time.
	Read(group int, picks []Pick, use func(cells []Cells, rows int) error) error
}

// Column is a name and a type.
type Column struct {
	Name string
	// ReleasedSource is the type when a Pick asks for the column AsReleased.
	Source, ReleasedSource schema.Source
	// Stored is the type in the format's own terms.
	Stored any
}

// Group is the size of a group of rows, unpacked.
type Group struct {
	Rows  int
	Bytes int64
}

// Pick asks for a column, as values or as text.
type Pick struct {
	Column int
	AsText bool
	// AsReleased reads it as models of format 1 do: times in UTC, and durations in their own ticks.
	AsReleased bool
	// AsStored makes the text the value's own bytes, for a writer of the same format.
	AsStored bool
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
		return errors.New("it is a Parquet file, and not CSV: read it with files.Read")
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

func (r *Reader) surveyColumns(ctx context.Context, file *File, gaps []string) error {
	return r.withColumns(file.Shard.Path, func(source ColumnFile) error {
		var columns []Column
		columns, file.Notes = source.Columns()
		if len(columns) == 0 || len(columns) > csvfile.MaxColumns {
			return fmt.Errorf("it has %d usable columns: there must be from 1 to the limit of %d", len(columns), csvfile.MaxColumns)
		}
		for _, column := range columns {
			file.Names = append(file.Names, table.Trim(column.Name))
		}
		file.Evidence = schema.NewEvidence(len(columns), gaps)
		first := schema.Spot{File: display(file.Shard.Path), Unit: "row", At: 1}
		for number, group := range source.Groups() {
			for i, column := range columns {
				run := columnRun{source, number, group.Rows, i, column.Source, first}
				if err := run.observe(ctx, &file.Evidence[i]); err != nil {
					return err
				}
			}
			first.At += group.Rows
		}
		file.Parts = r.partsOf(source.Groups())
		return nil
	})
}

// ParquetColumns describes some of a set's columns as each of its parts has them. Where that is no Parquet file, or the
// column comes from a folder's name, it has the zero value.
func (r *Reader) ParquetColumns(set *Set, positions []int) ([][]Column, error) {
	found := make([][]Column, len(positions))
	for _, part := range set.Parts {
		var columns []Column
		if shard := part.Shard; shard.Dialect == nil && shard.Rows == nil && len(positions) > 0 {
			err := r.withColumns(shard.Path, func(source ColumnFile) error {
				columns, _ = source.Columns()
				return nil
			})
			if err != nil {
				return nil, placed(shard.Path, err)
			}
		}
		for i, at := range positions {
			var column Column
			if own := at - len(part.Shard.Partitions); own >= 0 && len(columns) == len(part.Shard.From) {
				column = columns[part.Shard.From[own]]
			}
			found[i] = append(found[i], column)
		}
	}
	return found, nil
}

// partsOf joins small groups, since each part reads the description of them all.
func (r *Reader) partsOf(groups []Group) (parts []Part) {
	var rows int
	var bytes int64
	for number, group := range groups {
		if number == 0 || r.PartBytes > 0 && bytes >= r.PartBytes {
			parts, bytes = append(parts, Part{Offset: int64(number), RowInFile: rows}), 0
		}
		last := &parts[len(parts)-1]
		last.Length, last.Rows = last.Length+1, last.Rows+group.Rows
		rows, bytes = rows+group.Rows, bytes+group.Bytes
	}
	return parts
}

// columnRun is one column of one group.
type columnRun struct {
	file                ColumnFile
	group, rows, column int
	source              schema.Source
	first               schema.Spot
}

var errOrdinary = errors.New("the column's other values need not be read")

func (c columnRun) observe(ctx context.Context, e *schema.Evidence) error {
	asText, spot, err := c.source == schema.Text, c.first, errOrdinary
	if asText || !e.Ordinary() {
		err = c.file.Read(c.group, []Pick{{Column: c.column, AsText: asText}}, func(cells []Cells, rows int) error {
			for _, text := range cells[0].Text {
				e.ObserveText(text, &spot)
				spot.At++
			}
			if c.rows -= rows; !asText {
				if e.ObserveValues(cells[0].Values, c.source); e.Ordinary() {
					return errOrdinary
				}
			}
			return ctx.Err()
		})
	}
	switch {
	case !errors.Is(err, errOrdinary):
		return err
	case c.source == schema.Times:
		e.Dates += c.rows
	default:
		e.Numbers += c.rows
	}
	return nil
}

func (r *Reader) readColumns(ctx context.Context, part Part, layout *schema.Layout, use func(Batch) error) error {
	var ownErr error // which names its place already
	err := r.withColumns(part.Shard.Path, func(source ColumnFile) (err error) {
		columns, _ := source.Columns()
		end := int(part.Offset + part.Length)
		if len(columns) != len(part.Shard.From) || end > len(source.Groups()) {
			return errChanged
		}
		picks, sources := picksFor(layout, part.Shard.From, columns)
		first := schema.Spot{File: display(part.Shard.Path), Unit: "row", At: part.RowInFile + 1}
		for group := int(part.Offset); group < end && err == nil; group++ {
			err = source.Read(group, picks, func(cells []Cells, rows int) error {
				var batch Batch
				if batch, ownErr = batchOf(cells, sources, rows, layout, first); ownErr == nil {
					ownErr = errors.Join(use(batch), ctx.Err())
				}
				first.At += rows
				return ownErr
			})
		}
		return err
	})
	if ownErr != nil {
		return ownErr
	}
	return placed(part.Shard.Path, err)
}

// picksFor asks for the fields, whose types it also gives, and then for the kept columns.
func picksFor(layout *schema.Layout, from []int, columns []Column) (picks []Pick, sources []schema.Source) {
	released := slices.ContainsFunc(layout.Fields, func(f schema.Field) bool { return f.Notation.Released })
	for _, field := range layout.Fields {
		at := from[field.From]
		source := columns[at].Source
		if released {
			source = columns[at].ReleasedSource
		}
		asText := field.Kind == table.Category || source == schema.Text
		picks, sources = append(picks, Pick{Column: at, AsText: asText, AsReleased: released}), append(sources, source)
	}
	for i, at := range layout.Kept {
		picks = append(picks, Pick{Column: from[at], AsText: true, AsStored: slices.Contains(layout.KeptAsStored, i)})
	}
	return picks, sources
}

func batchOf(cells []Cells, sources []schema.Source, rows int, layout *schema.Layout, first schema.Spot) (Batch, error) {
	fillers, spot := layout.NewFillers(rows), first
	for i := range fillers {
		if cells[i].Text == nil {
			if err := fillers[i].AddValues(cells[i].Values, sources[i], first); err != nil {
				return Batch{}, err
			}
		}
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
