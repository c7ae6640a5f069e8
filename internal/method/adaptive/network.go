package adaptive

import (
	"context"
	"slices"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// network is what one run of the loop builds. A row's score is the sum of its rounds and its effects.
type network struct {
	feature.Inputs
	rounds  []*cells.Round
	effects effects
	link    link

	unpacking  sync.Once
	predictors sync.Pool
	planning   sync.Once
	rowPlan    *cells.RowPlan
}

// ready makes the rounds fit to run. A loaded network keeps them packed until then.
func (n *network) ready() {
	n.unpacking.Do(func() {
		for _, r := range n.rounds {
			r.Unpack()
		}
	})
}

// predictor is one goroutine's scratch space for predicting a block of rows.
type predictor struct {
	cells.Evaluator
	block  feature.Tiles
	sums   []feature.Row
	blends [1][]feature.Row
	raw    []float64
	codes  [][]int32
}

// newPredictor reads the rows of x from one up to another. Put it back in n.predictors when done.
func (n *network) newPredictor(x matrix.Matrix, from, to int) *predictor {
	n.ready()
	p, ok := n.predictors.Get().(*predictor)
	if !ok {
		p = new(predictor)
	}
	count := feature.TilesFor(to - from)
	p.block = feature.Tiles{Data: num.Resized(p.block.Data, count*n.Features()), Rows: to - from, Features: n.Features()}
	p.sums, p.blends[0] = num.Resized(p.sums, count), num.Resized(p.blends[0], count)
	clear(p.sums)
	n.Fill(p.block, x, from, &p.raw)
	return p
}

func (p *predictor) add(rounds []*cells.Round) {
	for _, r := range rounds {
		p.Run(r, p.block, cells.Results{Blends: p.blends[:]})
		kernel.AddScaled(p.sums, p.blends[0], 1)
	}
}

// scores completes the sums of the rounds so far. The result lasts until the next call to p.
func (p *predictor) scores(e *effects, x matrix.Matrix, firstRow int) []feature.Row {
	copy(p.blends[0], p.sums)
	e.addTo(p.blends[0], p, x, firstRow)
	return p.blends[0]
}

// predictStages predicts with networks that have the same inputs and the same first rounds.
func predictStages(ctx context.Context, stages []*network, x matrix.Matrix, workers int) ([][]float64, error) {
	rows, _ := x.Dims()
	predictions, order := make([][]float64, len(stages)), make([]int, len(stages))
	for s := range stages {
		predictions[s], order[s] = make([]float64, rows), s
	}
	slices.SortFunc(order, func(a, b int) int { return len(stages[a].rounds) - len(stages[b].rounds) })
	longest := stages[order[len(order)-1]]
	if slices.ContainsFunc(stages, func(n *network) bool { return !slices.Equal(n.rounds, longest.rounds[:len(n.rounds)]) }) {
		return predictApart(ctx, stages, x, workers)
	}
	size := longest.blockRows(rows, parallel.Workers(workers))
	err := parallel.For(ctx, workers, parallel.Chunks(rows, size), func(_, task int) {
		from, to := parallel.Span(task, rows, size)
		p := longest.newPredictor(x, from, to)
		defer longest.predictors.Put(p)
		done := 0
		for _, s := range order {
			for ; done < len(stages[s].rounds) && ctx.Err() == nil; done++ {
				p.add(longest.rounds[done : done+1])
			}
			scores := p.scores(&stages[s].effects, x, from)
			for i := range to - from {
				predictions[s][from+i] = stages[s].link.value(*feature.At(scores, i))
			}
		}
	})
	return predictions, err
}

// predictApart serves stages whose first rounds were fitted again as the later ones came.
func predictApart(ctx context.Context, stages []*network, x matrix.Matrix, workers int) (predictions [][]float64, err error) {
	for s := range stages {
		one, err := predictStages(ctx, stages[s:s+1], x, workers)
		if err != nil {
			return nil, err
		}
		predictions = append(predictions, one[0])
	}
	return predictions, nil
}

// blockRows keeps a block in cache, unless a tree needs more rows to find tiles of close neighbours.
func (n *network) blockRows(rows, workers int) int {
	size := 1024
	for _, r := range n.rounds {
		if cells.TreePays(r.Count, r.Cells.Dims) {
			size = max(size, 16*r.Count)
		}
	}
	const mostValues = 1 << 21
	size = min(size, mostValues/(n.Features()+2), parallel.Chunks(rows, workers))
	return max(feature.TilesFor(size), 1) * feature.TileRows
}
