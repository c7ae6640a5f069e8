package search

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
)

// preferPlain keeps the fit without tuning as the winner unless the leader beats it by more than the
// noise. Of several candidates that are no better, one will usually seem so.
func (s *Summary) preferPlain(plain Candidate) {
	at := slices.IndexFunc(s.Trials, func(t Trial) bool { return t.Candidate == plain && t.Status == Complete })
	if at < 1 || s.clearlyBetter(s.Trials[0], s.Trials[at]) {
		return
	}
	leader, kept := s.Trials[0], s.Trials[at]
	s.Trials = slices.Insert(slices.Delete(s.Trials, at, at+1), 0, kept)
	for i := range s.Trials {
		s.Trials[i].Rank = i + 1
	}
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

// compareWithPlain adds a doubt if the grid lacks the fit without tuning, and the winner loses to it.
// It fails only if ctx is cancelled.
func (e *Evaluator) compareWithPlain(ctx context.Context, r *Result, plain Candidate, outcomes []Outcome) error {
	if slices.ContainsFunc(r.Trials, func(t Trial) bool { return t.Candidate == plain }) {
		return nil
	}
	first, outcomes := e.Folds.Len, slices.Clone(outcomes)
	for tested := 0; first > max(0, e.Folds.Len-foldsToCompare) && tested < rowsToCompare; {
		first--
		outcome, err := e.Score(ctx, Unit{[]Candidate{plain}, first, 1}, e.spec.Config.Workers)
		if err != nil {
			return err
		}
		_, test := e.Folds.Rows(first)
		outcomes, tested = append(outcomes, outcome), tested+len(test)
	}
	book := newLedger(outcomes)
	won, winnerErr := e.scoreFrom(first, book, r.Trials[0].Candidate)
	untuned, plainErr := e.scoreFrom(first, book, plain)
	won, untuned = rounded(won, shownDigits), rounded(untuned, shownDigits)
	if winnerErr == nil && plainErr == nil && won != untuned && untuned > won == r.HigherIsBetter {
		r.Doubts = append(r.Doubts, fmt.Sprintf(
			"the winner loses to the default settings: its %s is %v against their %v on %d of %d folds; put automatic on each axis, or fit without tuning",
			r.Metric, won, untuned, e.Folds.Len-first, e.Folds.Len))
	}
	return nil
}

// Edges has a sentence for each axis on which the winner has the smallest or the largest of several
// values. An automatic value is no edge, and nor is the end of a setting's range.
func (s *Summary) Edges() (sentences []string) {
	if len(s.Trials) == 0 || s.Trials[0].Status != Complete {
		return nil
	}
	winner := s.Trials[0].Candidate
	for _, axis := range axes {
		var tried []float64
		for _, t := range s.Trials {
			// Classic's default values of w differ with n.
			if v := axis.Of(t.Built); v != 0 && (axis.Name != "w" || t.Candidate.N == winner.N) {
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
