package search

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
)

// preferPlain keeps the fit without tuning as the winner unless the leader beats it by more than the
// noise. Of several candidates that are no better, one will usually seem so.
func (s *Summary) preferPlain(plain Candidate) {
	at := slices.IndexFunc(s.Trials, func(t Trial) bool { return t.Candidate == plain && t.Status == Complete })
	if at < 1 || s.clearlyBetter(s.Trials[0], s.Trials[at]) {
		return
	}
	leader := s.Trials[0]
	s.promote(at)
	s.Notes = append(s.Notes, fmt.Sprintf("the default settings are kept: the gain from %v is within the noise of the folds", leader.Candidate))
}

// clearlyBetter tests the gains of a over b, fold by fold.
func (s *Summary) clearlyBetter(a, b Trial) bool {
	gain := math.Abs(a.Mean - b.Mean)
	if s.Folds < 2 || s.Pooled {
		return gain > leastUnpairedGain*math.Abs(b.Mean)
	}
	_, spread := metric.MeanStd(floats.SubTo(make([]float64, s.Folds), a.Scores, b.Scores))
	return gain > s.standardErrorsToWin()*spread/math.Sqrt(float64(s.Folds-1))
}

// standardErrorsToWin grows with the k challengers, as the luckiest of them gains about √(2 ln k).
func (s *Summary) standardErrorsToWin() float64 {
	challengers := -1.0
	for _, t := range s.Trials {
		if t.Status == Complete {
			challengers++
		}
	}
	return math.Sqrt(leastStandardErrors*leastStandardErrors + 2*math.Log(max(challengers, 1)))
}

// compareWithPlain adds a doubt if the trials lack the fit without tuning, and the winner loses to it.
// It gives up when the budget ends, and fails only if ctx is cancelled.
func (e *Evaluator) compareWithPlain(ctx context.Context, r *Result, winner, plain Candidate, book ledger) error {
	if r.Unfinished || slices.ContainsFunc(r.Trials, func(t Trial) bool { return t.Candidate == plain }) {
		return nil
	}
	var units []Unit
	first := e.Folds.Len
	for tested := 0; first > max(0, e.Folds.Len-foldsToCompare) && tested < rowsToCompare; {
		first--
		_, test := e.Folds.Rows(first)
		units, tested = append(units, Unit{[]Candidate{plain}, first, 1}), tested+len(test)
	}
	timely, stop := e.withinBudget(ctx)
	defer stop()
	outcomes := make([]Outcome, len(units))
	side, within := e.shareWorkers(len(units))
	_ = parallel.For(timely, side, len(units), func(_, task int) { // both fail only once timely has ended
		outcomes[task], _ = e.Score(timely, units[task], within)
	})
	if timely.Err() != nil {
		return ctx.Err()
	}
	for _, outcome := range outcomes {
		book.add(outcome)
	}
	if doubt := e.lossTo(plain, winner, first, book); doubt != "" {
		r.Doubts = append(r.Doubts, doubt)
	}
	return nil
}

// lossTo says how the winner loses to the fit without tuning on the folds from first on, if it does.
func (e *Evaluator) lossTo(plain, winner Candidate, first int, book ledger) string {
	worse := func(a, b float64) bool { return a != b && b > a == e.Metric.HigherIsBetter }
	won, winnerErr := e.scoreFrom(first, book, winner)
	untuned, plainErr := e.scoreFrom(first, book, plain)
	won, untuned = rounded(won, shownDigits), rounded(untuned, shownDigits)
	if winnerErr != nil || plainErr != nil || !worse(won, untuned) {
		return ""
	}
	byFold, lost := "", 0
	for fold := first; fold < e.Folds.Len; fold++ {
		if worse(book[entryKey{winner, fold, 1}].Score, book[entryKey{plain, fold, 1}].Score) {
			lost++
		}
	}
	if compared := e.Folds.Len - first; compared > 1 && !e.Pooled {
		byFold = fmt.Sprintf(", and is worse on %d of %d folds", lost, compared)
	}
	return fmt.Sprintf("the winner loses to the default settings: its mean %s is %v against their %v%s; "+
		"put automatic on each axis, or fit without tuning", e.Metric.Name, won, untuned, byFold)
}

// scoreFrom is a candidate's score on the folds from first on, with all their rows.
func (e *Evaluator) scoreFrom(first int, book ledger, c Candidate) (float64, error) {
	t := book.trial(c, Rung{Folds: e.Folds.Len - first, RowShare: 1}, e.Folds.Len)
	switch {
	case t.Status == Failed:
		return t.Mean, errors.New(t.Fault)
	case !e.Pooled:
		return t.Mean, nil
	}
	return e.Pool(e.Metric, book.forecasts(c, first, e.Folds.Len))
}

// Edges has a sentence for each axis on which the winner has the smallest or the largest of several
// values. An automatic value is no edge, and nor is the end of a setting's range. A search that did not
// try all that it was given has none, and nor has one that did not pick its best trial.
func (s *Summary) Edges() (sentences []string) {
	if len(s.complete()) == 0 || s.Unfinished || s.Pick == PickSmallest || s.Pick == PickEnsemble {
		return nil
	}
	winner := s.Trials[0].Candidate
	for _, axis := range axes {
		var tried []float64
		for _, t := range s.Trials {
			// Classic's default values of w differ with n.
			if v := axis.Of(t.Built); v != 0 && t.Candidate.Variant == winner.Variant && (axis.Name != "w" || t.Candidate.N == winner.N) {
				tried = append(tried, v)
			}
		}
		sentences = append(sentences, axis.edge(axis.Of(winner), distinct(tried))...)
	}
	return sentences
}

func (a Axis) edge(value float64, tried []float64) []string {
	const sentence = "the winner lies on an edge of the grid: %s = %v is the %s value tried, and a %s one may do better"
	switch {
	case len(tried) < 2 || value <= a.least || value >= a.most:
	case value == tried[0]:
		return []string{fmt.Sprintf(sentence, a.Name, value, "smallest", "smaller")}
	case value == tried[len(tried)-1]:
		return []string{fmt.Sprintf(sentence, a.Name, value, "largest", "larger")}
	}
	return nil
}
