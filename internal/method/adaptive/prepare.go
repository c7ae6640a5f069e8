package adaptive

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// trainingSet is the rows that have weight, scaled and shuffled: any run of them is a fair sample.
// Validation rows are among them, numbered after the training rows.
type trainingSet struct {
	feature.Inputs
	holdout
	x       feature.Tiles
	source  []int32   // each row's number in the caller's data
	targets []float64 // per unit of exposure, in the caller's order
	shares  []float64 // the weights in that order, at most 1; 0 for a validation row; nil if all are equal
	amounts []float64 // the same times the exposure, for totals
	// lossPerRow turns a mean loss, with the exposure in the weights, into one for each row.
	lossPerRow float64
	// weights are for learning and judging for held-out errors. Each has mean 1, and is 0 past the last row.
	weights, judging []feature.Row
	keys             []feature.Key // the columns whose values repeat
	codes            [][]int32     // of each row, for each key
	crowding         []float64     // see crowdingOf
	constrained      constrained
}

func prepare(ctx context.Context, data matrix.Data, p Params, s style, rng *rand.Rand) (*trainingSet, error) {
	set := &trainingSet{targets: perExposure(data)}
	given := relativeWeights(data.Weights)
	set.shares = withExposure(given, data.Exposure, p.Loss)
	set.amounts, set.lossPerRow = withExposure(given, data.Exposure, loss.Spec{Name: loss.Poisson}), meanExposure(given, data.Exposure, p.Loss)
	learning := withExposure(tamed(given, learningShare), data.Exposure, p.Loss)
	judging := withExposure(tamed(given, judgingShare), data.Exposure, p.Loss)
	x, rows := data.X, len(data.Y)
	if v := data.Valid; v != nil {
		x, set.targets = matrix.Stack(x, v.X), slices.Concat(set.targets, perExposure(*v))
		valid := withExposure(tamed(relativeWeights(v.Weights), judgingShare), v.Exposure, p.Loss)
		learning, judging = joined(learning, rows, valid, len(v.Y)), joined(judging, rows, valid, len(v.Y))
		set.shares = joined(set.shares, rows, make([]float64, len(v.Y)), len(v.Y))
		set.amounts = joined(set.amounts, rows, make([]float64, len(v.Y)), len(v.Y))
	}
	set.source = make([]int32, 0, len(set.targets))
	for i := range set.targets {
		if num.WeightOf(learning, i) > 0 {
			set.source = append(set.source, int32(i))
		}
	}
	set.source = shuffled(set.source, cmp.Or(s.mostRows, len(set.source)), rng)
	set.holdout = newHoldout(data, set.source, s, rng)
	set.isLoose = !data.InTimeOrder && data.Valid == nil && 4*set.independent > 3*len(set.source)
	set.weights = set.inOrder(learning, func(fold uint8) bool { return set.uses[0][fold] == learns })
	if err := set.learnColumns(ctx, data, p.Workers); err != nil {
		return nil, err
	}
	set.judging = set.inOrder(set.sparingSlips(judging, data.X), func(uint8) bool { return true })
	set.setConstrainedApart(x, data.Roles)
	if err := set.fillFeatures(ctx, x, p.Workers); err != nil {
		return nil, err
	}
	set.crowding = set.crowdingOf(data)
	set.markNames(func(k int) bool { return data.InTimeOrder || set.formsPanel(k) })
	return set, nil
}

// shuffled draws up to count of the rows, in place.
func shuffled(rows []int32, count int, rng *rand.Rand) []int32 {
	count = min(count, len(rows))
	for i := range count {
		j := i + rng.IntN(len(rows)-i)
		rows[i], rows[j] = rows[j], rows[i]
	}
	return rows[:count]
}

// joined puts two runs of weights, either of which may be nil, end to end.
func joined(first []float64, firstRows int, second []float64, secondRows int) []float64 {
	all := make([]float64, 0, firstRows+secondRows)
	for i := range firstRows {
		all = append(all, num.WeightOf(first, i))
	}
	for i := range secondRows {
		all = append(all, num.WeightOf(second, i))
	}
	return all
}

// inOrder shuffles weights as the rows were, and gives those of the wanted folds a mean of 1.
func (s *trainingSet) inOrder(weights []float64, wanted func(fold uint8) bool) []feature.Row {
	var total, rows float64
	for i, source := range s.source {
		if wanted(s.folds[i]) {
			total, rows = total+num.WeightOf(weights, int(source)), rows+1
		}
	}
	ordered := make([]feature.Row, feature.TilesFor(len(s.source)))
	for i, source := range s.source {
		if wanted(s.folds[i]) && total > 0 {
			*feature.At(ordered, i) = float32(num.WeightOf(weights, int(source)) / total * rows)
		}
	}
	return ordered
}

// head is the first rows of the set.
func (s *trainingSet) head(rows int) *trainingSet {
	h := *s
	h.x = s.x.Slice(0, min(s.x.Count(), feature.TilesFor(rows)))
	h.source, h.folds = s.source[:h.x.Rows], s.folds[:h.x.Rows]
	h.weights, h.judging = s.weights[:h.x.Count()], s.judging[:h.x.Count()]
	h.independent = min(s.independent, h.x.Rows)
	h.codes = nil
	for _, codes := range s.codes {
		h.codes = append(h.codes, codes[:h.x.Rows])
	}
	return &h
}

func (s *trainingSet) fillFeatures(ctx context.Context, x matrix.Matrix, workers int) error {
	s.x = feature.Tiles{Data: make([]feature.Row, feature.TilesFor(len(s.source))*s.Features()), Rows: len(s.source), Features: s.Features()}
	s.codes = make([][]int32, len(s.keys))
	rows, _ := x.Dims()
	workers = min(parallel.Workers(workers), 4) // each holds a column
	buffers := make([][]float64, workers)
	return parallel.For(ctx, workers, len(s.Scales)+len(s.keys), func(worker, k int) {
		buffers[worker] = num.Resized(buffers[worker], rows)
		values := buffers[worker]
		if k >= len(s.Scales) {
			k -= len(s.Scales)
			x.ReadColumn(values, 0, s.keys[k].Column)
			s.codes[k] = make([]int32, len(s.source))
			for i, source := range s.source {
				s.codes[k][i] = s.keys[k].Code(values[source])
			}
			return
		}
		scale := &s.Scales[k]
		x.ReadColumn(values, 0, scale.Column)
		var picked [feature.TileRows]float64
		for t := range s.x.Count() {
			sources := s.source[t*feature.TileRows:][:s.x.RowsIn(t)]
			for i, source := range sources { // apart from the scaling, so that the loads overlap
				picked[i] = values[source]
			}
			tile := s.x.Tile(t)
			scale.ApplyAll(&tile[2*k], &tile[2*k+1], picked[:len(sources)])
		}
	})
}
