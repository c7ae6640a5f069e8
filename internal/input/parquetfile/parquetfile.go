// Package parquetfile reads the flat columns of a Parquet file.
package parquetfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

type file struct {
	*parquet.File
	input   *watched
	columns []column
	notes   []string
}

func open(input io.ReaderAt, size int64) (*parquet.File, error) {
	return parquet.OpenFile(input, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.FileCompressionCodecs(codecs...))
}

// Open reads a file's metadata.
func Open(input io.ReaderAt, size int64) (dataset.ColumnFile, error) {
	f := &file{input: &watched{ReaderAt: input}}
	return f, f.guarded(func() (err error) {
		if f.File, err = open(f.input, size); err != nil {
			return err
		}
		for _, group := range f.RowGroups() {
			if group.NumRows() < 0 {
				return errors.New("a row group has a negative size")
			}
		}
		return f.findColumns()
	})
}

func (f *file) Columns() ([]dataset.Column, []string) {
	columns := make([]dataset.Column, len(f.columns))
	for i, c := range f.columns {
		columns[i] = dataset.Column{Name: c.name, Source: c.meant.source, ReleasedSource: cmp.Or(c.plain.source, c.meant.source), Stored: c.stored}
	}
	return columns, f.notes
}

func (f *file) Groups() (groups []dataset.Group) {
	for _, group := range f.Metadata().RowGroups {
		groups = append(groups, dataset.Group{Rows: int(group.NumRows), Bytes: group.TotalByteSize})
	}
	return groups
}

type valueReader interface {
	parquet.ValueReader
	io.Closer
}

func (f *file) values(group int, c *column) (valueReader, error) {
	groups := f.Metadata().RowGroups
	if c.leaf == nil {
		index := &counter{c.index.Start, c.index.Step}
		for _, earlier := range groups[:group] {
			index.next += earlier.NumRows * index.step
		}
		return index, nil
	}
	chunk := groups[group].Columns[c.leaf.Index()]
	if err := checkSupported(&chunk); err != nil {
		return nil, err
	}
	if hasWideDeltas(&chunk.MetaData) {
		return f.widened(chunk, c.leaf.Optional(), groups[group].NumRows)
	}
	return parquet.NewColumnChunkValueReader(f.RowGroups()[group].ColumnChunks()[c.leaf.Index()]), nil
}

func (f *file) Read(group int, picks []dataset.Pick, use func([]dataset.Cells, int) error) error {
	readers := make([]valueReader, len(picks))
	defer func() {
		for _, reader := range readers {
			if reader != nil {
				_ = f.guarded(reader.Close)
			}
		}
	}()
	const batchCells, leastRows, mostRows = 1 << 18, 64, 1 << 14
	buffer := make([]parquet.Value, min(max(batchCells/max(len(picks), 1), leastRows), mostRows))
	for left := int(f.RowGroups()[group].NumRows()); left > 0; left -= len(buffer) {
		buffer = buffer[:min(len(buffer), left)]
		cells := make([]dataset.Cells, len(picks))
		for i, pick := range picks {
			c := &f.columns[pick.Column]
			err := f.guarded(func() (err error) {
				if readers[i] == nil {
					readers[i], err = f.values(group, c)
				}
				if err == nil {
					cells[i], err = c.read(readers[i], buffer, pick)
				}
				return err
			})
			if err != nil {
				return fmt.Errorf("column %s: %w", table.Quote(c.name), err)
			}
		}
		if err := use(cells, len(buffer)); err != nil {
			return err
		}
	}
	return nil
}

// read decodes as many values as buffer has room for. Each page's are used before the next is read,
// which may reuse their memory.
func (c *column) read(reader parquet.ValueReader, buffer []parquet.Value, pick dataset.Pick) (cells dataset.Cells, err error) {
	d := &c.meant
	if pick.AsReleased && c.plain.source != schema.Untyped {
		d = &c.plain
	}
	if pick.AsStored {
		d = &decoder{text: storedText}
	}
	if pick.AsText {
		cells.Text = make([]string, 0, len(buffer))
	} else {
		cells.Values = make([]float64, 0, len(buffer))
	}
	for left := len(buffer); left > 0; {
		n, err := reader.ReadValues(buffer[:left])
		for _, v := range buffer[:n] {
			if pick.AsText {
				cells.Text = append(cells.Text, d.textOf(v))
			} else {
				cells.Values = append(cells.Values, d.valueOf(v))
			}
		}
		if left -= n; left > 0 && (err != nil || n == 0) {
			if err == nil || errors.Is(err, io.EOF) {
				err = errors.New("it has fewer values than rows")
			}
			return cells, err
		}
	}
	return cells, nil
}
