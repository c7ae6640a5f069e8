package rounds

import (
	"context"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// window is the rows that a draft's planes are fitted to.
type window struct {
	feature.Tiles
	firstTile int
}

// drawWindow takes a sample of a large table. It grows with the partition, and with the rounds as what is left
// to learn gets fainter.
func drawWindow(s *state.State, cellCount int, d random.Dice) window {
	const leastRows, mostRows, rowsPerCell, rowsPerRound = 1 << 16, 1 << 19, 1024, 2048
	rows := min(max(rowsPerCell*cellCount, rowsPerRound*s.Rounds, leastRows), max(mostRows, 4*cellCount))
	size := min(s.Set.X.Count(), feature.TilesFor(rows))
	first := d.IntN(s.Set.X.Count() - size + 1)
	return window{s.Set.X.Slice(first, first+size), first}
}

func (w window) scored(s *state.State) feature.Scored {
	all := s.Kept()
	return feature.Scored{X: w.Tiles, Residuals: all.Residuals[w.firstTile:], Weights: all.Weights[w.firstTile:]}
}

// builder is the scratch space for making one draft at a time.
type builder struct {
	state  *state.State
	window window
	shared bool // the workers share each stage of this draft, rather than making one each

	finder     cutFinder
	cell, keys []int32
	dist       []float32
	groups     cells.Grouping
	records    []float32
	evaluators []cells.Evaluator
	solvers    []cells.PlaneSolver
}

func newBuilder(workers int) *builder {
	return &builder{evaluators: make([]cells.Evaluator, workers), solvers: make([]cells.PlaneSolver, workers)}
}

func (b *builder) workers() int {
	if b.shared {
		return b.state.Team.Size()
	}
	return 1
}

func (b *builder) each(ctx context.Context, tasks, work int, do func(worker, task int)) error {
	return b.state.Each(ctx, tasks, work*num.OneIf(b.shared), do)
}

// assign groups the window's rows by cell and fold, but for a share that sits this round out.
func (b *builder) assign(ctx context.Context, r *cells.Round, resting float64, seed uint64) error {
	rows, set := b.window.Rows, b.state.Set
	b.cell, b.dist, b.keys = num.Resized(b.cell, rows), num.Resized(b.dist, rows), num.Resized(b.keys, rows)
	folds, foldCount := set.Folds[b.window.firstTile*feature.TileRows:], int32(set.FoldCount())
	aside := int32(r.Count) * foldCount
	err := b.eachBlock(ctx, r, b.window.Tiles, func(e *cells.Evaluator, from, to int) {
		start := from * feature.TileRows
		e.Run(r, b.window.Slice(from, to), cells.Results{Cell: b.cell[start:], Dist: b.dist[start:]})
		for first := start; first < min(to*feature.TileRows, rows); first += kernel.Lanes {
			keys := b.keys[first:min(first+kernel.Lanes, rows)]
			assigned, folds := b.cell[first:][:len(keys)], folds[first:][:len(keys)]
			if rows > 4*kernel.Lanes && float64(num.Mix(seed+uint64(first))>>11)*0x1p-53 < resting {
				for i := range keys {
					keys[i] = aside + int32(i) // apart, as sorting waits on each run of equal keys
				}
				continue
			}
			for i := range keys {
				keys[i] = assigned[i]*foldCount + int32(folds[i])
			}
		}
	})
	if err == nil {
		b.groups.Sort(b.keys, int(aside)+kernel.Lanes)
	}
	return err
}

// sampleCells finds the cell of each row that the slopes are followed on.
func (b *builder) sampleCells(r *cells.Round, room []int32) []int32 {
	sample := b.state.Slopes.Sample
	if b.window.firstTile == 0 {
		return append(room[:0], b.cell[:sample.Rows]...)
	}
	room = num.Resized(room, sample.Rows)
	b.evaluators[0].Run(r, sample, cells.Results{Cell: room, Dist: make([]float32, len(room))})
	return room
}

// pack writes the window's records.
func (b *builder) pack(ctx context.Context, features []int32, width int) error {
	const size = 32
	w, outputs := b.window, b.state.Outputs
	b.records = num.Resized(b.records, w.Count()*feature.TileRows*width)
	return b.each(ctx, parallel.Chunks(w.Count(), size), w.Rows*width/2, func(_, task int) {
		from, to := parallel.Span(task, w.Count(), size)
		var residuals [1 + trainset.MostReplicas][]feature.Row
		for k, o := range outputs {
			residuals[k] = o.Residuals[w.firstTile+from:]
		}
		records, weights := b.records[from*feature.TileRows*width:], outputs[0].Own[w.firstTile+from:]
		cells.PackRecords(records, width, w.Slice(from, to), weights, features, residuals[:len(outputs)])
	})
}

func (b *builder) fitPlanes(ctx context.Context, r *cells.Round, penalties []float64) error {
	outputs, slopes := len(b.state.Outputs), len(r.PlaneFeatures)
	width, cellFloats := cells.RecordWidth(slopes, outputs), outputs*(slopes+1)
	if err := b.pack(ctx, r.PlaneFeatures, width); err != nil {
		return err
	}
	r.Cells.Outputs, r.Cells.Slopes = outputs, slopes
	r.Cells.Planes = make([]float32, r.Count*cellFloats)
	solvers, learned := b.solvers[:b.workers()], b.state.Set.Learned()
	for w := range solvers {
		solvers[w].Reset(penalties, width)
	}
	size := parallel.Chunks(r.Count, 8*len(solvers))
	work := (b.window.Rows/16 + r.Count*outputs) * width * (slopes + 1)
	err := b.each(ctx, parallel.Chunks(r.Count, size), work, func(worker, task int) {
		for cell, to := parallel.Span(task, r.Count, size); cell < to; cell++ {
			solvers[worker].FitCell(r.Cells.Planes[cell*cellFloats:], b.records, &b.groups, cell, learned)
		}
	})
	for w := range solvers {
		solvers[w].Flush()
	}
	return err
}

// blend runs a round on as many rows as the blends have. Those in the window have found their cells already.
func (b *builder) blend(ctx context.Context, r *cells.Round, blends [][]feature.Row) error {
	edges := [...]int{0, b.window.firstTile, b.window.firstTile + b.window.Count(), len(blends[0])}
	for stretch, first := range edges[:3] {
		if first == edges[stretch+1] {
			continue
		}
		rows := b.state.Set.X.Slice(first, edges[stretch+1])
		err := b.eachBlock(ctx, r, rows, func(e *cells.Evaluator, from, to int) {
			var pieces [1 + trainset.MostReplicas][]feature.Row
			for o, blend := range blends {
				pieces[o] = blend[first+from : first+to]
			}
			wanted := cells.Results{Blends: pieces[:len(blends)]}
			if stretch == 1 {
				wanted.Cell, wanted.Dist = b.cell[from*feature.TileRows:], b.dist[from*feature.TileRows:]
			}
			e.Run(r, rows.Slice(from, to), wanted)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// eachBlock cuts x into equal blocks: small enough to stay in cache, yet with two tiles of rows for
// each cell, or a quarter of one if the cells are very many.
func (b *builder) eachBlock(ctx context.Context, r *cells.Round, x feature.Tiles, do func(e *cells.Evaluator, from, to int)) error {
	blocks := num.Padded(parallel.Chunks(x.Count(), max(min(max(2*r.Count, 32), 256), r.Count/4)), b.workers())
	size := parallel.Chunks(x.Count(), blocks)
	return b.each(ctx, parallel.Chunks(x.Count(), size), x.Rows*(8+r.Count/4), func(worker, task int) {
		from, to := parallel.Span(task, x.Count(), size)
		do(&b.evaluators[worker], from, to)
	})
}
