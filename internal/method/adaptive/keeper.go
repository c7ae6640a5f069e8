package adaptive

import (
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

const (
	lengthCharge = 0.005 // twice the rounds are kept only if they take a third of a percent off the error
	freeRounds   = 50    // cost next to nothing
	leastJudges  = 10    // are always counted, or one wild target would forbid all learning
	mostExcess   = 0.01  // of the held-out error over its least: a set r leaves out the rounds that overfit by more
)

// A run chooses its partitions by the held-out rows, and so flatters its error there: by this share of it, over the
// number of those rows that count, each time that its rounds grow by a factor of e.
const (
	openingLuck  = 0.8
	openingDoubt = 3.0 // times that, against a steady run, whose replicas also gain more from the rows that they lack
	steadyLuck   = 0.15
)

const leastShare = 0.1 // a run with less is left out of the model: it would cost more time than it took off the error

// keeper follows the held-out error through a fit, and keeps a checkpoint for each number of rounds that is wanted.
type keeper struct {
	kept     map[int]*checkpoint
	last     int  // the most rounds that are wanted, beside the automatic number
	stopped  bool // that number is known, or not wanted
	exact    bool // every round is kept, as the user set the rate
	progress func(done, total int)

	rounds int
	judges float64 // see state.Judges
	curves curves
	least  float64     // held-out error
	charge float64     // the same with the charge for rounds, at kept[0]
	best   *checkpoint // by that
	sound  *checkpoint // the latest that does not overfit

	opening *checkpoint // once the fit has started again
	before  int         // the rounds until then
	share   float64     // the opening's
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

func (k *keeper) startAgain() {
	k.opening, k.before, k.share = k.best, k.rounds, 1
	k.charge *= (1 + openingDoubt*k.best.flattery) / (1 + k.best.flattery)
	k.least = max(k.least, k.best.errors.HeldOut*(1+openingDoubt*k.best.flattery))
}

// flattery is the share by which the held-out error of a run that has come so far is too low.
func (k *keeper) flattery(r run) float64 {
	return r.luck * math.Log(float64(2+r.state.Rounds)) / (k.judges + leastJudges)
}

// offerMean takes the first run before any learner has visited it.
func (k *keeper) offerMean(r run, errors state.Errors) {
	if k.best == nil && !k.exact {
		k.best = k.checkpoint(run{state: r.state}, mix{Errors: errors})
		k.sound, k.least, k.charge = k.best, errors.HeldOut, errors.HeldOut
	}
}

// offerStart takes a run that has yet to make a round.
func (k *keeper) offerStart(ctx context.Context, r run, errors state.Errors) error {
	if k.opening != nil {
		return nil
	}
	k.judges = r.state.Judges()
	return k.afterBatch(ctx, r, errors)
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
		m, _, _ := k.measure(ctx, r, own)
		c := k.sound
		if k.isSound(m) {
			c = k.checkpoint(r, m)
		}
		k.kept[k.rounds] = c.heldTo(k.rounds)
	}
	return ctx.Err() == nil && !k.isContent()
}

// afterBatch takes the errors of the run on its own.
func (k *keeper) afterBatch(ctx context.Context, r run, own state.Errors) error {
	m, next, err := k.measure(ctx, r, own)
	if err != nil {
		return err
	}
	charge := m.judged() * math.Pow(1+float64(k.rounds)/freeRounds, lengthCharge)
	isSettled := k.stopped && k.opening != nil
	isBest := !isSettled && (charge < k.charge || !r.state.Set.HoldsOut())
	if isBest || k.isSound(m) && k.rounds < k.last && !k.exact {
		k.sound = k.checkpoint(r, m)
	}
	if isBest {
		k.best, k.charge = k.sound, charge
	}
	if !k.stopped {
		k.kept[0] = k.best
	}
	k.curves, k.least, k.share = k.curves.drawnTo(k.rounds, m.Errors), min(k.least, m.judged()), next
	return nil
}

func (k *keeper) isSound(m mix) bool {
	return k.exact || k.sound == nil || m.judged() <= k.least*(1+mostExcess)
}

// mix is the run in hand, averaged with the opening.
type mix struct {
	state.Errors
	share    float64 // the opening's
	flattery float64
}

func (m mix) judged() float64 { return m.HeldOut * (1 + m.flattery) }

// measure gives the best mix, and the opening's share to try next.
func (k *keeper) measure(ctx context.Context, r run, own state.Errors) (best mix, next float64, err error) {
	best = mix{Errors: own, flattery: k.flattery(r)}
	if k.opening == nil {
		return best, 0, nil
	}
	both, alone := mix{share: num.Clamp(k.share, leastShare, 1-leastShare)}, mix{k.opening.errors, 1, openingDoubt * k.opening.flattery}
	both.flattery = best.flattery + both.share*(alone.flattery-best.flattery)
	both.Errors, next, err = r.state.MeasureMean(ctx, k.opening.scores, both.share, alone.flattery-best.flattery)
	for _, other := range []mix{both, alone} {
		if other.judged() < best.judged() {
			best = other
		}
	}
	return best, next, err
}

// checkpoint remembers a mix.
func (k *keeper) checkpoint(r run, m mix) *checkpoint {
	c := &checkpoint{errors: m.Errors, earlier: slices.Clip(k.curves), round: k.rounds, until: max(k.rounds, 1), flattery: m.flattery}
	if m.share == 1 {
		c.runs, c.scores = k.opening.runs, k.opening.scores
		return c
	}
	own := frozenRun{weight: 1 - m.share}
	for _, learner := range r.learners {
		own.parts = append(own.parts, learner.Snapshot(r.state))
	}
	c.runs, c.scores = []frozenRun{own}, r.state.Scores()
	if m.share > 0 {
		c.runs = append(c.runs, frozenRun{k.opening.runs[0].parts, m.share})
		for output, scores := range c.scores {
			kernel.Combine(scores, scores, float32(1-m.share), k.opening.scores[output], float32(m.share))
		}
	}
	return c
}
