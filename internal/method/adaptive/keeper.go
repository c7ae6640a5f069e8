package adaptive

import (
	"context"
	"math"
	"os"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/tuning"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

const (
	lengthCharge = 0.005 // twice the rounds are kept only if they take a third of a percent off the error
	mostExcess   = 0.01  // of the held-out error over its least: a set r leaves out the rounds that overfit by more
)

var luck = tuning.F("LUCK", 12) // held-out rows: the opening, which picks among many trials by those rows, flatters its error by about so many rows' worth

var leastShare = tuning.F("LSHARE", 0.1) // a run with less is left out of the model: it would cost more time than it took off the error

// keeper follows the held-out error through a fit, and keeps a checkpoint for each number of rounds that is wanted.
type keeper struct {
	kept     map[int]*checkpoint
	last     int  // the most rounds that are wanted, beside the automatic number
	stopped  bool // that number is known, or not wanted
	exact    bool // every round is kept, as the user set the rate
	progress func(done, total int)

	rounds int
	curves curves
	least  float64     // held-out error
	charge float64     // the same with the charge for rounds, at kept[0]
	best   *checkpoint // by that
	sound  *checkpoint // the latest that does not overfit

	opening  *checkpoint // once the fit has started again
	before   int         // the rounds until then
	share    float64     // the opening's
	flattery float64
}

func newKeeper(p Params, wanted []int) *keeper {
	k := &keeper{kept: map[int]*checkpoint{}, last: slices.Max(wanted), exact: p.Rate != 0, progress: p.Progress}
	k.stopped, k.least, k.charge = !slices.Contains(wanted, 0), math.Inf(1), math.Inf(1)
	for _, r := range wanted {
		k.kept[r] = nil
	}
	return k
}

func (k *keeper) isContent() bool { return k.stopped && k.rounds >= k.last }

func (k *keeper) startAgain(heldRows int) {
	k.opening, k.before, k.share, k.flattery = k.best, k.rounds, 1, luck/float64(heldRows)
	k.least, k.charge = k.least*(1+k.flattery), k.charge*(1+k.flattery)
}

// judged is the held-out error of a model in which the opening has a share, without the opening's flattery.
func (k *keeper) judged(errors state.Errors, share float64) float64 {
	return errors.HeldOut * (1 + k.flattery*share)
}

// afterRound tells whether another is wanted. expected is how many the run would make by itself.
func (k *keeper) afterRound(ctx context.Context, r run, expected int) bool {
	k.rounds++
	if k.progress != nil {
		k.progress(k.rounds, max(k.rounds, k.last, (k.before+expected)*num.OneIf(!k.stopped)))
	}
	if _, wanted := k.kept[k.rounds]; wanted {
		// Only the context can fail these, and that ends the loop.
		own, _ := r.state.Measure(ctx)
		errors, share, _, _ := k.measure(ctx, r.state, own)
		c := k.sound
		if k.isSound(k.judged(errors, share)) {
			c = k.checkpoint(r, share, errors)
		}
		k.kept[k.rounds] = c.heldTo(k.rounds)
	}
	return ctx.Err() == nil && !k.isContent()
}

// afterBatch takes the errors of the run on its own.
func (k *keeper) afterBatch(ctx context.Context, r run, own state.Errors) error {
	errors, share, next, err := k.measure(ctx, r.state, own)
	if err != nil {
		return err
	}
	charge := k.judged(errors, share) * math.Pow(float64(k.rounds), lengthCharge)
	isBest := (charge < k.charge || !r.state.Set.HoldsOut()) && !(k.stopped && k.opening != nil)
	if isBest || k.isSound(k.judged(errors, share)) && k.rounds < k.last && !k.exact {
		k.sound = k.checkpoint(r, share, errors)
	}
	if isBest {
		k.best, k.charge = k.sound, charge
	}
	if !k.stopped {
		k.kept[0] = k.best
	}
	if os.Getenv("DEBUG") == "2" {
		println(k.rounds, own.HeldOut, errors.HeldOut, share)
	}
	k.curves, k.least, k.share = k.curves.drawnTo(k.rounds, errors), min(k.least, k.judged(errors, share)), next
	return nil
}

func (k *keeper) isSound(size float64) bool {
	return k.exact || k.sound == nil || size <= k.least*(1+mostExcess)
}

// measure gives the errors of the best model that the run has a part in, the opening's share of that, and the share to try next.
func (k *keeper) measure(ctx context.Context, s *state.State, own state.Errors) (errors state.Errors, share, next float64, err error) {
	if k.opening == nil {
		return own, 0, 0, nil
	}
	share = num.Clamp(k.share, leastShare, 1-leastShare)
	errors, next, err = s.MeasureMean(ctx, k.opening.scores, share)
	if alone := k.opening.errors(); k.judged(alone, 1) <= k.judged(errors, share) {
		errors, share = alone, 1
	}
	if own.HeldOut <= k.judged(errors, share) {
		errors, share = own, 0
	}
	return errors, share, next, err
}

// checkpoint remembers the run, with the opening at its share.
func (k *keeper) checkpoint(r run, share float64, errors state.Errors) *checkpoint {
	c := &checkpoint{curves: slices.Clip(k.curves).drawnTo(k.rounds, errors)}
	if share == 1 {
		c.runs, c.scores = k.opening.runs, k.opening.scores
		return c
	}
	own := frozenRun{weight: 1 - share}
	for _, learner := range r.learners {
		own.parts = append(own.parts, learner.Snapshot(r.state))
	}
	c.runs, c.scores = []frozenRun{own}, r.state.Scores()
	if share > 0 {
		c.runs = append(c.runs, frozenRun{k.opening.runs[0].parts, share})
		for output, scores := range c.scores {
			kernel.Combine(scores, scores, float32(1-share), k.opening.scores[output], float32(share))
		}
	}
	return c
}
