package dataset

import (
	"bytes"
	"context"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// numbers gathers the values of a text file while it is surveyed, so that it need not be read again.
// It gives up at the first line that is anything but numbers as programs write them, and gaps.
type numbers struct {
	dialect  *csvfile.Dialect
	fileSize int64
	columns  [][]float64
	givenUp  atomic.Bool
}

// newNumbers gives nil for a dialect whose lines need the general rules.
func newNumbers(d *csvfile.Dialect, fileSize int64, gaps []string) *numbers {
	if len(d.Names) < 2 || len(gaps) > 0 || !strings.ContainsRune(",;\t| ", rune(d.Separator)) {
		return nil
	}
	return &numbers{dialect: d, fileSize: fileSize, columns: make([][]float64, len(d.Names))}
}

// survey is surveyChunk for a chunk of numbers. Several may run at once, but not beside add.
func (n *numbers) survey(shard Shard, chunk csvfile.Chunk) (s chunkSurvey, ok bool) {
	if n == nil || n.givenUp.Load() {
		return s, false
	}
	text := bytes.TrimRight(chunk.Data, "\r\n")
	rows := bytes.Count(text, []byte("\n")) + 1
	s.part = Part{Offset: chunk.Offset, Length: int64(len(chunk.Data)), Line: chunk.Line, Rows: rows}
	if ok = rows <= len(text)/len(n.columns); ok { // or else some lines are too short
		s.evidence, s.values = schema.NewEvidence(len(n.columns), nil), n.room(chunk.Line-n.dialect.Line, rows)
		ok = n.scan(text, &s, &schema.Spot{File: display(shard.Path), Unit: "line", At: chunk.Line})
	}
	if !ok {
		n.givenUp.Store(true)
	}
	return s, ok
}

// room is the rows' final place if the columns reach that far, and otherwise new memory.
func (n *numbers) room(firstRow, rows int) [][]float64 {
	room := make([][]float64, len(n.columns))
	for j, column := range n.columns {
		if firstRow+rows <= cap(column) {
			room[j] = column[firstRow : firstRow+rows]
		} else {
			room[j] = make([]float64, rows)
		}
	}
	return room
}

// scan fills the survey from lines that have no ending after the last, or reports that it cannot.
func (n *numbers) scan(text []byte, s *chunkSurvey, spot *schema.Spot) bool {
	for row := range s.part.Rows {
		length, ok := n.scanRow(text, row, s, spot)
		if !ok {
			return false
		}
		if text, ok = cutLineEnd(text[length:]); !ok {
			return false
		}
		spot.At++
	}
	return true
}

// scanRow reads the cells at the start of text, and gives their length.
func (n *numbers) scanRow(text []byte, row int, s *chunkSurvey, spot *schema.Spot) (at int, ok bool) {
	separator, gaps := n.dialect.Separator, 0
	for range n.dialect.Lead {
		index := firstCell(text[at:], separator)
		if _, ok := numberOrGap(index); !ok || !isAt(text, at+len(index), separator) {
			return 0, false
		}
		at += len(index) + 1
	}
	for j, values := range s.values {
		rest := text[at:]
		v, length := parse.LeadingDecimal(rest)
		if isWholeCell(rest, length, separator) {
			s.evidence[j].ObserveDecimal(rest[:length], spot)
		} else {
			cell := firstCell(rest, separator)
			if v, ok = numberOrGap(cell); !ok {
				return 0, false
			} else if math.IsNaN(v) {
				gaps++
			}
			s.evidence[j].Observe(cell, spot)
			length = len(cell)
		}
		if values[row], at = v, at+length+1; j < len(s.values)-1 && !isAt(rest, length, separator) {
			return 0, false
		}
	}
	return at - 1, gaps < len(s.values) // the general rules may skip a row of gaps
}

func numberOrGap(cell string) (v float64, ok bool) {
	if v, ok = parse.Plain(cell); ok {
		return v, true
	}
	return math.NaN(), parse.IsPlainGap(cell)
}

func isAt(text []byte, at int, b byte) bool { return at < len(text) && text[at] == b }

func endsCell(b, separator byte) bool { return b == separator || b == '\n' || b == '\r' }

func isWholeCell(text []byte, length int, separator byte) bool {
	return length > 0 && (length == len(text) || endsCell(text[length], separator))
}

func firstCell(text []byte, separator byte) string {
	end := 0
	for end < len(text) && !endsCell(text[end], separator) {
		end++
	}
	return string(text[:end])
}

func cutLineEnd(text []byte) (rest []byte, ended bool) {
	switch {
	case len(text) == 0:
		return text, true
	case text[0] == '\n':
		return text[1:], true
	}
	return bytes.CutPrefix(text, []byte("\r\n"))
}

// add appends the next chunk, at no cost if it is in its place already.
func (n *numbers) add(s *chunkSurvey) {
	if n == nil {
		return
	}
	if n.givenUp.Load() || s.part.Line != n.dialect.Line+len(n.columns[0]) {
		n.givenUp.Store(true)
		n.columns = nil
		return
	}
	for j, column := range n.columns {
		if len(column)+s.part.Rows > cap(column) {
			column = append(make([]float64, 0, n.likelyRows(len(column), s.part)), column...)
		}
		n.columns[j] = append(column, s.values[j]...)
	}
}

// likelyRows guesses the file's rows from the length of the latest lines. Memory that is never touched
// costs nothing, so it errs on the high side.
func (n *numbers) likelyRows(before int, latest Part) int {
	const margin = 1.1
	left := float64(max(n.fileSize-latest.Offset-latest.Length, 0)) / float64(latest.Length) * float64(latest.Rows)
	return before + latest.Rows + int(margin*left) + before/8
}

// ReadTraining is ReadAll for a whole set. It reads from the files only the columns whose values
// the survey did not keep.
func (r *Reader) ReadTraining(ctx context.Context, source *Training) (*table.Table, error) {
	kept, layout := source.numbers, source.Layout
	source.numbers = nil // so that the columns which the fit does not use are freed
	if kept == nil || len(kept.columns) != len(source.Names) || len(kept.columns[0]) != source.Rows {
		return r.ReadAll(ctx, source.Parts, layout)
	}
	t := tableOf(layout.NewFillers(0), source.Rows, counting(schema.Spot{File: source.File, Unit: "line", At: kept.dialect.Line}))
	rest := schema.Layout{Advice: layout.Advice}
	var places []int
	for i, field := range layout.Fields {
		if field.IsPlain() {
			t.Columns[i].Values = slices.Clip(kept.columns[field.From])
		} else {
			rest.Fields, places = append(rest.Fields, field), append(places, i)
		}
	}
	if len(places) == 0 {
		return t, nil
	}
	others, err := r.ReadAll(ctx, source.Parts, &rest)
	if err != nil {
		return nil, err
	}
	for k, i := range places {
		t.Columns[i] = others.Columns[k]
	}
	return t, nil
}
