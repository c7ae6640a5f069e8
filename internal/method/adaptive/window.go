package adaptive

import (
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// moveWindow picks the rows to fit planes to. On large tables each round takes a sample, which grows
// with the partition, and with the rounds as what is left to learn gets fainter.
func (t *trainer) moveWindow(centres int) {
	const leastRows, mostRows, rowsPerCell, rowsPerRound = 1 << 16, 1 << 19, 1024, 2048
	all := t.set.x.count()
	size := min(all, tilesFor(min(max(rowsPerCell*centres, rowsPerRound*len(t.model.rounds), leastRows), max(mostRows, 4*centres))))
	t.firstTile = t.rng.IntN(all - size + 1)
	t.window = t.set.x.slice(t.firstTile, t.firstTile+size)
}

// assign finds the cell of each row in the window, and sets the width of the blend from their distances.
func (t *trainer) assign(ctx context.Context, r *round, plan *plan) error {
	t.cell, t.dist = resized(t.cell, t.window.rows), resized(t.dist, t.window.rows)
	err := t.eachBlock(ctx, r, t.window, func(e *evaluator, from, to int) {
		e.run(r, t.window.slice(from, to), results{cell: t.cell[from*tileRows:], dist: t.dist[from*tileRows:]})
	})
	if err != nil {
		return err
	}
	if plan.boxes == nil {
		r.setWidth(t.dist[:min(len(t.dist), widthSampleRows)], t.model.w*plan.sharpness*gentleness(plan.dims))
	}
	// Each round's planes do without a random share of the rows, which keeps them from fitting the same noise.
	const restingShare = 0.2
	outputs, resting := int32(t.outputs()), int32(r.count()*t.outputs())
	t.keys = resized(t.keys, len(t.cell))
	for from := 0; from < len(t.cell); from += kernel.Lanes {
		rests := len(t.cell) > 4*kernel.Lanes && t.rng.Float64() < restingShare
		keys := t.keys[from:min(from+kernel.Lanes, len(t.keys))]
		for lane, cell := range t.cell[from:][:len(keys)] {
			if keys[lane] = cell*outputs + t.fold[lane]; rests {
				keys[lane] = resting
			}
		}
	}
	t.groups.sort(t.keys, int(resting)+1)
	return nil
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

// packing says which rows and features the records hold.
type packing struct {
	firstTile, rows int
	features        []int32
}

// pack brings the window's records up to date. The features are often there from the round before.
func (t *trainer) pack(ctx context.Context, features []int32, width int) error {
	fresh := t.packed.firstTile != t.firstTile || t.packed.rows != t.window.rows || !slices.Equal(t.packed.features, features)
	t.packed = packing{t.firstTile, t.window.rows, features}
	t.records = resized(t.records, t.window.count()*tileRows*width)
	const size = 32
	return t.each(ctx, parallel.Chunks(t.window.count(), size), t.window.rows*width/2, func(_, task int) {
		from, to := parallel.Span(task, t.window.count(), size)
		records := t.records[from*tileRows*width:]
		if fresh {
			packFeatures(records, width, t.window.slice(from, to), t.set.weights[t.firstTile+from:], features)
		}
		for o, residual := range t.residuals {
			packField(records, width, 1+len(features)+o, residual[t.firstTile+from:t.firstTile+to])
		}
	})
}

func (t *trainer) fitPlanes(ctx context.Context, r *round, plan *plan) error {
	outputs, slopes := t.outputs(), len(r.planeFeatures)
	width, cellFloats := recordWidth(slopes, outputs), outputs*(slopes+1)
	if err := t.pack(ctx, r.planeFeatures, width); err != nil {
		return err
	}
	r.cells.Outputs, r.cells.Slopes = outputs, slopes
	r.cells.Planes = make([]float32, r.count()*cellFloats)
	for w := range t.solvers {
		t.solvers[w].reset(plan.penalties, width)
	}
	size := parallel.Chunks(r.count(), 8*t.team.Size())
	work := (t.window.rows/16 + r.count()*outputs) * width * (slopes + 1)
	err := t.each(ctx, parallel.Chunks(r.count(), size), work, func(worker, task int) {
		for cell, to := parallel.Span(task, r.count(), size); cell < to; cell++ {
			t.solvers[worker].fitCell(r.cells.Planes[cell*cellFloats:], t.records, &t.groups, cell*outputs, outputs)
		}
	})
	for w := range t.solvers {
		t.solvers[w].flush()
	}
	return err
}
