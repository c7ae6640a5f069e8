package adaptive

import (
	"context"
	"math/rand/v2"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// frame is the rows that a draft works on.
type frame struct {
	window    feature.Tiles // the planes are fitted to these
	firstTile int
	judges    int     // if not 0, so many tiles after the window judge a trial, and no others are blended
	share     float64 // a trial's window, over the one that its recipe would have in earnest
}

// drawFrame picks the rows to fit planes to. On large tables each round takes a sample, which grows
// with the partition, and with the rounds as what is left to learn gets fainter.
func (t *trainer) drawFrame(centres int, isTrial bool, rng *rand.Rand) (f frame) {
	const leastRows, mostRows, rowsPerCell, rowsPerRound = 1 << 16, 1 << 19, 1024, 2048
	x := t.set.x
	size := min(x.Count(), feature.TilesFor(min(max(rowsPerCell*centres, rowsPerRound*len(t.rounds), leastRows), max(mostRows, 4*centres))))
	if isTrial && t.set.isLoose {
		if few := feature.TilesFor(max(trialRowsPerCell*centres, leastTrialRows)); 2*(few+feature.TilesFor(judgingRows)) <= x.Count() {
			size, f.judges, f.share = few, feature.TilesFor(judgingRows), min(1, float64(few)/float64(size))
		}
	}
	f.firstTile = rng.IntN(x.Count() - size - f.judges + 1)
	f.window = x.Slice(f.firstTile, f.firstTile+size)
	return f
}

// assign groups the window's rows by cell and fold.
func (b *builder) assign(ctx context.Context, r *cells.Round, rng *rand.Rand) error {
	rows, set := b.window.Rows, b.t.set
	b.cell, b.dist, b.keys = num.Resized(b.cell, rows), num.Resized(b.dist, rows), num.Resized(b.keys, rows)
	folds, foldCount := set.folds[b.firstTile*feature.TileRows:], int32(set.foldCount())
	resting, seed := int32(r.Count)*foldCount, rng.Uint64()
	err := b.eachBlock(ctx, r, b.window, func(e *cells.Evaluator, from, to int) {
		e.Run(r, b.window.Slice(from, to), cells.Results{Cell: b.cell[from*feature.TileRows:], Dist: b.dist[from*feature.TileRows:]})
		for first := from * feature.TileRows; first < min(to*feature.TileRows, rows); first += kernel.Lanes {
			keys := b.keys[first:min(first+kernel.Lanes, rows)]
			cells, folds := b.cell[first:][:len(keys)], folds[first:][:len(keys)]
			if rows > 4*kernel.Lanes && float64(num.Mix(seed+uint64(first))>>11)*0x1p-53 < b.t.taste.resting {
				for i := range keys {
					keys[i] = resting + int32(i) // apart, as sorting waits on each run of equal keys
				}
				continue
			}
			for i := range keys {
				keys[i] = cells[i]*foldCount + int32(folds[i])
			}
		}
	})
	if err != nil {
		return err
	}
	b.groups.Sort(b.keys, int(resting)+kernel.Lanes)
	return nil
}

// pack writes the window's records.
func (b *builder) pack(ctx context.Context, features []int32, width int) error {
	const size = 32
	b.records = num.Resized(b.records, b.window.Count()*feature.TileRows*width)
	return b.each(ctx, parallel.Chunks(b.window.Count(), size), b.window.Rows*width/2, func(_, task int) {
		from, to := parallel.Span(task, b.window.Count(), size)
		var residuals [1 + mostTwins][]feature.Row
		for k, o := range b.t.outputs {
			residuals[k] = o.residuals[b.firstTile+from:]
		}
		cells.PackRecords(b.records[from*feature.TileRows*width:], width, b.window.Slice(from, to), b.t.weights[b.firstTile+from:], features, residuals[:len(b.t.outputs)])
	})
}

func (b *builder) fitPlanes(ctx context.Context, r *cells.Round, p *plan) error {
	outputs, slopes := len(b.t.outputs), len(r.PlaneFeatures)
	width, cellFloats := cells.RecordWidth(slopes, outputs), outputs*(slopes+1)
	if err := b.pack(ctx, r.PlaneFeatures, width); err != nil {
		return err
	}
	r.Cells.Outputs, r.Cells.Slopes = outputs, slopes
	r.Cells.Planes = make([]float32, r.Count*cellFloats)
	learned := make([][]bool, outputs)
	for o, uses := range b.t.set.uses {
		for _, u := range uses {
			learned[o] = append(learned[o], u == learns)
		}
	}
	solvers := b.solvers[:b.workers()]
	for w := range solvers {
		solvers[w].Reset(p.penalties, width)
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

// blend runs a draft on every row. Those in the window have found their cells already.
func (b *builder) blend(ctx context.Context, d *draft) error {
	x := b.t.set.x
	edges := [...]int{0, b.firstTile, b.firstTile + b.window.Count(), x.Count()}
	if b.judges > 0 {
		edges[0], edges[3] = edges[1], edges[2]+b.judges
	}
	for part, first := range edges[:3] {
		if first == edges[part+1] {
			continue
		}
		rows := x.Slice(first, edges[part+1])
		err := b.eachBlock(ctx, d.round, rows, func(e *cells.Evaluator, from, to int) {
			var blends [1 + mostTwins][]feature.Row
			for o, blend := range d.blends {
				blends[o] = blend[first+from : first+to]
			}
			wanted := cells.Results{Blends: blends[:len(d.blends)]}
			if part == 1 {
				wanted.Cell, wanted.Dist = b.cell[from*feature.TileRows:], b.dist[from*feature.TileRows:]
			}
			e.Run(d.round, rows.Slice(from, to), wanted)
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
