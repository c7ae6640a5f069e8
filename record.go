package cfnlearn

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// PredictRecord scores one row, exactly as Predict would. A value is of any type that [FromStructs] takes, and nil
// or NaN is a gap. Every feature needs a key, and other keys are ignored.
//
// A value that cannot be read is an error. One that is merely new, such as an unseen category, is not:
// [RowPredictor.PredictRecord] names those.
func (r *CFNRegressor) PredictRecord(record map[string]any) (float64, error) {
	m, err := r.model()
	if err != nil {
		return 0, err
	}
	prediction, err := m.PredictRecord(record)
	return prediction, prefixed(err)
}

// PredictStruct is PredictRecord for a struct, or a pointer to one, whose fields are named as for [FromStructs].
func (r *CFNRegressor) PredictStruct(row any) (float64, error) {
	m, err := r.model()
	if err != nil {
		return 0, err
	}
	prediction, err := m.AnswerStruct(row, model.Ask{}, nil)
	return prediction, prefixed(err)
}

// Value is one cell of a row. The zero value is a gap.
type Value struct{ cell schema.Cell }

// Number is a cell that holds v. NaN is a gap, and 1 and 0 serve for true and false.
func Number(v float64) Value { return Value{schema.Cell{Type: schema.NumberCell, Value: v}} }

// Text is a cell that holds a category, or any other value as a file would spell it.
func Text(s string) Value { return Value{schema.Cell{Type: schema.TextCell, Text: s}} }

// Time is a cell that holds t's reading of the clock, whatever its zone.
func Time(t time.Time) Value {
	return Value{schema.Cell{Type: schema.TimeCell, Value: parse.Seconds(t)}}
}

// RowOptions are the settings of [CFNRegressor.Prepare].
type RowOptions struct {
	// Columns names the cells of each row, in order. Those that the model does not use are ignored.
	// If it is nil, the cells are the model's own columns, as [RowPredictor.Columns] lists them.
	Columns []string
	// Level, such as 0.9, asks for the interval that [CFNRegressor.PredictIntervals] gives.
	Level float64
	// NewGround asks for [Answer].NewGround even without a level. It adds a few hundred nanoseconds to a row.
	NewGround bool
}

// Answer is all that a model says of one row.
type Answer struct {
	Prediction float64
	// Lower and Upper are the interval, if a level was set.
	Lower, Upper float64
	// Quantiles has a prediction for each of the fit's Config.Quantiles, in rising order.
	Quantiles []float64
	// These name the columns whose cell is unlike any in training: an unseen category, a value outside
	// the range, or a gap where there was none. Trust the prediction less if any is not empty.
	Unseen, Outside, Gaps []string
	// NewGround says that the row as a whole lies far from every training row, though each of its cells may be
	// familiar. Trust the prediction less; its interval is wider. It is set only if [RowOptions] has a Level or NewGround.
	NewGround bool
}

// RowPredictor scores single rows with the model that its regressor had when it was prepared.
// It is safe for concurrent use, with one [Answer] for each goroutine.
type RowPredictor struct {
	model     *model.Model
	ask       model.Ask
	columns   []string
	positions []int // of each feature among the columns
}

// Prepare does once the work that all rows share: it matches the columns and checks the level.
func (r *CFNRegressor) Prepare(o RowOptions) (*RowPredictor, error) {
	m, err := r.model()
	if err != nil {
		return nil, err
	}
	ask := model.Ask{Level: o.Level, Quantiles: len(m.Config().Quantiles), Ground: o.NewGround || o.Level != 0}
	p := &RowPredictor{model: m, ask: ask, columns: slices.Clone(o.Columns)}
	if o.Columns == nil {
		p.columns = m.Encoder.Names()
	}
	if p.positions, err = m.Encoder.Match(p.columns); err == nil && o.Level != 0 {
		err = m.CheckLevel(o.Level)
	}
	if errors.Is(err, model.ErrNotCalibrated) {
		err = fmt.Errorf("%w: call Calibrate first", err)
	}
	if err != nil {
		return nil, prefixed(err)
	}
	return p, nil
}

// Columns names the cells that Predict takes, in order.
func (p *RowPredictor) Columns() []string { return slices.Clone(p.columns) }

// Predict fills out with what [CFNRegressor.Predict] and its kin would give for the row. It reuses the
// slices of out, and once they have grown it allocates nothing, except to respell unusual text.
func (p *RowPredictor) Predict(row []Value, out *Answer) error {
	if err := p.check(out); err != nil {
		return err
	}
	if len(row) != len(p.columns) {
		return fmt.Errorf("cfnlearn: the row has %d cells, and there are %d columns: %q", len(row), len(p.columns), p.columns)
	}
	return prefixed(p.model.AnswerCells(func(feature int) schema.Cell { return row[p.positions[feature]].cell }, p.ask, (*model.Answer)(out)))
}

// PredictRecord is Predict for a row as [CFNRegressor.PredictRecord] takes it.
func (p *RowPredictor) PredictRecord(record map[string]any, out *Answer) error {
	if err := p.check(out); err != nil {
		return err
	}
	return prefixed(p.model.AnswerRecord(record, p.ask, (*model.Answer)(out)))
}

// PredictStruct is Predict for a row as [CFNRegressor.PredictStruct] takes it.
func (p *RowPredictor) PredictStruct(row any, out *Answer) error {
	if err := p.check(out); err != nil {
		return err
	}
	_, err := p.model.AnswerStruct(row, p.ask, (*model.Answer)(out))
	return prefixed(err)
}

func (p *RowPredictor) check(out *Answer) error {
	switch {
	case p == nil || p.model == nil:
		return errors.New("cfnlearn: the row predictor is not prepared: call Prepare")
	case out == nil:
		return errors.New("cfnlearn: the answer to fill is nil")
	}
	return nil
}
