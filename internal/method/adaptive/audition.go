package adaptive

import (
	"cmp"
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// candidate is enough to draft a trial again in earnest.
type candidate struct {
	recipe       recipe
	planeColumns []int
	seed         uint64
}

// audition lets recipes evolve on the present residuals, and returns the best, up to one for each round.
func (t *trainer) audition(ctx context.Context, next batch) ([]candidate, error) {
	const generation = 4
	var tried []candidate
	for len(tried)+generation/2 <= next.auditions && len(t.set.Scales) > 0 {
		drafts := t.planDrafts(generation)
		for _, d := range drafts {
			d.isTrial, tried = true, append(tried, candidate{*d.plan.recipe, d.plan.planeColumns, d.seed})
		}
		if err := t.buildAll(ctx, drafts, next.rate); err != nil {
			return nil, err
		}
		for k, d := range drafts {
			tried[len(tried)-generation+k].recipe.score = d.plan.score
		}
	}
	slices.SortStableFunc(tried, func(a, b candidate) int { return cmp.Compare(b.recipe.score, a.recipe.score) })
	return tried[:min(len(tried), next.rounds)], nil
}

// appraiseTrial sees what a step would gain on the rows after the window.
func (b *builder) appraiseTrial(d *draft, rate float64) {
	over := func(from, count int) feature.Products {
		return feature.SumProducts(d.blends[0][from:][:count], b.t.outputs[0].residuals[from:], b.t.weights[from:])
	}
	own, held := over(b.firstTile, b.window.Count()), over(b.firstTile+b.window.Count(), b.judges)
	train, heldOut := own.Share(rate*own.BestStep()), held.Share(rate*own.BestStep())
	if b.t.pace.opening.projects {
		// Fitted noise adds as much to the one as it takes from the other, and more rows would leave less of it.
		signal, noise := (train+heldOut)/2, max(train-heldOut, 0)/2*b.share
		train, heldOut = signal+noise, signal-noise
	}
	d.gain = gains{train: train, heldOut: heldOut}
}
