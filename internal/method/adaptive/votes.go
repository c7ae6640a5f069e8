package adaptive

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

const (
	levelVotes = 2  // of each member at first
	mostVotes  = 16 // of any
	// mostLoss is times the best member's. One with more starts with fewer votes: a few large misses may be all that
	// shows its fault, and they can never be sure.
	mostLoss = 1.5
	// leastSureness is the standard errors by which a change of one vote must lower the loss. Equal votes are hard to
	// beat, and each member has already been chosen by these rows.
	leastSureness = 2
)

// elect starts the members about level, and then gives or takes one vote at a time while the held-out loss clearly falls.
func elect(members []fitted, set *trainset.Set, p Params) ([]int, error) {
	if len(members) == 1 || p.Off.Votes || !set.HoldsOut() {
		return slices.Repeat([]int{1}, len(members)), nil
	}
	jury, err := newJury(members, set, p)
	if err != nil {
		return nil, err
	}
	votes := jury.firstVotes()
	for range mostVotes * len(votes) {
		next := jury.bestMove(votes)
		if next == nil {
			break
		}
		votes = next
	}
	return votes, nil
}

func (j *jury) firstVotes() []int {
	votes, totals := make([]int, len(j.predictions)), make([]float64, len(j.predictions))
	for k := range votes {
		votes[k] = 1
		totals[k], votes[k] = feature.Mean(j.losses(votes), j.weights), 0
	}
	for k, total := range totals {
		votes[k] = levelVotes
		if bar := mostLoss * math.Abs(slices.Min(totals)); total > bar {
			votes[k] = int(math.Round(levelVotes * bar / total))
		}
	}
	return votes
}

// bestMove is nil if no move is sure to gain.
func (j *jury) bestMove(votes []int) (best []int) {
	before, most := slices.Clone(j.losses(votes)), 0.0
	for move := range 2 * len(votes) {
		tried, k := slices.Clone(votes), move/2
		tried[k] += move%2*2 - 1
		if tried[k] < 0 || tried[k] > mostVotes || slices.Max(tried) == 0 {
			continue
		}
		falls := j.losses(tried)
		kernel.Combine(falls, before, 1, falls, -1)
		kernel.Multiply(falls, falls, j.weights)
		fall := feature.Total(falls)
		kernel.Multiply(falls, falls, falls)
		if fall > most && fall > leastSureness*math.Sqrt(feature.Total(falls)) {
			best, most = tried, fall
		}
	}
	return best
}

// jury measures the loss of a mean of the members on the held-out rows, in the units of the first member's link.
type jury struct {
	objective   objective.Objective
	targets     objective.Targets
	weights     []feature.Row
	predictions [][]feature.Row // by member

	scores []feature.Row
	step   objective.Newton
}

func newJury(members []fitted, set *trainset.Set, p Params) (*jury, error) {
	link, rows := members[0].Link, members[0].places
	o, err := objective.Resume(p.Loss, link)
	if err != nil {
		return nil, err
	}
	j := &jury{objective: o, weights: feature.Pick(set.Judging, rows)}
	j.targets = objective.NewTargets(o, len(rows), func(k int) float64 { return set.Targets[set.Source[rows[k]]] })
	j.scores, j.step = make([]feature.Row, len(j.weights)), j.step.Resized(len(j.weights))
	for _, f := range members {
		scaled := make([]feature.Row, len(j.weights))
		for k, prediction := range f.held.Predictions {
			*feature.At(scaled, k) = link.Scaled(prediction)
		}
		j.predictions = append(j.predictions, scaled)
	}
	if robust, ok := o.(objective.Robust); ok {
		j.losses(slices.Repeat([]int{1}, len(members)))
		misses := make([]float64, len(rows))
		for k := range misses {
			misses[k] = float64(*feature.At(j.step.Miss, k))
		}
		robust.Rebend(misses)
	}
	return j, nil
}

// losses has each row's. They last until the next call.
func (j *jury) losses(votes []int) []feature.Row {
	total := 0
	for _, v := range votes {
		total += v
	}
	clear(j.scores)
	for k, predictions := range j.predictions {
		kernel.AddScaled(j.scores, predictions, float32(votes[k])/float32(total))
	}
	for t := 0; j.objective.Link().Log && t < len(j.scores); t++ {
		for i, v := range &j.scores[t] {
			j.scores[t][i] = float32(math.Log(max(float64(v), 1e-9)))
		}
	}
	j.objective.Newton(j.step, j.targets, j.scores)
	return j.step.Loss
}
