// Package parquetfile reads the flat columns of a Parquet file.
package parquetfile

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

type file struct {
	groups  []parquet.RowGroup
	columns []column
	notes   []string
}

type column struct {
	name string
	leaf int
	decoder
}

// guarded makes an error of the panics with which the library meets some damaged files.
func guarded(do func() error) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%v", fault)
		}
		if err != nil {
			err = fmt.Errorf("the Parquet data is damaged or cut short: %w", err)
		}
	}()
	return do()
}

// Open reads a file's metadata.
func Open(input io.ReaderAt, size int64) (dataset.ColumnFile, error) {
	f := new(file)
	return f, guarded(func() error {
		opened, err := parquet.OpenFile(input, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
		if err != nil {
			return err
		}
		f.groups = opened.RowGroups()
		for _, group := range f.groups {
			if group.NumRows() < 0 {
				return errors.New("a row group has a negative size")
			}
		}
		for _, c := range opened.Root().Columns() {
			f.add(c)
		}
		return nil
	})
}

func (f *file) add(c *parquet.Column) {
	var d decoder
	if c.Leaf() && !c.Repeated() {
		d = decoderOf(c.Type())
	}
	switch {
	case strings.HasPrefix(c.Name(), "__index_level_"): // the unnamed index of pandas
	case d.kind == 0:
		f.notes = append(f.notes, fmt.Sprintf("column %s is left out: it is nested, or of a type that is not supported", table.Quote(c.Name())))
	default:
		f.columns = append(f.columns, column{c.Name(), c.Index(), d})
	}
}

func (f *file) Columns() ([]table.Column, []string) {
	columns := make([]table.Column, len(f.columns))
	for i, c := range f.columns {
		columns[i] = table.Column{Name: c.name, Kind: c.kind}
	}
	return columns, f.notes
}

func (f *file) GroupRows() []int {
	rows := make([]int, len(f.groups))
	for i, group := range f.groups {
		rows[i] = int(group.NumRows())
	}
	return rows
}

func (f *file) Read(group int, picks []dataset.Pick, use func([]dataset.Cells, int) error) error {
	var readers []parquet.ColumnChunkValueReader
	defer func() {
		for _, reader := range readers {
			_ = guarded(reader.Close)
		}
	}()
	err := guarded(func() error {
		for _, pick := range picks {
			readers = append(readers, parquet.NewColumnChunkValueReader(f.groups[group].ColumnChunks()[f.columns[pick.Column].leaf]))
		}
		return nil
	})
	const batchCells, leastRows, mostRows = 1 << 18, 64, 1 << 14
	buffer := make([]parquet.Value, min(max(batchCells/max(len(picks), 1), leastRows), mostRows))
	for left := int(f.groups[group].NumRows()); left > 0 && err == nil; left -= len(buffer) {
		buffer = buffer[:min(len(buffer), left)]
		cells := make([]dataset.Cells, len(picks))
		for i, pick := range picks {
			c := &f.columns[pick.Column]
			if err := guarded(func() error { return c.read(&cells[i], readers[i], buffer, pick.AsText) }); err != nil {
				return fmt.Errorf("column %s: %w", table.Quote(c.name), err)
			}
		}
		err = use(cells, len(buffer))
	}
	return err
}

// read decodes as many values as buffer has room for. Each page's are used before the next is read,
// which may reuse their memory.
func (c *column) read(cells *dataset.Cells, reader parquet.ValueReader, buffer []parquet.Value, asText bool) error {
	if asText {
		cells.Text = make([]string, 0, len(buffer))
	} else {
		cells.Values = make([]float64, 0, len(buffer))
	}
	for left := len(buffer); left > 0; {
		n, err := reader.ReadValues(buffer[:left])
		for _, v := range buffer[:n] {
			if asText {
				cells.Text = append(cells.Text, c.textOf(v))
			} else {
				cells.Values = append(cells.Values, c.valueOf(v))
			}
		}
		if left -= n; left > 0 && (err != nil || n == 0) {
			if err == nil || errors.Is(err, io.EOF) {
				err = errors.New("it has fewer values than rows")
			}
			return err
		}
	}
	return nil
}
