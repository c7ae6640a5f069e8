// Package adaptive is this library's extension of the paper's loop to real tables.
//
// Each round looks at the rows through a few features, cuts that view into Voronoi cells or boxes, fits a ridge
// plane to the residuals in each cell, blends the planes with a softmax, and adds a share of the
// result. docs/adaptive.md gives the whole method.
package adaptive

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
	"github.com/cfnlearn/cfnlearn/internal/method/loss"
)

// The most centres in a round, and the most rounds.
const (
	MaxN = 1 << 20
	MaxR = 100_000
)

// Params are the settings of a fit. A zero is automatic.
type Params struct {
	N, R     int
	W, Rate  float64
	Seed     uint64
	Workers  int
	Progress func(done, total int)
	Effort   Effort
	Loss     loss.Spec
}

// Effort names a balance of time and accuracy.
type Effort string

// The efforts. The empty one means Standard.
const (
	Quick    Effort = "quick"
	Standard Effort = "standard"
	Thorough Effort = "thorough"
)

// Model is a fitted network. Nothing changes it, so it is safe for concurrent use.
type Model struct {
	columns      int
	scales       []scale // of the columns that vary
	mean, spread float64 // of the target
	rounds       []*round
	w, rate      float64
	seed         uint64
	importance   []float64 // for each scale
	trainCurve   []float64 // in units of spread, as is heldOutCurve
	heldOutCurve []float64

	predictors sync.Pool
	rowOnce    sync.Once
	rowPlan    *rowPlan
}

// Features is the number of columns that the model reads.
func (m *Model) Features() int { return m.columns }

// Params returns the settings as built. N is the most centres in any round.
func (m *Model) Params() Params { return m.paramsAfter(len(m.rounds)) }

func (m *Model) paramsAfter(rounds int) Params {
	p := Params{R: rounds, W: m.w, Rate: m.rate, Seed: m.seed}
	for _, r := range m.rounds[:rounds] {
		p.N = max(p.N, r.count())
	}
	return p
}

// Importance is each column's share of the model's slopes.
func (m *Model) Importance() []float64 {
	shares := make([]float64, m.columns)
	for k, s := range m.scales {
		shares[s.column] = m.importance[k]
	}
	return shares
}

// Curve is the RMSE after each round. heldOut is nil if there were too few rows to hold any out.
func (m *Model) Curve() (train, heldOut []float64) {
	inTargetUnits := func(curve []float64) (scaled []float64) {
		for _, v := range curve {
			scaled = append(scaled, v*m.spread)
		}
		return scaled
	}
	return inTargetUnits(m.trainCurve), inTargetUnits(m.heldOutCurve)
}

func (m *Model) unscale(v float32) float64 {
	return min(max(m.mean+m.spread*float64(v), -math.MaxFloat64), math.MaxFloat64)
}

// predictor is one goroutine's scratch space for predicting a block of rows.
type predictor struct {
	evaluator
	block  tiles
	sums   []row
	blends [1][]row
	raw    []float64
}

func (m *Model) newPredictor(rows int) *predictor {
	p, ok := m.predictors.Get().(*predictor)
	if !ok {
		p = new(predictor)
	}
	count, features := tilesFor(rows), 2*len(m.scales)
	p.block = tiles{resized(p.block.data, count*features), rows, features}
	p.sums, p.blends[0] = resized(p.sums, count), resized(p.blends[0], count)
	clear(p.sums)
	return p
}

func (p *predictor) add(r *round) {
	p.run(r, p.block, results{blends: p.blends[:]})
	kernel.AddScaled(p.sums, p.blends[0], 1)
}

// fill scales the rows of x from firstRow on into block.
func (m *Model) fill(block tiles, x matrix.Matrix, firstRow int, raw *[]float64) {
	const chunk = 16 * tileRows
	*raw = resized(*raw, chunk)
	for from := 0; from < block.rows; from += chunk {
		values := (*raw)[:min(chunk, block.rows-from)]
		for k := range m.scales {
			s := &m.scales[k]
			x.ReadColumn(values, firstRow+from, s.column)
			for i, v := range values {
				forms := block.data[(from+i)/tileRows*block.features+2*k:][:2]
				forms[0][i%tileRows], forms[1][i%tileRows] = s.apply(v)
			}
		}
	}
}

// Predict returns a prediction for each row of x.
func (m *Model) Predict(ctx context.Context, x matrix.Matrix, workers int) ([]float64, error) {
	stages, err := m.predictAfter(ctx, x, workers, []int{len(m.rounds)})
	if err != nil {
		return nil, err
	}
	return stages[0], nil
}

// predictAfter predicts with each of several numbers of rounds, in one pass.
func (m *Model) predictAfter(ctx context.Context, x matrix.Matrix, workers int, stages []int) ([][]float64, error) {
	rows, _ := x.Dims()
	predictions := make([][]float64, len(stages))
	for s := range predictions {
		predictions[s] = make([]float64, rows)
	}
	size, last := m.blockRows(rows, parallel.Workers(workers)), slices.Max(stages)
	err := parallel.For(ctx, workers, parallel.Chunks(rows, size), func(_, task int) {
		from, to := parallel.Span(task, rows, size)
		p := m.newPredictor(to - from)
		defer m.predictors.Put(p)
		m.fill(p.block, x, from, &p.raw)
		for done := 0; done <= last && ctx.Err() == nil; done++ {
			if done > 0 {
				p.add(m.rounds[done-1])
			}
			for s, stage := range stages {
				for i := 0; stage == done && i < to-from; i++ {
					predictions[s][from+i] = m.unscale(p.sums[i/tileRows][i%tileRows])
				}
			}
		}
	})
	return predictions, err
}

// blockRows keeps a block in cache, unless a tree needs more rows to find tiles of close neighbours.
func (m *Model) blockRows(rows, workers int) int {
	size := 1024
	for _, r := range m.rounds {
		if r.tree != nil {
			size = max(size, 16*r.count())
		}
	}
	const mostValues = 1 << 20
	size = min(size, mostValues/(len(m.scales)+1), parallel.Chunks(rows, workers))
	return max(tilesFor(size), 1) * tileRows
}
