package predictfiles

import (
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/cfnlearn/cfnlearn/internal/input/parquetfile"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// NewParquetWriter writes Parquet, with the results as doubles. The copied columns are text unless their types are given.
func NewParquetWriter(w io.Writer, m *model.Model, format Format, workers int, kept ...KeptType) *Writer {
	return &Writer{format: format, model: m, workers: workers, out: &parquetSink{file: w, copied: kept}}
}

type parquetSink struct {
	file   io.Writer
	copied []KeptType
	out    *parquet.GenericWriter[any]
}

// safe gives the UTF-8 that readers insist on.
func (*parquetSink) safe(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

// inOrder keeps a group's fields from being sorted by name.
type inOrder struct {
	parquet.Group
	fields []parquet.Field
}

func (g inOrder) Fields() []parquet.Field { return g.fields }

// begin asks for plain values in pages of version 1, which is all that older Spark and fastparquet read.
func (s *parquetSink) begin(texts, numbers []string) error {
	const groupValues = 1 << 21 // a row group is held in memory
	s.copied = append(slices.Repeat([]KeptType{keptText()}, len(texts)-len(s.copied)), s.copied...)
	names, columns := slices.Concat(texts, numbers), inOrder{Group: parquet.Group{}}
	types := slices.Repeat([]parquetfile.Stored{{Type: parquet.DoubleType}}, len(names))
	for i, name := range names {
		columns.Group[name] = parquet.Leaf(parquet.DoubleType)
		if i < len(texts) {
			types[i] = s.copied[i].stored
			columns.Group[name] = parquet.Optional(parquet.Encoded(parquet.Leaf(types[i].Type), &parquet.Plain))
		}
		columns.fields = append(columns.fields, parquet.Group{name: columns.Group[name]}.Fields()...)
	}
	s.out = parquet.NewGenericWriter[any](s.file, parquet.NewSchema("predictions", columns), parquet.DataPageVersion(1),
		parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(int64(groupValues/len(names)+1)))
	if described := parquetfile.ArrowSchema(names, types); described != "" {
		s.out.SetKeyValueMetadata(parquetfile.ArrowKey, described)
	}
	return nil
}

func (s *parquetSink) write(texts [][]string, numbers [][]float64) error {
	values := make(parquet.Row, len(texts)+len(numbers))
	for row := range numbers[0] {
		for i, column := range texts {
			v, present := s.copied[i].value(column[row]), 1
			if v.IsNull() {
				present = 0
			}
			values[i] = v.Level(0, present, i)
		}
		for i, column := range numbers {
			values[len(texts)+i] = parquet.DoubleValue(column[row]).Level(0, 0, len(texts)+i)
		}
		if _, err := s.out.WriteRows([]parquet.Row{values}); err != nil {
			return err
		}
	}
	return nil
}

func (s *parquetSink) end() error { return s.out.Close() }
