package encode

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Queries is a table as a network reads it, with what turns the network's answers into predictions.
type Queries struct {
	X       matrix.Matrix
	Novelty Novelty
	// Exposure is nil if the encoder has none.
	Exposure []float64
	// Novel has an entry for each feature: nil, or a test of whether the model knows nothing of a row's cell.
	Novel []func(row int) bool

	encoder *Encoder
	levels  []levelCells   // for each feature that is a Category
	shifts  []matrix.Shift // nil if answers need none
}

// Finish turns a network's answer for each row into its prediction, in place.
func (q *Queries) Finish(answers []float64) {
	for row, answer := range answers {
		answers[row] = q.FinishAt(row, answer)
	}
}

// FinishAt is Finish for one row.
func (q *Queries) FinishAt(row int, answer float64) float64 {
	exposure := 1.0
	if q.Exposure != nil {
		exposure = q.Exposure[row]
	}
	return q.encoder.finish(answer, q.shiftAt(row), exposure)
}

func (q *Queries) shiftAt(row int) matrix.Shift {
	if q.shifts == nil {
		return matrix.NoShift
	}
	return q.shifts[row]
}

// FinishQuantiles is Finish for the answers at each of a loss's levels, which spread out as a forecast looks further ahead.
func (q *Queries) FinishQuantiles(answers [][]float64, spec loss.Spec) {
	for k, level := range answers {
		deviations := spec.Deviations(k) - spec.Deviations(spec.Middle())
		for row, answer := range level {
			s := q.shiftAt(row)
			s.Add += deviations * s.Widening
			level[row] = q.encoder.finish(answer, s, 1)
		}
	}
}

// FinishQuantilesRow is Queries.FinishQuantiles for one encoded row.
func (e *Encoder) FinishQuantilesRow(answers, row []float64, spec loss.Spec) {
	shift, middle := e.shift(row), spec.Deviations(spec.Middle())
	for k, answer := range answers {
		s := shift
		s.Add += (spec.Deviations(k) - middle) * s.Widening
		answers[k] = e.finish(answer, s, 1)
	}
}

// FinishRow is Queries.Finish for one encoded row. The exposure is 1 if the encoder has none.
func (e *Encoder) FinishRow(answer float64, row []float64, exposure float64) float64 {
	return e.finish(answer, e.shift(row), exposure)
}

func (e *Encoder) finish(answer float64, s matrix.Shift, exposure float64) float64 {
	lowest := -math.MaxFloat64
	if e.NeverNegative {
		lowest = 0
	}
	return min(min(max(s.Apply(answer), lowest), math.MaxFloat64)*exposure, math.MaxFloat64)
}

// FutureDoubt is the deviation that a row's prediction gains by lying beyond the last training time.
func (q *Queries) FutureDoubt(row int, prediction float64) float64 {
	return doubtOf(q.shiftAt(row), prediction)
}

// FutureDoubt is Queries.FutureDoubt for one encoded row.
func (e *Encoder) FutureDoubt(row []float64, prediction float64) float64 {
	return doubtOf(e.shift(row), prediction)
}

// Exposure is the name of the exposure column, or "".
func (e *Encoder) Exposure() string {
	if at := slices.IndexFunc(e.Features, func(f Feature) bool { return f.IsExposure }); at >= 0 {
		return e.Features[at].Name
	}
	return ""
}

// CheckExposure says why a row with that exposure cannot be predicted. The caller adds the place.
func CheckExposure(v float64) error {
	switch {
	case math.IsNaN(v):
		return errors.New("the exposure is a gap, and must be a number")
	case v < 0 || math.IsInf(v, 0):
		return fmt.Errorf("the exposure is %v, and must be finite and not negative", v)
	}
	return nil
}

func checkExposures(t *table.Table, name string, values []float64) error {
	for row, v := range values {
		if err := CheckExposure(v); err != nil {
			return fmt.Errorf("%s, column %q: %w", t.Place(row), name, err)
		}
	}
	return nil
}
