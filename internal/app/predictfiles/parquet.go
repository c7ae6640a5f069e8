package predictfiles

import (
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/cfnlearn/cfnlearn/internal/model"
)

// NewParquetWriter writes Parquet, with the results as doubles and the copied columns as text.
func NewParquetWriter(w io.Writer, m *model.Model, format Format, workers int) *Writer {
	return &Writer{format: format, model: m, workers: workers, out: &parquetSink{file: w}}
}

type parquetSink struct {
	file io.Writer
	out  *parquet.GenericWriter[any]
}

// safe gives the UTF-8 that readers insist on.
func (*parquetSink) safe(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

// inOrder keeps a group's fields from being sorted by name.
type inOrder struct {
	parquet.Group
	fields []parquet.Field
}

func (g inOrder) Fields() []parquet.Field { return g.fields }

func (s *parquetSink) begin(texts, numbers []string) error {
	const groupValues = 1 << 21 // a row group is held in memory
	columns := inOrder{Group: parquet.Group{}}
	for i, name := range slices.Concat(texts, numbers) {
		if columns.Group[name] = parquet.Leaf(parquet.DoubleType); i < len(texts) {
			columns.Group[name] = parquet.String()
		}
		columns.fields = append(columns.fields, parquet.Group{name: columns.Group[name]}.Fields()...)
	}
	s.out = parquet.NewGenericWriter[any](s.file, parquet.NewSchema("predictions", columns),
		parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(int64(groupValues/len(columns.fields)+1)))
	return nil
}

func (s *parquetSink) write(texts [][]string, numbers [][]float64) error {
	values := make(parquet.Row, len(texts)+len(numbers))
	for row := range numbers[0] {
		for i, column := range texts {
			values[i] = parquet.ByteArrayValue([]byte(s.safe(column[row]))).Level(0, 0, i)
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
