package encode

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// leastGapRows is how many gaps a column needs in training for the residuals to show what a gap costs.
const leastGapRows = 30

// IsNovel tells whether the model knows nothing of a cell, from what EncodeCell gave for it.
func (f *Feature) IsNovel(value float64, oddity Oddity) bool {
	return oddity == UnseenLevel || oddity == FirstGap || math.IsNaN(value) && f.fewGaps
}

// NovelOrLone is Novel, which also takes in the levels of a single training row. When that row is held
// out, its level is unseen.
func (q *Queries) NovelOrLone() []func(row int) bool {
	tests := make([]func(int) bool, len(q.Novel))
	for i, cells := range q.levels {
		f := &q.encoder.Features[i]
		if tests[i] = q.Novel[i]; len(f.coding.levels) > 0 && len(f.scores) == 1 {
			logRows := f.scores[0] // and 0 for an unseen level
			tests[i] = func(row int) bool { return logRows[cells.level(row)] == 0 }
		}
	}
	return tests
}

// EncodeBackground fills row from a row of a background. The forgotten feature, unless it is -1, gets a gap or an unseen level.
func (e *Encoder) EncodeBackground(row []float64, background Background, at, forgotten int) {
	for i := range e.Features {
		f, cell := &e.Features[i], background[i][at]
		switch {
		case f.Kind == table.Category && i == forgotten:
			f.EncodeLevel(row[:f.Width()], len(f.Levels), "")
		case f.IsLevelled():
			f.EncodeLevel(row[:f.Width()], int(cell), "")
		case i == forgotten:
			f.EncodeValue(row[:f.Width()], math.NaN())
		default:
			f.EncodeValue(row[:f.Width()], cell)
		}
		row = row[f.Width():]
	}
}
