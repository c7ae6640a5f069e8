// Package network is a fitted score, which is a weighted total of sums of parts, seen through a link.
package network

import (
	"context"
	"slices"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Network predicts from rows of numbers. Nothing changes it, so it is safe for concurrent use.
type Network struct {
	feature.Inputs
	Sums []part.Sum
	Link objective.Link

	unpacking sync.Once
	scorers   sync.Pool
	planning  sync.Once
	rowPlans  []*cells.RowPlan // for each sum
	rows      sync.Pool
}

// HeldOut holds predictions for training rows, or for the validation rows if there are any, each made
// without that row's target.
type HeldOut struct {
	Rows        []int
	Predictions []float64
	Quantiles   [][]float64 // for each level, if the loss has levels
}

// Rounds lists those of every sum.
func (n *Network) Rounds() (all []*cells.Round) {
	for _, sum := range n.Sums {
		all = append(all, sum.Rounds...)
	}
	return all
}

// Clone can be given another link, or other sums.
func (n *Network) Clone() *Network {
	return &Network{Inputs: n.Inputs, Sums: slices.Clone(n.Sums), Link: n.Link}
}

// Ready makes the rounds fit to run. A loaded network keeps them packed until then.
func (n *Network) Ready() {
	n.unpacking.Do(func() {
		for _, r := range n.Rounds() {
			r.Unpack()
		}
	})
}

// scorer is one goroutine's scratch space for a block of rows.
type scorer struct {
	cells.Evaluator
	block  part.Block
	scores [][]feature.Row // by stage
	sums   [][]feature.Row // for each sum of each stage
	blend  [1][]feature.Row
	raw    []float64
}

// Score gives use each stage's scores for a block of the rows of x, from one row up to another, and does so for
// every block, several at once. Stages are networks with the same inputs. A round that they share is run once.
func Score(ctx context.Context, stages []*Network, x matrix.Matrix, from, to, workers int, use func(*part.Block, [][]feature.Row)) error {
	for _, n := range stages {
		n.Ready()
	}
	var sums []*part.Sum
	size, most, host := 0, 0, stages[0]
	for _, n := range stages {
		size = max(size, n.blockRows(to-from, parallel.Workers(workers)))
		for k := range n.Sums {
			sums, most = append(sums, &n.Sums[k]), max(most, len(n.Sums[k].Rounds))
		}
	}
	return parallel.For(ctx, workers, parallel.Chunks(to-from, size), func(_, task int) {
		s, ok := host.scorers.Get().(*scorer)
		if !ok {
			s = new(scorer)
		}
		defer host.scorers.Put(s)
		first, end := parallel.Span(task, to-from, size)
		s.read(&host.Inputs, x, from+first, end-first)
		s.scores, s.sums = s.zeros(s.scores, len(stages)), s.zeros(s.sums, len(sums))
		for k := 0; k < most && ctx.Err() == nil; k++ {
			s.addRound(sums, k)
		}
		s.finish(stages)
		use(&s.block, s.scores)
		s.block.X = nil
	})
}

func (s *scorer) read(in *feature.Inputs, x matrix.Matrix, firstRow, rows int) {
	count := feature.TilesFor(rows)
	s.block.Tiles = feature.Tiles{Data: num.Resized(s.block.Data, count*in.Features()), Rows: rows, Features: in.Features()}
	s.block.X, s.block.FirstRow = x, firstRow
	in.Fill(s.block.Tiles, x, firstRow, &s.raw)
	s.blend[0] = num.Resized(s.blend[0], count)
}

// zeros reuses room for so many lists of the block's length.
func (s *scorer) zeros(room [][]feature.Row, lists int) [][]feature.Row {
	room = num.Resized(room, lists)
	for k := range room {
		room[k] = num.Resized(room[k], s.block.Count())
		clear(room[k])
	}
	return room
}

// addRound adds round k of each sum that has one.
func (s *scorer) addRound(sums []*part.Sum, k int) {
	for at, sum := range sums {
		same := func(other *part.Sum) bool { return k < len(other.Rounds) && other.Rounds[k] == sum.Rounds[k] }
		if k >= len(sum.Rounds) || slices.ContainsFunc(sums[:at], same) {
			continue
		}
		s.Run(sum.Rounds[k], s.block.Tiles, cells.Results{Blends: s.blend[:]})
		for to := at; to < len(sums); to++ {
			if same(sums[to]) {
				kernel.AddScaled(s.sums[to], s.blend[0], 1)
			}
		}
	}
}

// finish adds each sum's other parts, and totals each stage's sums.
func (s *scorer) finish(stages []*Network) {
	next := s.sums
	for stage, n := range stages {
		s.block.Earlier = s.scores[stage]
		for k, sum := range n.Sums {
			for _, p := range sum.Parts {
				p.AddTo(next[k], &s.block)
			}
			for i := range s.block.Rows {
				*feature.At(s.scores[stage], i) += weighted(sum.Weight, *feature.At(next[k], i))
			}
		}
		next = next[len(n.Sums):]
	}
}

func weighted(weight, score float32) float32 { return float32(weight * score) } // the conversion forbids a fused add

// PredictStages gives each stage's prediction for each row of x.
func PredictStages(ctx context.Context, stages []*Network, x matrix.Matrix, workers int) ([][]float64, error) {
	rows, _ := x.Dims()
	predictions := make([][]float64, len(stages))
	for stage := range stages {
		predictions[stage] = make([]float64, rows)
	}
	err := Score(ctx, stages, x, 0, rows, workers, func(block *part.Block, scores [][]feature.Row) {
		for stage, n := range stages {
			for i := range block.Rows {
				predictions[stage][block.FirstRow+i] = n.Link.Value(*feature.At(scores[stage], i))
			}
		}
	})
	return predictions, err
}

// blockRows keeps a block in cache, unless a tree needs more rows to find tiles of close neighbours.
func (n *Network) blockRows(rows, workers int) int {
	size := 1024
	for _, r := range n.Rounds() {
		if cells.TreePays(r.Count, r.Cells.Dims) {
			size = max(size, 16*r.Count)
		}
	}
	const mostValues = 1 << 21
	size = min(size, mostValues/(n.Features()+2), parallel.Chunks(rows, workers))
	return max(feature.TilesFor(size), 1) * feature.TileRows
}

// PredictRow gives exactly what a batch does for one row.
func (n *Network) PredictRow(values []float64) float64 {
	n.planning.Do(func() {
		n.Ready()
		for _, sum := range n.Sums {
			n.rowPlans = append(n.rowPlans, cells.NewRowPlan(sum.Rounds))
		}
	})
	row, ok := n.rows.Get().(*part.Row)
	if !ok {
		row = &part.Row{Features: make([]float32, n.Features())}
	}
	defer n.rows.Put(row)
	row.Values = values
	n.FillRow(row.Features, values)
	var total float32
	for k, sum := range n.Sums {
		score := n.rowPlans[k].Sum(row.Features)
		row.Earlier = total
		for _, p := range sum.Parts {
			score = p.AddToRow(score, row)
		}
		total += weighted(sum.Weight, score)
	}
	row.Values = nil
	return n.Link.Value(total)
}
