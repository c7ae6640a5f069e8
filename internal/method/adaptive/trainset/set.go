// Package trainset holds the rows of a fit: scaled, weighted, shuffled, and dealt into folds. No fit changes them.
package trainset

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/tuning"
)

// Set is the rows that have weight, scaled and shuffled: any run of them is a fair sample.
// Validation rows are among them, numbered after the training rows.
type Set struct {
	feature.Inputs
	holdout
	X       feature.Tiles
	Source  []int32   // each row's number in the caller's data
	Targets []float64 // per unit of exposure, in the caller's order
	Shares  []float64 // the weights in that order, at most 1; 0 for a validation row; nil if all are equal
	Amounts []float64 // the weights times the exposure, for totals; nil if all are equal
	// LossPerRow turns a mean loss, with the exposure in the weights, into one for each row.
	LossPerRow float64
	// Weights are for learning and judging for held-out errors. Each has mean 1, and is 0 past the last row.
	Weights, Judging []feature.Row
	Keys             []feature.Key // the columns whose values repeat
	Codes            [][]int32     // of each row, for each key
	Crowding         []float64     // see crowdingOf
	InTimeOrder      bool          // the held-out rows are the latest
	Raw              matrix.Matrix // the rows as they were given
	Roles            []matrix.Role // of its columns
	// ConstrainedScales are those of the columns with a direction, which are in neither the tiles nor the keys.
	ConstrainedScales []feature.Scale
}

// Options say how to prepare a set.
type Options struct {
	Loss     loss.Spec
	Replicas Replicas
	Workers  int
	Off      tuning.Off
}

// New takes finite data, some of which has weight.
func New(ctx context.Context, data matrix.Data, p Options, rng *rand.Rand) (*Set, error) {
	set := &Set{Targets: perExposure(data)}
	given := RelativeWeights(data.Weights)
	set.Shares = withExposure(given, data.Exposure, p.Loss)
	set.Amounts = withExposure(Tamed(given, LearningShare), data.Exposure, loss.Spec{Name: loss.Poisson})
	set.LossPerRow = MeanExposure(given, data.Exposure, p.Loss)
	learning := withExposure(Tamed(given, LearningShare), data.Exposure, p.Loss)
	judging := withExposure(Tamed(given, JudgingShare), data.Exposure, p.Loss)
	x, rows := data.X, len(data.Y)
	if v := data.Valid; v != nil {
		x, set.Targets = matrix.Stack(x, v.X), slices.Concat(set.Targets, perExposure(*v))
		valid := withExposure(Tamed(RelativeWeights(v.Weights), JudgingShare), v.Exposure, p.Loss)
		learning, judging = joined(learning, rows, valid, len(v.Y)), joined(judging, rows, valid, len(v.Y))
		set.Shares = joined(set.Shares, rows, make([]float64, len(v.Y)), len(v.Y))
		set.Amounts = joined(set.Amounts, rows, make([]float64, len(v.Y)), len(v.Y))
	}
	set.Source = make([]int32, 0, len(set.Targets))
	for i := range set.Targets {
		if num.WeightOf(learning, i) > 0 {
			set.Source = append(set.Source, int32(i))
		}
	}
	rng.Shuffle(len(set.Source), func(i, j int) { set.Source[i], set.Source[j] = set.Source[j], set.Source[i] })
	set.holdout = newHoldout(data, set.Source, p.Replicas, rng)
	set.Weights = set.inOrder(learning, func(fold uint8) bool { return set.Uses[0][fold] == Learns })
	if err := set.learnColumns(ctx, data, p); err != nil {
		return nil, err
	}
	set.Judging = set.Weights
	if given != nil || data.Valid != nil {
		set.Judging = set.inOrder(judging, func(uint8) bool { return true })
	}
	set.Raw, set.Roles, set.InTimeOrder = x, data.Roles, data.InTimeOrder
	set.setConstrainedApart()
	if err := set.fillFeatures(ctx, x, p.Workers); err != nil {
		return nil, err
	}
	set.Crowding = set.crowdingOf(data)
	if !p.Off.Names {
		set.markNames()
	}
	return set, nil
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
func (s *Set) inOrder(weights []float64, wanted func(fold uint8) bool) []feature.Row {
	var total, rows float64
	for i, source := range s.Source {
		if wanted(s.Folds[i]) {
			total, rows = total+num.WeightOf(weights, int(source)), rows+1
		}
	}
	ordered := make([]feature.Row, feature.TilesFor(len(s.Source)))
	for i, source := range s.Source {
		if wanted(s.Folds[i]) && total > 0 {
			*feature.At(ordered, i) = float32(num.WeightOf(weights, int(source)) / total * rows)
		}
	}
	return ordered
}

// IsTime tells whether a column of Raw holds instants.
func (s *Set) IsTime(column int) bool { return s.Roles != nil && s.Roles[column].IsTime }

func (s *Set) setConstrainedApart() {
	constrained := func(column int) bool { return s.Roles != nil && s.Roles[column].Direction != 0 }
	for _, scale := range s.Scales {
		if constrained(scale.Column) {
			s.ConstrainedScales = append(s.ConstrainedScales, scale)
		}
	}
	s.Scales = slices.DeleteFunc(s.Scales, func(scale feature.Scale) bool { return constrained(scale.Column) })
	s.Keys = slices.DeleteFunc(s.Keys, func(k feature.Key) bool { return constrained(k.Column) })
}
