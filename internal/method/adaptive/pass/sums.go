package pass

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/effects"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/neighbours"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// networkPass is a pass's plan for one of the model's networks.
type networkPass struct {
	pass          *Pass
	network       *network.Network
	objective     objective.Objective
	unitCurvature float64        // of an average row, with its weight
	partitions    []*cells.Round // all with the same plane features, and planes of 0
	effects       *effects.Part  // the network's, with a place for every level
}

// networkSums is a network's share of the sums.
type networkSums struct {
	totals []float64   // of the targets, of the predictions and of the weights
	cells  [][]float64 // for each partition, each cell's moments
	levels [][]float64 // for each effect, each level's weight and pull
}

// carve lays the sums out, in pieces that it gets from take.
func (np *networkPass) carve(take func(length int) []float64) networkSums {
	s := networkSums{totals: take(3)}
	for _, r := range np.partitions {
		s.cells = append(s.cells, take(r.Count*np.width()*np.width()))
	}
	for _, size := range np.effects.Sizes() {
		s.levels = append(s.levels, take(2*size))
	}
	return s
}

// width is the length of a record, and of each side of a cell's moments.
func (np *networkPass) width() int { return cells.RecordWidth(np.partitions[0].Cells.Slopes, 1) }

func (np *networkPass) drawPartitions(rng *rand.Rand, rows feature.Scored, count int) {
	n, spec := np.network, np.pass.spec
	active := slices.DeleteFunc(slices.Clone(n.Sums[0].Rounds), func(r *cells.Round) bool { return r.Count == 1 && r.Cells.Slopes == 0 })
	if len(active) == 0 || np.pass.model.Params().R+count > config.MaxR {
		return
	}
	features := slices.MaxFunc(active, func(a, b *cells.Round) int { return a.Cells.Slopes - b.Cells.Slopes }).PlaneFeatures
	width := cells.RecordWidth(len(features), 1)
	const leastRowsPerCell = 32
	affordable := mostSumsValues / (width * width) / max(MostRounds, count*len(np.pass.model.Networks()))
	most := min(affordable, spec.TotalRows/leastRowsPerCell, cmp.Or(spec.N, config.MaxN))
	var e cells.Evaluator
	for range count {
		// The later rounds' views show where the fit was still finding error, and more rows afford finer cells.
		earlier := active[len(active)-1-rng.IntN((len(active)+1)/2)]
		assigned := int(float64(earlier.Count) * random.Dice{Rand: rng}.LogUniform(1, 8))
		r := cells.Partition(rng, rows, earlier.View, earlier.Cells.Dims, max(1, min(assigned, most)))
		r.PlaneFeatures = features
		r.Cells.Outputs, r.Cells.Slopes = 1, len(features)
		r.Cells.Planes = make([]float32, r.Count*(len(features)+1))
		sample := rows.X.Slice(0, min(rows.X.Count(), cells.WidthSampleRows/feature.TileRows))
		nearest := cells.Results{Cell: make([]int32, sample.Rows), Dist: make([]float32, sample.Rows)}
		e.Run(r, sample, nearest)
		r.SetWidth(nearest.Dist, np.pass.model.Params().W)
		np.partitions = append(np.partitions, r)
	}
}

// cellScratch is one goroutine's space for summing rows by cell.
type cellScratch struct {
	cells.Evaluator
	nearest cells.Results
	groups  cells.Grouping
	wide    []float64
}

func (np *networkPass) gather(ctx context.Context, sums networkSums, batch matrix.Data, workers int) error {
	scratches := make([]cellScratch, parallel.Workers(workers))
	var records []float32
	size := max(feature.TileRows, min(1<<14, 1<<19/(len(np.network.Scales)+1)))
	heaviest := max(trainset.HeavyRatio, trainset.LearningShare*float64(np.pass.spec.TotalRows))
	for from := 0; from < len(batch.Y); from += size {
		rows, err := np.score(ctx, batch, from, min(from+size, len(batch.Y)), heaviest, workers)
		if err != nil {
			return err
		}
		if np.pass.spec.Totals {
			np.addTotals(sums.totals, rows, batch, from)
		}
		if len(np.partitions) > 0 {
			records = num.Resized(records, rows.X.Count()*feature.TileRows*np.width())
			cells.PackRecords(records, np.width(), rows.X, rows.Weights, np.partitions[0].PlaneFeatures, [][]feature.Row{rows.Residuals})
		}
		err = parallel.For(ctx, workers, len(sums.cells)+len(sums.levels), func(worker, k int) {
			if k < len(sums.cells) {
				scratches[worker].addMoments(sums.cells[k], np.partitions[k], rows.X, records, np.width())
			} else {
				np.effects.Tally(sums.levels[k-len(sums.cells)], k-len(sums.cells), rows.Rows)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *cellScratch) addMoments(sums []float64, r *cells.Round, x feature.Tiles, records []float32, width int) {
	s.nearest = cells.Results{Cell: num.Resized(s.nearest.Cell, x.Rows), Dist: num.Resized(s.nearest.Dist, x.Rows)}
	s.wide = num.Resized(s.wide, width*kernel.MomentRows)
	s.Run(r, x, s.nearest)
	s.groups.Sort(s.nearest.Cell, r.Count)
	for cell := range r.Count {
		if members := s.groups.Members(cell, cell+1); len(members) > 0 {
			kernel.Moments(sums[cell*width*width:], records, width, 1+r.Cells.Slopes, members, s.wide)
		}
	}
}

func isCorrected(n *network.Network) bool {
	return slices.ContainsFunc(n.Sums, func(sum part.Sum) bool { return len(sum.Parts) == 1 && sum.Parts[0].Kind() == neighbours.Kind })
}

func isEffects(p part.Part) bool { return p.Kind() == effects.Kind }

// effectsOf are those of all the network's sums, each at its weight.
func effectsOf(n *network.Network) *effects.Part {
	all := new(effects.Part)
	for _, sum := range n.Sums {
		for _, p := range sum.Parts {
			if own, ok := p.(*effects.Part); ok {
				all = all.Plus(own, sum.Weight)
			}
		}
	}
	return all
}

// withoutEffects changes the list, but none of the sums that were in it.
func withoutEffects(sums []part.Sum) []part.Sum {
	for k := range sums {
		sums[k].Parts = slices.DeleteFunc(slices.Clone(sums[k].Parts), isEffects)
	}
	return sums
}
