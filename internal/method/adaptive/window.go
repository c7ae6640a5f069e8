package adaptive

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// frame is the rows that a draft works on.
type frame struct {
	window    tiles // the planes are fitted to these
	firstTile int
	judges    int     // if not 0, so many tiles after the window judge a trial, and no others are blended
	share     float64 // a trial's window, over the one that its recipe would have in earnest
}

// drawFrame picks the rows to fit planes to. On large tables each round takes a sample, which grows
// with the partition, and with the rounds as what is left to learn gets fainter.
func (t *trainer) drawFrame(centres int, isTrial bool, rng *rand.Rand) (f frame) {
	const leastRows, mostRows, rowsPerCell, rowsPerRound = 1 << 16, 1 << 19, 1024, 2048
	x := t.set.x
	size := min(x.count(), tilesFor(min(max(rowsPerCell*centres, rowsPerRound*len(t.rounds), leastRows), max(mostRows, 4*centres))))
	if isTrial && t.set.isLoose {
		if few := tilesFor(max(trialRowsPerCell*centres, leastTrialRows)); 2*(few+tilesFor(judgingRows)) <= x.count() {
			size, f.judges, f.share = few, tilesFor(judgingRows), min(1, float64(few)/float64(size))
		}
	}
	f.firstTile = rng.IntN(x.count() - size - f.judges + 1)
	f.window = x.slice(f.firstTile, f.firstTile+size)
	return f
}

// assign groups the window's rows by cell and fold.
func (b *builder) assign(ctx context.Context, r *round, rng *rand.Rand) error {
	rows, set := b.window.rows, b.t.set
	b.cell, b.dist, b.keys = resized(b.cell, rows), resized(b.dist, rows), resized(b.keys, rows)
	folds, foldCount := set.folds[b.firstTile*tileRows:], int32(set.foldCount())
	resting, seed := int32(r.count)*foldCount, rng.Uint64()
	err := b.eachBlock(ctx, r, b.window, func(e *evaluator, from, to int) {
		e.run(r, b.window.slice(from, to), results{cell: b.cell[from*tileRows:], dist: b.dist[from*tileRows:]})
		for first := from * tileRows; first < min(to*tileRows, rows); first += kernel.Lanes {
			keys := b.keys[first:min(first+kernel.Lanes, rows)]
			cells, folds := b.cell[first:][:len(keys)], folds[first:][:len(keys)]
			if rows > 4*kernel.Lanes && float64(mix(seed+uint64(first))>>11)*0x1p-53 < b.t.taste.resting {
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
	b.groups.sort(b.keys, int(resting)+kernel.Lanes)
	return nil
}

// mix is SplitMix64's mixer.
func mix(h uint64) uint64 {
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return h ^ h>>31
}

// gentleness softens the blend along one or two axes, where rows lie much closer to their nearest
// centre than to the next.
func gentleness(dims int) float64 { return [...]float64{0.25, 0.6, 1}[min(dims, 3)-1] }

const widthSampleRows = 4096

// setWidth makes a row's blend as wide as its own distance to a centre, mostly, and for the rest as the
// mean of those distances. So the blend is sharp where centres are dense, and smooth far from them.
func (r *round) setWidth(dists []float32, sharpness float64) {
	const own = 0.8
	var total float64
	for _, d := range dists {
		total += float64(d)
	}
	meanDist := total / float64(len(dists))
	unit := min(math.Ln2/sharpness, 1e12)
	r.width, r.growth = float32(max(unit*meanDist*(1-own), 1e-20)), float32(unit*own)
}

// pack writes the window's records.
func (b *builder) pack(ctx context.Context, features []int32, width int) error {
	const size = 32
	b.records = resized(b.records, b.window.count()*tileRows*width)
	return b.each(ctx, parallel.Chunks(b.window.count(), size), b.window.rows*width/2, func(_, task int) {
		from, to := parallel.Span(task, b.window.count(), size)
		var residuals [1 + mostTwins][]row
		for k, o := range b.t.outputs {
			residuals[k] = o.residuals[b.firstTile+from:]
		}
		packRecords(b.records[from*tileRows*width:], width, b.window.slice(from, to), b.t.weights[b.firstTile+from:], features, residuals[:len(b.t.outputs)])
	})
}

func (b *builder) fitPlanes(ctx context.Context, r *round, p *plan) error {
	outputs, slopes := len(b.t.outputs), len(r.planeFeatures)
	width, cellFloats := recordWidth(slopes, outputs), outputs*(slopes+1)
	if err := b.pack(ctx, r.planeFeatures, width); err != nil {
		return err
	}
	r.cells.Outputs, r.cells.Slopes = outputs, slopes
	r.cells.Planes = make([]float32, r.count*cellFloats)
	solvers := b.solvers[:b.workers()]
	for w := range solvers {
		solvers[w].reset(p.penalties, width)
	}
	size := parallel.Chunks(r.count, 8*len(solvers))
	work := (b.window.rows/16 + r.count*outputs) * width * (slopes + 1)
	err := b.each(ctx, parallel.Chunks(r.count, size), work, func(worker, task int) {
		for cell, to := parallel.Span(task, r.count, size); cell < to; cell++ {
			solvers[worker].fitCell(r.cells.Planes[cell*cellFloats:], b.records, &b.groups, cell, &b.t.set.holdout)
		}
	})
	for w := range solvers {
		solvers[w].flush()
	}
	return err
}

// blend runs a draft on every row. Those in the window have found their cells already.
func (b *builder) blend(ctx context.Context, d *draft) error {
	x := b.t.set.x
	edges := [...]int{0, b.firstTile, b.firstTile + b.window.count(), x.count()}
	if b.judges > 0 {
		edges[0], edges[3] = edges[1], edges[2]+b.judges
	}
	for part, first := range edges[:3] {
		if first == edges[part+1] {
			continue
		}
		rows := x.slice(first, edges[part+1])
		err := b.eachBlock(ctx, d.round, rows, func(e *evaluator, from, to int) {
			var blends [1 + mostTwins][]row
			for o, blend := range d.blends {
				blends[o] = blend[first+from : first+to]
			}
			wanted := results{blends: blends[:len(d.blends)]}
			if part == 1 {
				wanted.cell, wanted.dist = b.cell[from*tileRows:], b.dist[from*tileRows:]
			}
			e.run(d.round, rows.slice(from, to), wanted)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// eachBlock cuts x into equal blocks: small enough to stay in cache, yet with two tiles of rows for
// each cell, or a quarter of one if the cells are very many.
func (b *builder) eachBlock(ctx context.Context, r *round, x tiles, do func(e *evaluator, from, to int)) error {
	blocks := padded(parallel.Chunks(x.count(), max(min(max(2*r.count, 32), 256), r.count/4)), b.workers())
	size := parallel.Chunks(x.count(), blocks)
	return b.each(ctx, parallel.Chunks(x.count(), size), x.rows*(8+r.count/4), func(worker, task int) {
		from, to := parallel.Span(task, x.count(), size)
		do(&b.evaluators[worker], from, to)
	})
}
