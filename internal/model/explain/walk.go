package explain

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// walk turns a reference row into the row to explain, one group of features at a time. Each group is
// credited with the change that its step makes, so the credits add up to the whole change.
type walk struct {
	reference []float64
	start     float64 // the reference's value
	order     []int   // of the groups
	turn      []int   // the step at which each matrix column changes, from 0
}

// planWalks gives each reference one order and its reverse, which share out a pair's joint effect evenly.
func (p *plan) planWalks(ctx context.Context, references matrix.RowMajor) error {
	values, err := p.values(ctx, references)
	for k, start := range values {
		order := rand.New(rand.NewPCG(3, uint64(k))).Perm(len(p.groups))
		for range 2 {
			w := walk{rowOf(references, k), start, slices.Clone(order), make([]int, references.Cols)}
			for step, group := range order {
				for _, feature := range p.groups[group] {
					for column := p.starts[feature]; column < p.starts[feature+1]; column++ {
						w.turn[column] = step
					}
				}
			}
			p.walks = append(p.walks, w)
			slices.Reverse(order)
		}
	}
	return err
}

// stops is a matrix of some rows, and then of the same rows at each stop on the way of each walk.
type stops struct {
	columns [][]float64
	walks   []walk
	each    int // stops of a walk, whose two ends are known
}

func (s *stops) rows() int { return len(s.columns[0]) }

// Dims implements matrix.Matrix.
func (s *stops) Dims() (rows, cols int) { return s.rows() * (1 + len(s.walks)*s.each), len(s.columns) }

// ReadColumn implements matrix.Matrix.
func (s *stops) ReadColumn(dst []float64, firstRow, col int) {
	for len(dst) > 0 {
		stop := firstRow/s.rows() - 1
		n := copy(dst, s.columns[col][firstRow%s.rows():])
		if stop >= 0 {
			if w := &s.walks[stop/s.each]; stop%s.each < w.turn[col] {
				for i := range n {
					dst[i] = w.reference[col]
				}
			}
		}
		dst, firstRow = dst[n:], firstRow+n
	}
}

// split gives the network's own answer for each row of x, and its effects before they are centred.
func (p *plan) split(ctx context.Context, x matrix.Matrix, found *Effects, workers int) error {
	const mostRows, mostValues = 2048, 1 << 19
	rows, width := x.Dims()
	size := max(min(mostRows, mostValues/width, parallel.Chunks(rows, parallel.Workers(workers))), 1)
	return inParallel(ctx, workers, parallel.Chunks(rows, size), func(task int) error {
		from, to := parallel.Span(task, rows, size)
		s := &stops{zeros(width, to-from), p.walks, max(len(p.groups)-1, 0)}
		for col, values := range s.columns {
			x.ReadColumn(values, from, col)
		}
		answers, err := p.network.Predict(ctx, s, 1)
		if err != nil {
			return err
		}
		copy(found.Predictions[from:to], answers)
		row, mixed := make([]float64, width), make([]float64, width)
		credits := make([]float64, len(p.groups))
		effects, weights := make([]float64, len(p.encoder.Features)), make([]float64, len(p.encoder.Features))
		for i := range to - from {
			for col, values := range s.columns {
				row[col] = values[i]
			}
			p.credit(credits, row, mixed, answers[i:], to-from)
			p.share(effects, weights, credits, row)
			for feature, effect := range effects {
				found.ByColumn[feature][from+i] = effect
			}
		}
		return nil
	})
}

// credit averages each group's steps over the walks. The row's answers lie stride apart, in the order of stops.
func (p *plan) credit(credits, row, mixed, answers []float64, stride int) {
	clear(credits)
	end, at, weight := p.value(answers[0], row), 0, 1/float64(len(p.walks))
	for k := range p.walks {
		w := &p.walks[k]
		copy(mixed, w.reference)
		before := w.start
		for step, group := range w.order {
			after := end
			if step < len(w.order)-1 {
				for _, feature := range p.groups[group] {
					copy(p.part(mixed, feature), p.part(row, feature))
				}
				at += stride
				after = p.value(answers[at], mixed)
			}
			credits[group] += (after - before) * weight
			before = after
		}
	}
}
