package adaptive

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// networkPass is a pass's plan for one of the model's networks.
type networkPass struct {
	pass          *Pass
	network       *network
	objective     objective
	unitCurvature float64  // of an average row, with its weight
	partitions    []*round // all with the same plane features, and planes of 0
	effects       effects  // the network's, with a place for every level
}

// networkSums is a network's share of the sums.
type networkSums struct {
	totals []float64   // of the targets and of the predictions
	cells  [][]float64 // for each partition, each cell's moments
	levels [][]float64 // for each effect, each level's weight and pull
}

// carve lays the sums out, in pieces that it gets from take.
func (np *networkPass) carve(take func(length int) []float64) networkSums {
	s := networkSums{totals: take(2)}
	for _, r := range np.partitions {
		s.cells = append(s.cells, take(r.count*np.width()*np.width()))
	}
	for _, e := range np.effects.list {
		s.levels = append(s.levels, take(2*len(e.ids)))
	}
	return s
}

// width is the length of a record, and of each side of a cell's moments.
func (np *networkPass) width() int { return recordWidth(np.partitions[0].cells.Slopes, 1) }

func (np *networkPass) drawPartitions(rng *rand.Rand, rows scored, count int) {
	n, spec := np.network, np.pass.spec
	active := slices.DeleteFunc(slices.Clone(n.rounds), func(r *round) bool { return r.count == 1 && r.cells.Slopes == 0 })
	if len(active) == 0 || len(n.rounds)+count > MaxR {
		return
	}
	features := slices.MaxFunc(active, func(a, b *round) int { return a.cells.Slopes - b.cells.Slopes }).planeFeatures
	width := recordWidth(len(features), 1)
	const leastRowsPerCell = 32
	affordable := mostSumsValues / (width * width) / max(PassRounds, count*len(np.pass.model.networks))
	most := min(affordable, spec.TotalRows/leastRowsPerCell, cmp.Or(spec.N, MaxN))
	var e evaluator
	for range count {
		// The later rounds' views show where the fit was still finding error, and more rows afford finer cells.
		earlier := active[len(active)-1-rng.IntN((len(active)+1)/2)]
		cells := int(float64(earlier.count) * dice{rng}.logUniform(1, 8))
		r := partition(rng, rows, earlier.view, earlier.cells.Dims, max(1, min(cells, most)))
		r.planeFeatures = features
		r.cells.Outputs, r.cells.Slopes = 1, len(features)
		r.cells.Planes = make([]float32, r.count*(len(features)+1))
		sample := rows.x.slice(0, min(rows.x.count(), widthSampleRows/tileRows))
		nearest := results{cell: make([]int32, sample.rows), dist: make([]float32, sample.rows)}
		e.run(r, sample, nearest)
		r.setWidth(nearest.dist, np.pass.model.settings.W)
		np.partitions = append(np.partitions, r)
	}
}

// cellScratch is one goroutine's space for summing rows by cell.
type cellScratch struct {
	evaluator
	nearest results
	groups  grouping
	wide    []float64
}

func (np *networkPass) gather(ctx context.Context, sums networkSums, batch matrix.Data, workers int) error {
	scratches := make([]cellScratch, parallel.Workers(workers))
	var records []float32
	size := max(tileRows, min(1<<14, 1<<19/(len(np.network.scales)+1)))
	heaviest := max(heavyRatio, learningShare*float64(np.pass.spec.TotalRows))
	for from := 0; from < len(batch.Y); from += size {
		rows, err := np.score(ctx, batch, from, min(from+size, len(batch.Y)), heaviest, workers)
		if err != nil {
			return err
		}
		if np.pass.spec.Totals {
			np.addTotals(sums.totals, rows, batch, from)
		}
		if len(np.partitions) > 0 {
			records = resized(records, rows.x.count()*tileRows*np.width())
			packRecords(records, np.width(), rows.x, rows.weights, np.partitions[0].planeFeatures, [][]row{rows.residuals})
		}
		err = parallel.For(ctx, workers, len(sums.cells)+len(sums.levels), func(worker, k int) {
			if k < len(sums.cells) {
				scratches[worker].addMoments(sums.cells[k], np.partitions[k], rows.x, records, np.width())
			} else {
				np.effects.tally(sums.levels[k-len(sums.cells)], k-len(sums.cells), rows)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *cellScratch) addMoments(sums []float64, r *round, x tiles, records []float32, width int) {
	s.nearest = results{cell: resized(s.nearest.cell, x.rows), dist: resized(s.nearest.dist, x.rows)}
	s.wide = resized(s.wide, width*kernel.MomentRows)
	s.run(r, x, s.nearest)
	s.groups.sort(s.nearest.cell, r.count)
	for cell := range r.count {
		if members := s.groups.members(cell, cell+1); len(members) > 0 {
			kernel.Moments(sums[cell*width*width:], records, width, 1+r.cells.Slopes, members, s.wide)
		}
	}
}

func (np *networkPass) addTotals(totals []float64, rows passRows, batch matrix.Data, from int) {
	link := np.network.link
	for i := range rows.x.rows {
		weight := weightOf(batch.Weights, from+i) / np.pass.unitWeight
		totals[0] += weight * (batch.Y[from+i] / link.base)
		totals[1] += weight * weightOf(batch.Exposure, from+i) * (link.value(*at(rows.scores, i)) / link.base)
	}
}
