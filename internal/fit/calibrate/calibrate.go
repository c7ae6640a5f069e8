// Package calibrate learns how far a model errs: from held-out residuals, the scale model and the scores of
// its intervals, and from its training rows, the map of the ground that it knows.
//
// All of it is sized by the rounds of the fit, so that a short fit stays short.
package calibrate

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/radix"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const leastNovelRows = 20 // to measure how much more the model errs on them

// Residuals pairs predictions with targets that played no part in them.
type Residuals struct {
	X           matrix.Matrix
	Y           []float64   // for each row of X
	Rows        []int       // the rows of X that were predicted
	Predictions []float64   // for each of Rows
	Quantiles   [][]float64 // for each of the loss's levels, and then each of Rows

	// Rounds is the number in the model, which says how much work its intervals are worth.
	Rounds int
	// Steered says that the residuals also made the choices of the fit, and so are a little too small.
	Steered bool

	Loss          loss.Spec
	Roles         []matrix.Role
	NeverNegative bool
	// Units, if set, numbers the units of some rows of X. It may return nil for independent rows.
	Units func(rows []int) []int32
	// Novel has an entry for each feature: nil, or a test of whether the model knew nothing of a row's cell.
	Novel []func(row int) bool
}

// Intervals learns from at least one residual.
func Intervals(ctx context.Context, r Residuals, seed uint64) (*conformal.Calibration, error) {
	if len(r.Rows) == 0 {
		return nil, errors.New("there are no rows with a target to calibrate on")
	}
	r = r.sample(seed)
	y, cases := table.Pick(r.Y, r.Rows), r.cases()
	c := conformal.New(r.Loss, r.Loss.Levels[:len(r.Quantiles)], len(r.Novel))
	observeTargets(c, y, r)
	misses := make([]float64, len(y))
	for i := range misses {
		misses[i] = c.Miss(y[i], cases[i])
		c.Unit += misses[i] / float64(len(misses))
	}
	c.Unit = min(c.Unit, math.MaxFloat64)
	if c.Unit > 0 && !c.UsesQuantiles() {
		c.Scale = learnScale(r, misses, c.Unit, cases)
	}
	scores := make([]float64, len(y))
	for i := range scores {
		scores[i] = c.Score(y[i], cases[i])
	}
	learnFactors(c, r, scores, cases)
	for _, score := range radix.Sorted(scores) {
		c.Scores = append(c.Scores, float32(score))
	}
	if r.Steered {
		c.Margin = marginFor(len(y))
	}
	measureWidth(c, cases)
	return c, ctx.Err()
}

// marginFor is in standard errors of a level. The fewer the residuals, the more a fit's choices flatter them.
func marginFor(residuals int) float64 {
	const few = 250
	// With fewer, the level rises by no more: the rank that it is rounded up to adds a margin of its own.
	return min(math.Sqrt(float64(residuals)/few), few/float64(residuals))
}

// sample keeps a shuffled sample of the predicted rows.
func (r Residuals) sample(seed uint64) Residuals {
	const leastRows, rowsPerRound = 2048, 128 // the least give a level of 0.9 to within 0.007
	count := min(conformal.MaxRows, max(leastRows, rowsPerRound*r.Rounds))
	if !r.Steered {
		count = conformal.MaxRows
	}
	order := shuffled(sample.Of(len(r.Rows), count, seed), seed)
	r.Rows, r.Predictions, r.Quantiles = table.Pick(r.Rows, order), table.Pick(r.Predictions, order), slices.Clone(r.Quantiles)
	for k, level := range r.Quantiles {
		r.Quantiles[k] = table.Pick(level, order)
	}
	return r
}

func (r Residuals) cases() []conformal.Case {
	cases := make([]conformal.Case, len(r.Rows))
	for i := range cases {
		cases[i] = conformal.NewCase(r.Predictions[i])
		for _, level := range r.Quantiles {
			cases[i].Quantiles = append(cases[i].Quantiles, level[i])
		}
	}
	return cases
}

func observeTargets(c *conformal.Calibration, y []float64, r Residuals) {
	lowest := slices.Min(y)
	c.NeverNegative = r.NeverNegative && lowest >= 0
	if c.NeverNegative && lowest == 0 {
		for _, v := range y {
			if v > 0 && (v < c.LeastPositive || c.LeastPositive == 0) {
				c.LeastPositive = v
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
		c.Shares = append(c.Shares, float64(below)/float64(len(y)))
	}
}

// learnFactors measures the features that were often novel, and takes their factors out of the scores.
func learnFactors(c *conformal.Calibration, r Residuals, scores []float64, cases []conformal.Case) {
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
		c.Factors[feature] = 1
		if others >= leastNovelRows {
			c.Factors[feature] = min(max(1, novelSum/float64(len(novel))/(otherSum/float64(others))), math.MaxFloat32)
		}
		for _, i := range novel {
			cases[i].Factor = max(cases[i].Factor, c.Factors[feature])
		}
	}
	for i := range scores {
		scores[i] /= cases[i].Factor
	}
}

func measureWidth(c *conformal.Calibration, cases []conformal.Case) {
	rule, err := c.At(conformal.WidthLevel)
	if err != nil {
		return // there are too few rows for that level
	}
	const enough = 1024
	cases = cases[:min(len(cases), enough)]
	for _, one := range cases {
		lower, upper := rule.Bounds(one)
		c.Width += (upper/2 - lower/2) / float64(len(cases))
	}
	c.Width = min(2*c.Width, math.MaxFloat64)
}
