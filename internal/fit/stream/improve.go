package stream

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// improvingPasses is how many passes add rounds to Adaptive's fit of the sample.
const improvingPasses = 2

// beginAdaptive sets the check rows aside, unless there are validation rows, and fits the rest of the sample.
func (j *Job) beginAdaptive(ctx context.Context, all *Partial, drawn numbered) error {
	o, rng := &j.Order, rand.New(rand.NewPCG(j.Order.Config.Seed, 1))
	if drawn.Valid == nil {
		head, err := join(all.Head, o.Target)
		if o.Holdout = (Holdout{Split: o.Config.Split, SplitBy: o.Config.SplitBy}); err == nil {
			err = o.Holdout.choose(drawn, head, rng)
		}
		if err != nil {
			return err
		}
		fitted, checked, err := o.Holdout.split(drawn, rng)
		if err != nil {
			return err
		}
		j.kept = drawn.Subset(checked)
		j.picked = o.pickedAmong(table.Pick(drawn.numbers, checked))
		if o.Config.Split == "" {
			o.Rare.Boost = o.Rare.boostFor(drawn, checked, all.Census.Total.Rows)
		}
		drawn = drawn.take(fitted)
	}
	draft, err := j.draft(ctx, all, drawn.Data)
	if err != nil {
		return err
	}
	if j.sawCopies = draft.Matrix.Units != nil; draft.Valid != nil {
		j.kept = draft.Valid.Subset(rng.Perm(len(draft.Valid.Y)))
	}
	cfg := draft.Config
	if cfg.R > 0 {
		cfg.R -= improvingPasses * o.roundsPerPass()
		cfg.Rate = cmp.Or(cfg.Rate, sampleRate(cfg.R))
	}
	var held method.HeldOut
	if j.model.Network, held, err = method.Fit(ctx, draft.Matrix, cfg); err != nil {
		return err
	}
	j.model.Ground = draft.Ground(j.model.Network, held)
	switch {
	case draft.Valid != nil && len(held.Quantiles) > 0: // the quantiles' spreads were learned from these rows
		err = j.keepHeldOut(ctx, draft.Valid.Subset(held.Rows), held, slices.Repeat([]bool{true}, len(held.Rows)))
	case o.Holdout.Shared && len(held.Rows) > 0:
		held = heldAt(held, o.pickedAmong(table.Pick(drawn.numbers, held.Rows)))
		rows := drawn.take(held.Rows)
		var unseen []bool
		if unseen, err = o.Holdout.holds(rows); err == nil {
			err = j.keepHeldOut(ctx, rows.Data, held, unseen)
		}
	}
	if err != nil {
		return err
	}
	return j.planImprovement(ctx)
}

// sampleRate spares some dozens of rounds the fine, sharp cells of a short fit's opening. Those would keep
// the sample's noise, which the passes cannot take out again. 0 is automatic.
func sampleRate(rounds int) float64 {
	const fewest, most, wholeSteps = 32, 256, 8
	if rounds < fewest || rounds > most {
		return 0
	}
	return max(math.Round(100*wholeSteps/float64(rounds))/100, 0.06)
}

// roundsPerPass leaves the sample at least three quarters of an r that the user set.
func (o *Order) roundsPerPass() int {
	if o.Config.R == 0 {
		return method.PassRounds
	}
	return min(o.Config.R/4/improvingPasses, method.PassRounds)
}

func (j *Job) planImprovement(ctx context.Context) error {
	o := &j.Order
	check, err := j.keptRows()
	if err != nil {
		return err
	}
	spec := method.PassSpec{Number: o.Pass, TotalRows: j.model.Rows, Rounds: o.roundsPerPass(), N: o.Config.N, Familiar: o.Holdout.Shared}
	spec.Totals = o.Pass == improvingPasses
	if spec.Totals {
		o.Holdout, o.Rare.Boost = Holdout{}, 0
	}
	if len(o.Words) > 0 && !spec.Totals {
		o.wordsNetwork = j.model.Network
	}
	o.improvement, err = method.PlanPass(ctx, j.model.Network, check, spec, o.Config.Workers)
	return err
}

func (j *Job) improve(ctx context.Context, all *Partial) error {
	o, sums := &j.Order, all.passSums
	if err := j.improveWords(ctx, all.Words); err != nil {
		return err
	}
	o.wordsNetwork = nil
	check, err := j.keptRows()
	if err != nil {
		return err
	}
	if sums == nil {
		sums = o.improvement.NewSums()
	}
	if j.model.Network, err = o.improvement.Finish(ctx, sums, check, o.Config.Workers); err != nil {
		return err
	}
	// Steps that the check rows choose leave the total about right, unless the link bends or a few rows make it up.
	needsTotal := o.Config.LossSpec().LogLink() || o.Rare.Boost > 0
	if o.Pass < improvingPasses || o.Pass == improvingPasses && needsTotal {
		return j.planImprovement(ctx)
	}
	o.Done, o.improvement = true, nil
	if j.heldOut != nil {
		return j.calibrateOnHeldOut(ctx)
	}
	var held method.HeldOut
	j.model.Network, held, err = j.model.Network.Conclude(ctx, check, o.Config.Workers)
	if err != nil {
		return err
	}
	if j.picked != nil {
		held = heldAt(held, j.picked)
	}
	j.model, err = pipeline.CalibrateOnAnswers(ctx, j.model, j.kept, held)
	return err
}
