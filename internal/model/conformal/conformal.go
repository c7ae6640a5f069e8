// Package conformal turns residuals that a model never trained on into prediction intervals.
//
// Each residual is divided by the size expected at its row, and a quantile of those scores, times the
// size expected at a new row, is how far that row's interval reaches. A model's own quantiles give the
// size on each side, if it has one on each. Otherwise two small networks learn it, each from half of the
// residuals, and a residual is scored by the other half's.
package conformal

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const (
	// MaxRows is the most residuals that a calibration uses. More would hardly move its quantiles.
	MaxRows = 16384
	// WidthLevel is the level of the intervals whose mean width is recorded.
	WidthLevel = 0.9

	mostCells      = 1 << 21
	leastNovelRows = 20 // to measure how much more the model errs on them
)

// Calibration sets the width of intervals. It is safe for concurrent use.
type Calibration struct {
	scale       scale
	band        band
	unit        float64           // the mean absolute residual
	scaleModels []*method.Network // each predicts √(|residual| / unit) from a row and its prediction
	scores      []float32         // in rising order

	neverNegative bool
	// leastPositive is the smallest target above 0, if some were 0. A lower bound below it becomes 0.
	leastPositive float64
	// factors has, for each feature, how much larger the scores were where its cell was novel, or 0 if too few were.
	factors []float64
	doubts  []atomic.Pointer[float64] // for each feature, once asked for

	shares    []float64
	meanWidth float64
}

// Residuals pairs predictions with targets that played no part in them.
type Residuals struct {
	X           matrix.Matrix
	Y           []float64   // for each row of X
	Rows        []int       // the rows of X that were predicted
	Predictions []float64   // for each of Rows
	Quantiles   [][]float64 // for each of the loss's levels, and then each of Rows

	Loss          loss.Spec
	Roles         []matrix.Role
	NeverNegative bool
	// Units, if set, numbers the units of some rows of X. It may return nil for independent rows.
	Units func(rows []int) []int32
	// Novel has an entry for each feature: nil, or a test of whether the model knew nothing of a row's cell.
	Novel []func(row int) bool
}

// Calibrate learns from at least one residual.
func Calibrate(ctx context.Context, r Residuals, seed uint64, workers int) (*Calibration, error) {
	if len(r.Rows) == 0 {
		return nil, errors.New("there are no rows with a target to calibrate on")
	}
	r = r.sample(seed)
	y, cases := table.Pick(r.Y, r.Rows), r.cases()
	c := &Calibration{scale: scaleFor(r.Loss), band: bandOf(r.Loss.Levels[:len(r.Quantiles)])}
	c.observeTargets(y, r)
	misses := make([]float64, len(y))
	for i := range misses {
		misses[i] = math.Abs(c.scale.residual(y[i], c.band.centre(cases[i])))
		c.unit += misses[i] / float64(len(misses))
	}
	c.unit = min(c.unit, math.MaxFloat64)
	scores := make([]float64, len(y))
	if c.unit > 0 {
		if err := c.learnSizes(ctx, r, misses, cases, seed, workers); err != nil {
			return nil, err
		}
		for i, miss := range misses {
			size, above := c.sizes(cases[i])
			if y[i] > c.band.centre(cases[i]) {
				size = above
			}
			scores[i] = miss / c.unit / size
		}
	}
	c.learnFactors(r, scores, cases)
	for _, score := range scores {
		c.scores = append(c.scores, float32(score))
	}
	slices.Sort(c.scores)
	c.measureWidth(cases)
	return c, nil
}

// sample keeps a shuffled sample of the predicted rows.
func (r Residuals) sample(seed uint64) Residuals {
	_, cols := r.X.Dims()
	count := min(len(r.Rows), MaxRows, max(MaxRows/8, mostCells/cols))
	order := rand.New(rand.NewPCG(seed, 0xca11b)).Perm(len(r.Rows))[:count]
	r.Rows, r.Predictions, r.Quantiles = table.Pick(r.Rows, order), table.Pick(r.Predictions, order), slices.Clone(r.Quantiles)
	for k, level := range r.Quantiles {
		r.Quantiles[k] = table.Pick(level, order)
	}
	return r
}

func (r Residuals) cases() []Case {
	cases := make([]Case, len(r.Rows))
	for i := range cases {
		cases[i] = NewCase(r.Predictions[i])
		for _, level := range r.Quantiles {
			cases[i].Quantiles = append(cases[i].Quantiles, level[i])
		}
	}
	return cases
}

func (c *Calibration) observeTargets(y []float64, r Residuals) {
	lowest := slices.Min(y)
	if c.neverNegative = r.NeverNegative && lowest >= 0; c.neverNegative && lowest == 0 {
		for _, v := range y {
			if v > 0 && (v < c.leastPositive || c.leastPositive == 0) {
				c.leastPositive = v
			}
		}
	}
	for _, level := range r.Quantiles {
		below := 0
		for i, quantile := range level {
			if y[i] <= quantile {
				below++
			}
		}
		c.shares = append(c.shares, float64(below)/float64(len(y)))
	}
}

// learnFactors measures the features that were often novel, and takes their factors out of the scores.
func (c *Calibration) learnFactors(r Residuals, scores []float64, cases []Case) {
	c.factors, c.doubts = make([]float64, len(r.Novel)), make([]atomic.Pointer[float64], len(r.Novel))
	for feature, isNovel := range r.Novel {
		if isNovel == nil {
			continue
		}
		var novel []int
		var novelSum, otherSum float64
		for i, row := range r.Rows {
			if isNovel(row) {
				novel, novelSum = append(novel, i), novelSum+scores[i]
			} else {
				otherSum += scores[i]
			}
		}
		others := len(scores) - len(novel)
		if len(novel) < leastNovelRows || others >= leastNovelRows && otherSum == 0 {
			continue
		}
		if c.factors[feature] = 1; others >= leastNovelRows {
			c.factors[feature] = min(max(1, novelSum/float64(len(novel))/(otherSum/float64(others))), math.MaxFloat32)
		}
		for _, i := range novel {
			cases[i].factor = max(cases[i].factor, c.factors[feature])
		}
	}
	for i := range scores {
		scores[i] /= cases[i].factor
	}
}

func (c *Calibration) measureWidth(cases []Case) {
	rule, err := c.At(WidthLevel)
	if err != nil {
		return // there are too few rows for that level
	}
	for _, one := range cases {
		lower, upper := rule.Bounds(one)
		c.meanWidth += (upper/2 - lower/2) / float64(len(cases))
	}
	c.meanWidth = min(2*c.meanWidth, math.MaxFloat64)
}

// Rows is the number of residuals behind the intervals.
func (c *Calibration) Rows() int { return len(c.scores) }

// QuantileShares gives, for each fitted quantile, the share of the calibration rows at or below it.
func (c *Calibration) QuantileShares() []float64 { return slices.Clone(c.shares) }

// MeanWidth is that of the calibration rows' intervals at WidthLevel, or 0 if it is not known.
func (c *Calibration) MeanWidth() float64 { return c.meanWidth }
