// Package conformal turns residuals that a model never trained on into prediction intervals.
//
// Two small networks learn how large the error tends to be at a row, each from half of the residuals.
// Every residual is divided by the size that the other half's network expects, and a quantile of
// those scores, times the size expected at a new row, is that row's half-width.
package conformal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

const (
	// MaxRows is the most residuals that a calibration uses. More would hardly move its quantiles.
	MaxRows = 16384

	leastRowsToLearn = 100 // with fewer, all intervals have one width
	mostCells        = 1 << 21
	leastSize        = 0.05 // of the mean residual, so that no score is divided by almost nothing
)

var sizeConfig = method.Config{Method: method.Adaptive, N: 16, R: 24, Rate: 0.15}

// Calibration sets the width of intervals. Nothing changes it, so it is safe for concurrent use.
type Calibration struct {
	unit   float64           // the mean absolute residual
	sizers []*method.Network // each predicts √(|residual| / unit) from a row and its prediction
	scores []float32         // in rising order
}

// Residuals pairs predictions with targets that played no part in them.
type Residuals struct {
	X           matrix.Matrix
	Y           []float64 // for each row of X
	Rows        []int     // the rows of X that were predicted
	Predictions []float64 // for each of Rows
}

// Calibrate learns from at least one residual.
func Calibrate(ctx context.Context, r Residuals, seed uint64, workers int) (*Calibration, error) {
	if len(r.Rows) == 0 {
		return nil, errors.New("there are no rows with a target to calibrate on")
	}
	x, misses := r.sample(seed)
	c := &Calibration{scores: make([]float32, len(misses))}
	for _, miss := range misses {
		c.unit += miss / float64(len(misses))
	}
	if c.unit = min(c.unit, math.MaxFloat64); c.unit == 0 {
		return c, nil
	}
	roots := make([]float64, len(misses))
	for i, miss := range misses {
		roots[i] = math.Sqrt(miss / c.unit)
	}
	expected := slices.Repeat([]float64{1}, len(roots))
	if len(roots) >= leastRowsToLearn {
		if err := c.learnSizes(ctx, x, roots, expected, seed, workers); err != nil {
			return nil, err
		}
	}
	for i, root := range roots {
		c.scores[i] = float32(root * root / size(expected[i]))
	}
	slices.Sort(c.scores)
	return c, nil
}

// sample copies a shuffled sample of the rows, each followed by its prediction, and their absolute residuals.
func (r Residuals) sample(seed uint64) (x matrix.RowMajor, misses []float64) {
	_, cols := r.X.Dims()
	count := min(len(r.Rows), MaxRows, max(MaxRows/8, mostCells/cols))
	x = matrix.RowMajor{Values: make([]float64, count*(cols+1)), Rows: count, Cols: cols + 1, Stride: cols + 1}
	order := rand.New(rand.NewPCG(seed, 0xca11b)).Perm(len(r.Rows))[:count]
	misses = make([]float64, count)
	for i, at := range order {
		row := x.Values[i*x.Stride:]
		for j := range cols {
			r.X.ReadColumn(row[j:j+1], r.Rows[at], j)
		}
		row[cols] = r.Predictions[at]
		misses[i] = min(math.Abs(r.Y[r.Rows[at]]-r.Predictions[at]), math.MaxFloat64)
	}
	return x, misses
}

// learnSizes fits a sizer to each half of the rows, and fills expected from the other half's.
func (c *Calibration) learnSizes(ctx context.Context, x matrix.RowMajor, roots, expected []float64, seed uint64, workers int) error {
	rowsOf := func(span [2]int) matrix.RowMajor {
		return matrix.RowMajor{Values: x.Values[span[0]*x.Stride:], Rows: span[1] - span[0], Cols: x.Cols, Stride: x.Stride}
	}
	halves := [2][2]int{{0, x.Rows / 2}, {x.Rows / 2, x.Rows}}
	for i, half := range halves {
		cfg, other := sizeConfig, halves[1-i]
		cfg.Seed, cfg.Workers = seed+uint64(i), workers
		sizer, _, err := method.Fit(ctx, matrix.Data{X: rowsOf(half), Y: roots[half[0]:half[1]]}, cfg)
		if err != nil {
			return err
		}
		predicted, err := sizer.Predict(ctx, rowsOf(other), workers)
		if err != nil {
			return err
		}
		copy(expected[other[0]:], predicted)
		c.sizers = append(c.sizers, sizer)
	}
	return nil
}

// size turns a sizer's prediction into the expected residual, in units of the mean one.
func size(root float64) float64 {
	root = min(max(root, 0), MaxRows)
	return root*root + leastSize
}

// Rows is the number of residuals behind the intervals.
func (c *Calibration) Rows() int { return len(c.scores) }

// CheckLevel refuses a level that no calibration could serve.
func CheckLevel(level float64) error {
	if !(level > 0 && level < 1) {
		return fmt.Errorf("the interval level is %v: it must be between 0 and 1, such as 0.9", level)
	}
	return nil
}

// Quantile is the score that a new row stays within with probability level.
func (c *Calibration) Quantile(level float64) (float64, error) {
	if err := CheckLevel(level); err != nil {
		return 0, err
	}
	const slack = 1e-9 // or rounding would make 0.9 need ten rows instead of nine
	rank := max(1, int(math.Ceil(float64(len(c.scores)+1)*level-slack)))
	if rank > len(c.scores) {
		return 0, fmt.Errorf("an interval at level %v needs at least %.0f calibration rows, and the model has %d: lower the level, or calibrate on more rows (up to %d count)",
			level, math.Ceil(level/(1-level)-slack), len(c.scores), MaxRows)
	}
	return float64(c.scores[rank-1]), nil
}

// Bounds returns the interval around the prediction for each row of x.
func (c *Calibration) Bounds(ctx context.Context, x matrix.Matrix, predictions []float64, level float64, workers int) (lower, upper []float64, err error) {
	quantile, err := c.Quantile(level)
	if err != nil {
		return nil, nil, err
	}
	roots := make([]float64, len(predictions))
	if len(c.sizers) == 0 {
		roots = slices.Repeat([]float64{1}, len(predictions))
	}
	for _, sizer := range c.sizers {
		predicted, err := sizer.Predict(ctx, withPredictions{x, predictions}, workers)
		if err != nil {
			return nil, nil, err
		}
		for i, root := range predicted {
			roots[i] += root / float64(len(c.sizers))
		}
	}
	lower, upper = make([]float64, len(predictions)), make([]float64, len(predictions))
	for i, prediction := range predictions {
		half := quantile * size(roots[i]) * c.unit
		lower[i], upper[i] = max(prediction-half, -math.MaxFloat64), min(prediction+half, math.MaxFloat64)
	}
	return lower, upper, nil
}

// withPredictions is a matrix with one more column.
type withPredictions struct {
	x           matrix.Matrix
	predictions []float64
}

func (m withPredictions) Dims() (rows, cols int) {
	rows, cols = m.x.Dims()
	return rows, cols + 1
}

func (m withPredictions) ReadColumn(dst []float64, firstRow, col int) {
	if _, cols := m.x.Dims(); col < cols {
		m.x.ReadColumn(dst, firstRow, col)
	} else {
		copy(dst, m.predictions[firstRow:])
	}
}
