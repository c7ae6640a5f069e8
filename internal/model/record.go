package model

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/govalue"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
)

// Answer has the fields of cfnlearn.Answer, which documents them and converts to it.
type Answer struct {
	Prediction            float64
	Lower, Upper          float64
	Quantiles             []float64
	Unseen, Outside, Gaps []string
	NewGround             bool
}

// Ask says what an answer holds beside the prediction.
type Ask struct {
	Level     float64 // of the interval; 0 for none
	Quantiles int     // how many the model has, or 0 for none
	Ground    bool    // whether the row is on new ground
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
	out.NewGround = ask.Ground && m.Ground.IsNew(s.encoded)
	one := conformal.NewCase(out.Prediction)
	if ask.Quantiles > 0 || ask.Level != 0 && m.Calibration != nil && m.Calibration.UsesQuantiles() {
		if s.levels, err = m.appendQuantilesRow(s.levels[:0], s.encoded); err != nil {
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
			record = govalue.Flatten(record)
			names = slices.Sorted(maps.Keys(record))
			if positions, err = m.Encoder.Match(names); err != nil {
				return err
			}
		}
		if !found {
			name = names[positions[i]]
			value = record[name]
		}
		if cells[i], err = govalue.CellOf(value); err != nil {
			return recordError(name, err)
		}
	}
	return nil
}

// AnswerStruct is AnswerRecord for a struct, or a pointer to one. With a nil out it gives only the prediction.
func (m *Model) AnswerStruct(row any, ask Ask, out *Answer) (float64, error) {
	v, shape, err := govalue.Struct(row)
	if err != nil {
		return 0, fmt.Errorf("the row: %w", err)
	}
	positions, err := shape.Positions(m.Encoder)
	if err != nil {
		return 0, err
	}
	s := m.newRowScratch()
	defer s.release()
	for i, at := range positions {
		if s.cells[i], err = shape.Cell(v, at); err != nil {
			return 0, recordError(shape.Names[at], err)
		}
	}
	out = cmp.Or(out, &s.answer)
	err = m.answer(s, ask, out)
	return out.Prediction, err
}
