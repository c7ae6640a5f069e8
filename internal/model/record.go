package model

import (
	"database/sql/driver"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
)

// Answer has the fields of cfnlearn.Answer, which documents them and converts to it.
type Answer struct {
	Prediction            float64
	Lower, Upper          float64
	Quantiles             []float64
	Unseen, Outside, Gaps []string
}

// Ask says what an answer holds beside the prediction.
type Ask struct {
	Level     float64 // of the interval; 0 for none
	Quantiles int     // how many the model has, or 0 for none
}

// rowScratch is the memory that one row's prediction works in.
type rowScratch struct {
	cells   []schema.Cell
	encoded []float64
	answer  Answer
	novel   []int
	levels  []float64
}

var rowScratches = sync.Pool{New: func() any { return new(rowScratch) }}

func (m *Model) newRowScratch() *rowScratch {
	s := rowScratches.Get().(*rowScratch)
	features, width := len(m.Encoder.Features), m.Network.Features()
	s.cells, s.encoded = slices.Grow(s.cells[:0], features)[:features], slices.Grow(s.encoded[:0], width+1)[:width]
	return s
}

func (s *rowScratch) release() {
	clear(s.cells) // or they would keep the caller's text alive
	rowScratches.Put(s)
}

// PredictRecord predicts one row, given as a value for each name.
func (m *Model) PredictRecord(record map[string]any) (float64, error) {
	s := m.newRowScratch()
	defer s.release()
	if err := m.readRecord(s.cells, record); err != nil {
		return 0, err
	}
	err := m.answer(s, Ask{}, &s.answer)
	return s.answer.Prediction, err
}

// AnswerRecord is PredictRecord with all that is asked for. It reuses the slices of out.
func (m *Model) AnswerRecord(record map[string]any, ask Ask, out *Answer) error {
	s := m.newRowScratch()
	defer s.release()
	if err := m.readRecord(s.cells, record); err != nil {
		return err
	}
	return m.answer(s, ask, out)
}

// AnswerCells is AnswerRecord for a row whose cell for each feature is cellOf(feature).
func (m *Model) AnswerCells(cellOf func(feature int) schema.Cell, ask Ask, out *Answer) error {
	s := m.newRowScratch()
	defer s.release()
	for i := range s.cells {
		s.cells[i] = cellOf(i)
	}
	return m.answer(s, ask, out)
}

func (m *Model) answer(s *rowScratch, ask Ask, out *Answer) error {
	*out = Answer{Quantiles: out.Quantiles[:0], Unseen: out.Unseen[:0], Outside: out.Outside[:0], Gaps: out.Gaps[:0]}
	clear(s.encoded)
	s.novel = s.novel[:0]
	rest, exposure := s.encoded, 1.0
	for i := range m.Encoder.Features {
		f := &m.Encoder.Features[i]
		width := f.Width()
		value, oddity, err := f.EncodeCell(rest[:width], s.cells[i])
		if !f.IsExposure && f.IsNovel(value, oddity) {
			s.novel = append(s.novel, i)
		}
		switch rest = rest[width:]; {
		case err != nil:
			return recordError(f.Name, err)
		case f.IsExposure:
			exposure = value
		case oddity == encode.UnseenLevel:
			out.Unseen = append(out.Unseen, f.Name)
		case oddity == encode.OutsideRange:
			out.Outside = append(out.Outside, f.Name)
		case oddity == encode.FirstGap:
			out.Gaps = append(out.Gaps, f.Name)
		}
	}
	return m.answerEncoded(s, exposure, ask, out)
}

func (m *Model) answerEncoded(s *rowScratch, exposure float64, ask Ask, out *Answer) (err error) {
	if out.Prediction, err = m.PredictRow(s.encoded, exposure); err != nil {
		return err
	}
	one := conformal.NewCase(out.Prediction)
	if ask.Quantiles > 0 || ask.Level != 0 && m.Calibration != nil && m.Calibration.UsesQuantiles() {
		if s.levels, err = m.appendQuantilesRow(s.levels[:0], s.encoded, exposure); err != nil {
			return err
		}
		one.Quantiles = s.levels
	}
	if ask.Quantiles > 0 {
		out.Quantiles = append(out.Quantiles, s.levels...)
	}
	if ask.Level != 0 {
		out.Lower, out.Upper, err = m.boundsRow(s.encoded, one, s.novel, ask.Level)
	}
	return err
}

func recordError(name string, err error) error {
	return fmt.Errorf("the record, column %q: %w", name, err)
}

// readRecord finds each feature's cell. Names that differ from the features' take a slower road.
func (m *Model) readRecord(cells []schema.Cell, record map[string]any) error {
	var names []string
	var positions []int
	for i := range cells {
		name := m.Encoder.Features[i].Name
		value, found := record[name]
		var err error
		if !found && positions == nil {
			names = slices.Sorted(maps.Keys(record))
			if positions, err = m.Encoder.Match(names); err != nil {
				return err
			}
		}
		if !found {
			name = names[positions[i]]
			value = record[name]
		}
		if cells[i], err = CellOf(value); err != nil {
			return recordError(name, err)
		}
	}
	return nil
}

// CellOf reads one value of a record.
func CellOf(value any) (schema.Cell, error) {
	switch v := value.(type) {
	case float64:
		return schema.Cell{Type: schema.NumberCell, Value: v}, nil
	case string:
		return schema.Cell{Type: schema.TextCell, Text: v}, nil
	case time.Time:
		return schema.Cell{Type: schema.TimeCell, Value: parse.Seconds(v)}, nil
	case time.Duration:
		return schema.Cell{Type: schema.DurationCell, Value: float64(v)}, nil
	}
	v := reflect.Indirect(reflect.ValueOf(value))
	if c, ok := basicCell(v); ok {
		return c, nil
	}
	switch inner := v.Interface().(type) {
	case time.Time, time.Duration:
		return CellOf(inner)
	case driver.Valuer: // such as sql.NullFloat64
		plain, err := inner.Value()
		if _, again := plain.(driver.Valuer); err != nil || again {
			return schema.Cell{}, fmt.Errorf("a value of type %T gives no plain value: %w", value, err)
		}
		return CellOf(plain)
	}
	return schema.Cell{}, fmt.Errorf("a value of type %T cannot be used: give a number, a string, a bool, a time.Time or nil", value)
}

// basicCell reads a number, a bool or a string of any named type. A long integer keeps its digits as text.
func basicCell(v reflect.Value) (c schema.Cell, ok bool) {
	c.Type = schema.NumberCell
	switch {
	case !v.IsValid():
		c.Type = schema.GapCell
	case v.CanFloat():
		c.Value = v.Float()
	case v.CanInt() && v.Type() != reflect.TypeFor[time.Duration]():
		if c.Value = float64(v.Int()); schema.IsLong(c.Value) {
			c.Text = strconv.FormatInt(v.Int(), 10)
		}
	case v.CanUint():
		if c.Value = float64(v.Uint()); schema.IsLong(c.Value) {
			c.Text = strconv.FormatUint(v.Uint(), 10)
		}
	case v.Kind() == reflect.Bool:
		if v.Bool() {
			c.Value = 1
		}
	case v.Kind() == reflect.String:
		c = schema.Cell{Type: schema.TextCell, Text: v.String()}
	default:
		return c, false
	}
	return c, true
}
