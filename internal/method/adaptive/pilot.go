package adaptive

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/radix"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
)

const (
	pilotRounds = 8    // the fewest that show which link fits
	pilotRows   = 3072 // and the same for rows
	logMargin   = 0.92 // where errors do not grow with the prediction, a log link must win clearly
	logLeaning  = 0.36 // where they do, it may trail by this much, as a pilot's luck moves its error as far
)

// chooseObjective gives a log link to a target whose effects multiply rather than add. Where that may
// be so, two short fits to a sample decide, by their held-out rows. They are too short to show all that a
// log link gains, so errors that grow with the prediction count in its favour.
func chooseObjective(ctx context.Context, set *trainset.Set, p Params, team *parallel.Team) (objective.Objective, error) {
	candidates, err := objective.Candidates(p.Loss, set.Targets, set.Shares, p.Off)
	if err != nil {
		return nil, err
	}
	if len(candidates) == 1 || !set.HoldsOut() {
		return candidates[0], nil
	}
	set = pilotSet(set)
	var pilots [2]pilot
	err = team.For(ctx, len(pilots), func(_, k int) { pilots[k] = runPilot(ctx, set, candidates[k], p) })
	if err := cmp.Or(err, pilots[0].err, pilots[1].err); err != nil {
		return nil, err
	}
	growth := (pilots[0].growth + pilots[1].growth) / 2
	logWins := pilots[1].miss < (logMargin+logLeaning*growth)*pilots[0].miss
	return candidates[num.OneIf(logWins != p.variant.otherLink)], nil
}

// pilot is what a short fit shows of a link.
type pilot struct {
	// miss is mostly the held-out error. A few large targets rule that, so the error in the targets' roots, which
	// is steadier, has a say.
	miss      float64
	growth    float64 // the power of the prediction that the held-out errors grow with, from 0 to 1
	err       error
	beatsLine bool // its rounds take much off the error that the line leaves
}

func runPilot(ctx context.Context, set *trainset.Set, o objective.Objective, p Params) pilot {
	alone, e := parallel.NewTeam(1), standardEffort
	defer alone.Close()
	e.noTrials, e.openingOnly = true, true
	p.Off.Restraint, p.Off.Crossings, p.Off.Products = true, true, true
	s, err := state.New(ctx, set, o, p.Off, alone, random.New(p.Seed, 1))
	if err != nil {
		return pilot{err: err}
	}
	kept, err := fitRounds(ctx, s, Params{N: p.N, W: p.W}, e, []int{pilotRounds})
	if err != nil {
		return pilot{err: err}
	}
	c := kept[pilotRounds]
	least := c.errors.HeldOut
	var predictions, targets []float64
	var squares float64
	for k, score := range c.heldScores(s) {
		i := int(s.Held[k])
		predictions, targets = append(predictions, o.Link().Value(score)), append(targets, set.Targets[set.Source[i]])
		miss := math.Sqrt(predictions[k]) - math.Sqrt(targets[k])
		squares += float64(*feature.At(set.Judging, i)) * miss * miss
	}
	return pilot{
		miss:   math.Pow(o.Reported(least), 2.0/3) * math.Pow(squares, 1.0/6),
		growth: errorGrowth(predictions, targets), beatsLine: least < pilotLineWorth*s.StartError,
	}
}

func errorGrowth(predictions, targets []float64) float64 {
	// The halves have equal totals, as the large predictions rule the error.
	middle, below := 0.0, -floats.Sum(predictions)/2
	for _, predicted := range radix.Sorted(predictions) {
		if below += predicted; below <= 0 {
			middle = predicted
		}
	}
	var sums, misses, rows [2]float64
	for k, predicted := range predictions {
		half := num.OneIf(predicted > middle)
		sums[half], misses[half], rows[half] = sums[half]+predicted, misses[half]+math.Abs(predicted-targets[k]), rows[half]+1
	}
	ratio := func(of [2]float64) float64 { return math.Log(of[1] / rows[1] / (of[0] / rows[0])) }
	if power := ratio(misses) / ratio(sums); power > 0 {
		return min(power, 1)
	}
	return 0
}

// pilotSet is a sample, which grows with the targets' kurtosis since a few large ones then decide.
func pilotSet(set *trainset.Set) *trainset.Set {
	const rowsPerKurtosis, most = 100, 1 << 15
	var squares, fourths float64
	sources, standard := set.Source[:min(len(set.Source), most)], objective.Unbounded(num.MeanAndSpread(set.Targets, set.Shares))
	for _, source := range sources {
		z := float64(standard.Scaled(set.Targets[source]))
		squares, fourths = squares+z*z, fourths+z*z*z*z
	}
	kurtosis := float64(len(sources)) * fourths / (squares*squares + 1e-300)
	if rows := int(num.Clamp(rowsPerKurtosis*kurtosis, float64(pilotRows), most)); set.X.Rows > rows {
		set, _ = set.Sample(set.Holder(1), rows)
	}
	return set
}
