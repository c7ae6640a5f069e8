package predictfiles

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// NewWriter writes CSV.
func NewWriter(w io.Writer, m *model.Model, format Format, workers int) *Writer {
	return &Writer{format: format, model: m, workers: workers, out: csvSink{csv.NewWriter(w)}}
}

type csvSink struct{ out *csv.Writer }

// safe keeps a spreadsheet from running text as a formula.
func (csvSink) safe(text string) string {
	if text == "" || !strings.ContainsRune("=+-@\t\r＝＋－＠", []rune(text[:min(len(text), 4)])[0]) {
		return text
	}
	if n := parse.ReadNumber(text); n.Valid() && !math.IsInf(n.WithPoint, 0) {
		return text
	}
	return "'" + text
}

func (s csvSink) begin(texts, numbers []string) error {
	return s.out.WriteAll([][]string{slices.Concat(texts, numbers)})
}

func (s csvSink) write(texts [][]string, numbers [][]float64) error {
	record := make([]string, len(texts)+len(numbers))
	for row := range numbers[0] {
		for i, column := range texts {
			record[i] = s.safe(column[row])
		}
		for i, column := range numbers {
			record[len(texts)+i] = parse.FormatNumber(column[row])
		}
		if err := s.out.Write(record); err != nil {
			return err
		}
	}
	s.out.Flush()
	return s.out.Error()
}

func (csvSink) end() error { return nil }
