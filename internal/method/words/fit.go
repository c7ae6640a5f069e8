package words

import (
	"context"
	"math"
)

// outcome is the state of a ridge at one penalty.
type outcome struct {
	// For each document: its score and what the other columns leave of its target, both by the fit that held it out.
	scores, goals []float64
	masses        []float64 // what each document counts for
	loss          float64

	penalty     float32
	lengthPower float64
	weights     []lanes
}

// judge scores each document by the fit that held it out.
func (r *ridge) judge() *outcome {
	o := &outcome{penalty: r.penalty, lengthPower: r.lengthPower}
	o.scores, o.goals, o.masses = make([]float64, len(r.docs)), make([]float64, len(r.docs)), make([]float64, len(r.docs))
	for row, doc := range r.docOfRow {
		fold, w := r.foldOfDoc[doc], float64(r.base.weights[row])
		o.goals[doc] += w * float64(r.residuals[row][fold]+r.states[doc].fitted[fold])
		o.masses[doc] += w
	}
	for doc, mass := range o.masses {
		var score float32
		for _, e := range r.entriesOf(doc) {
			score += e.presence * r.weights[e.term].value[r.foldOfDoc[doc]%folds]
		}
		o.scores[doc] = float64(score * r.factors[doc])
		o.goals[doc] /= max(mass, leastMass)
		o.masses[doc] /= 1 + float64(ownVariance)*mass
		o.loss += o.lossOn(doc)
	}
	return o
}

func (o *outcome) lossOn(doc int) float64 {
	miss := o.goals[doc] - o.scores[doc]
	return o.masses[doc] * miss * miss
}

// descend lowers the penalty for as long as the held-out loss falls, and returns the best outcome.
func (r *ridge) descend(ctx context.Context, penalty float32) (best *outcome) {
	for r.penalty = penalty; r.penalty >= leastPenalty && (best == nil || ctx.Err() == nil); r.penalty /= penaltyStep {
		for range epochs + oneIf(best == nil) {
			r.fitTerms()
			r.fitBlocks()
		}
		o := r.judge()
		if best != nil && !(o.loss < best.loss) {
			break
		}
		o.weights = make([]lanes, len(r.weights))
		for t := range r.weights {
			o.weights[t] = r.weights[t].value
		}
		settled := best != nil && o.loss > (1-leastStepGain)*best.loss && o.penalty < 1
		best = o
		if settled {
			break
		}
	}
	return best
}

// fit returns the best outcome, or nil if the words do not pay on the held-out documents.
func (r *ridge) fit(ctx context.Context) *outcome {
	priors := r.priors()
	for t, prior := range priors {
		r.weights[t].prior = same(prior)
	}
	r.restart(firstLengthPower)
	for range 3 {
		r.fitBlocks()
	}
	without := r.judge()
	best := r.descend(ctx, firstPenalty)
	for range mostRefinements {
		r.sharpen(priors, best)
		r.restart(r.bestPower(best))
		next := r.descend(ctx, best.penalty*penaltyStep)
		gain := 1 - next.loss/best.loss
		if gain > 0 {
			best = next
		}
		if !(gain > leastRefinementGain) || ctx.Err() != nil {
			break
		}
	}
	// The blocks have had more sweeps since, so the words must also beat their own absence.
	muted := *best
	muted.scores = make([]float64, len(best.scores))
	if !best.beats(without) || !best.beats(&muted) {
		return nil
	}
	return best
}

// sharpen gives more room to the terms that have used theirs, as where a few words say it all. Each fit goes by its
// own weights, so that no document's target reaches the fit that scores it.
func (r *ridge) sharpen(priors []float32, o *outcome) {
	var used, room lanes
	for t, prior := range priors {
		for f, w := range o.weights[t] {
			size := float32(math.Sqrt(float64(w * w / prior)))
			r.weights[t].prior[f] = size * prior
			used[f] += size * prior * float32(r.spread[t])
			room[f] += prior * float32(r.spread[t])
		}
	}
	for t, prior := range priors {
		for f := range folds {
			r.weights[t].prior[f] = flatShare*prior + (1-flatShare)*r.weights[t].prior[f]*room[f]/max(used[f], 1e-30)
		}
	}
}

// bestPower finds how a score should fall with a text's length. The words of a name add up, while those of a review
// tend to an average.
func (r *ridge) bestPower(o *outcome) float64 {
	best, most := o.lengthPower, 0.0
	was := r.lengthFactors(o.lengthPower)
	for _, power := range []float64{0, 0.25, 0.5, 0.75} {
		var cross, squares float64
		for doc, factor := range r.lengthFactors(power) {
			score := o.scores[doc] * float64(factor/was[doc])
			cross, squares = cross+o.masses[doc]*score*o.goals[doc], squares+o.masses[doc]*score*score
		}
		if explained := cross * cross / squares; explained > most {
			best, most = power, explained
		}
	}
	return best
}

// beats tells whether o has a loss that is lower by enough, and by more than chance.
func (o *outcome) beats(other *outcome) bool {
	var gain, squares float64
	for doc := range o.scores {
		change := other.lossOn(doc) - o.lossOn(doc)
		gain, squares = gain+change, squares+change*change
	}
	return gain > leastGain*o.loss && gain > leastGainErrors*math.Sqrt(squares)
}
