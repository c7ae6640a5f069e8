package adaptive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
)

// curves are the errors after each round.
type curves []state.Errors

// drawnTo goes on in a straight line to the errors after a round: within a batch, they are not measured.
func (c curves) drawnTo(round int, last state.Errors) curves {
	from, start := len(c), last
	if from > 0 {
		start = c[from-1]
	}
	for len(c) < round {
		share := float64(round-1-len(c)) / float64(round-from)
		c = append(c, state.Errors{Train: last.Train + share*(start.Train-last.Train), HeldOut: last.HeldOut + share*(start.HeldOut-last.HeldOut)})
	}
	return c
}

// checkpoint is what must be remembered of a round in case the model ends there. Nothing changes it.
type checkpoint struct {
	runs     []frozenRun     // whose scores are averaged
	scores   [][]feature.Row // by output
	earlier  curves          // up to the batch before
	round    int             // at which it was taken
	until    int             // the round whose model it is: that one, or a later one that overfits
	errors   state.Errors
	flattery float64 // of its held-out error
}

// frozenRun is what the learners of one run of the loop had built.
type frozenRun struct {
	parts  []state.Snapshot
	weight float64
}

// heldTo is the same model, as that of a later round.
func (c checkpoint) heldTo(round int) *checkpoint {
	c.until = round
	return &c
}

// heldScores gives each of the state's held-out rows the score of the output that holds it.
func (c *checkpoint) heldScores(s *state.State) []float32 {
	scores, holders := make([]float32, len(s.Held)), s.Holders()
	for k, i := range s.Held {
		scores[k] = *feature.At(c.scores[holders[s.Set.Folds[i]]], int(i))
	}
	return scores
}

// fitted is a network, with what its fit found out.
type fitted struct {
	*network.Network
	held                     HeldOut
	places                   []int32   // of those rows in the set
	importance               []float64 // of each column
	trainCurve, heldOutCurve []float64
}

// finish builds the network as it stood at the checkpoint. rows is the number of training rows in the caller's data.
func (c *checkpoint) finish(s *state.State, rows int) fitted {
	_, columns := s.Set.Raw.Dims()
	f := fitted{Network: &network.Network{Inputs: s.Set.Inputs, Link: s.Objective.Link()}, importance: make([]float64, columns)}
	for _, run := range c.runs {
		sum, sizes := part.Sum{Weight: float32(run.weight)}, make([]float64, columns)
		for _, add := range run.parts {
			add(&sum, sizes)
		}
		f.Sums = append(f.Sums, sum)
		floats.AddScaled(f.importance, run.weight, sizes)
	}
	normalise(f.importance)
	f.places = s.Held
	if s.Objective.ForMean() && !s.Off.Total {
		f.Link = f.Link.Shifted(shiftToTotal(s, c.scores))
	}
	for k, score := range c.heldScores(s) {
		source := int(s.Set.Source[s.Held[k]]) // validation rows are numbered after the training rows
		f.held.Rows = append(f.held.Rows, source-rows*num.OneIf(source >= rows))
		f.held.Predictions = append(f.held.Predictions, f.Link.Value(score))
	}
	reported := func(size float64) float64 { return min(s.Objective.Reported(size)*s.Set.LossPerRow, math.MaxFloat64) }
	for _, errors := range c.earlier.drawnTo(c.round, c.errors).drawnTo(c.until, c.errors) {
		f.trainCurve = append(f.trainCurve, reported(errors.Train))
		if s.Set.HoldsOut() {
			f.heldOutCurve = append(f.heldOutCurve, reported(errors.HeldOut))
		}
	}
	return f
}

// normalise makes shares of sizes, unless all are 0.
func normalise(sizes []float64) {
	if total := floats.Sum(sizes); total > 0 {
		floats.Scale(1/total, sizes)
	}
}
