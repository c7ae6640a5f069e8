package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// Status says how far a candidate got.
type Status string

// The statuses.
const (
	Complete    Status = "complete"    // scored on every fold
	Eliminated  Status = "eliminated"  // dropped by successive halving
	Interrupted Status = "interrupted" // the search was cancelled first
	Failed      Status = "failed"
)

// Trial is one candidate's row in the result.
type Trial struct {
	Candidate Candidate
	// Built is Candidate with its automatic values filled in: by the refit for the winner, and
	// otherwise by the median over the folds.
	Built     Candidate
	Scores    []float64 // by fold, on the highest rung reached; NaN where there is none
	Mean, Std float64
	RowShare  float64
	Rank      int // from 1, with no ties
	Seconds   float64
	Status    Status
	Fault     string

	scored int // folds with a score
}

// Summary is the outcome of a search without its model. It is a plain value.
type Summary struct {
	Metric         string
	HigherIsBetter bool
	Folds          int
	// Pooled says that each trial's Mean is one score of all its folds' predictions.
	Pooled bool
	Trials []Trial // the winner first, and then by rank
	// Notes tells how the search was run, and Doubts why its winner may not be the one to use.
	Notes, Doubts []string
}

// Result is the outcome of a search.
type Result struct {
	Summary
	// Best is nil until the winner is refitted, with Config.
	Best   *model.Model
	Config config.Config
}

type entryKey struct {
	candidate Candidate
	fold      int
	rowShare  float64
}

type entry struct {
	Mark
	seconds float64
}

// ledger indexes outcomes. A unit that ran twice counts once.
type ledger map[entryKey]entry

func newLedger(outcomes []Outcome) ledger {
	book := ledger{}
	for _, o := range outcomes {
		for i, c := range o.Unit.Candidates {
			book[entryKey{c, o.Unit.Fold, o.Unit.RowShare}] = entry{o.Marks[i], o.Seconds / float64(len(o.Marks))}
		}
	}
	return book
}

// trial gathers a candidate's marks on one rung.
func (book ledger) trial(c Candidate, rung Rung, folds int) Trial {
	t := Trial{Candidate: c, RowShare: rung.RowShare, Scores: slices.Repeat([]float64{math.NaN()}, folds)}
	var scores, ws, rates []float64
	var ns, rs []int
	for fold := folds - rung.Folds; fold < folds; fold++ {
		found, ok := book[entryKey{c, fold, rung.RowShare}]
		t.Seconds += found.seconds
		t.Fault = cmp.Or(t.Fault, found.Fault)
		if ok && found.Fault == "" {
			t.Scores[fold] = found.Score
			scores = append(scores, found.Score)
			ns, rs = append(ns, found.Built.N), append(rs, found.Built.R)
			ws, rates = append(ws, found.Built.W), append(rates, found.Built.Rate)
		}
	}
	t.scored = len(scores)
	t.Built = c.filledFrom(Candidate{median(ns), median(rs), median(ws), median(rates)})
	t.Mean, t.Std = metric.MeanStd(scores)
	if t.Fault != "" {
		t.fail(t.Fault)
	}
	return t
}

func (t *Trial) fail(fault string) {
	t.Status, t.Fault, t.Mean, t.Std, t.scored = Failed, fault, math.NaN(), math.NaN(), 0
}

func (c Candidate) filledFrom(built Candidate) Candidate {
	return Candidate{cmp.Or(c.N, built.N), cmp.Or(c.R, built.R), cmp.Or(c.W, built.W), cmp.Or(c.Rate, built.Rate)}
}

func median[T int | float64](values []T) T {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// assemble ranks the candidates that the outcomes cover, whether or not the search is over.
func (p *Plan) assemble(book ledger) *Result {
	_, running := p.replay(book)
	result := &Result{Summary: Summary{Metric: p.Metric, HigherIsBetter: p.HigherIsBetter, Folds: p.Folds}}
	for _, group := range p.Groups {
		inTheRunning := slices.ContainsFunc(running, func(g []Candidate) bool { return g[0] == group[0] })
		for _, c := range group {
			t := p.furthest(book, c)
			switch {
			case t.Status == Failed:
			case t.scored == 0:
				continue
			case t.scored == p.Folds && t.RowShare == 1:
				t.Status = Complete
			case inTheRunning:
				t.Status = Interrupted
			default:
				t.Status = Eliminated
			}
			result.Trials = append(result.Trials, t)
		}
	}
	p.rank(result.Trials)
	return result
}

// furthest is a candidate's trial on the highest rung that it reached, with its time on them all.
func (p *Plan) furthest(book ledger, c Candidate) Trial {
	var last Trial
	seconds := 0.0
	for i, rung := range p.Rungs {
		if i+1 < len(p.Rungs) && p.Rungs[i+1].RowShare == rung.RowShare {
			continue // the next rung's folds include these
		}
		t := book.trial(c, rung, p.Folds)
		seconds += t.Seconds
		if t.scored > 0 || t.Status == Failed {
			last = t
		}
	}
	last.Seconds = seconds
	return last
}

func (p *Plan) rank(trials []Trial) {
	slices.SortStableFunc(trials, p.compare)
	for i := range trials {
		trials[i].Rank = i + 1
	}
}

// tieDigits is how many digits of two means must agree for a tie. The rest is rounding error.
const tieDigits = 12

// compare puts first the trial that got further, then the better mean, then the smaller model.
func (p *Plan) compare(a, b Trial) int {
	better := cmp.Compare(rounded(a.Mean, tieDigits), rounded(b.Mean, tieDigits))
	if p.HigherIsBetter {
		better = -better
	}
	return cmp.Or(
		cmp.Compare(min(b.scored, 1), min(a.scored, 1)), cmp.Compare(b.RowShare, a.RowShare), cmp.Compare(b.scored, a.scored),
		better,
		cmp.Compare(p.cells(a.Built), p.cells(b.Built)),
		cmp.Compare(a.Built.N, b.Built.N), cmp.Compare(a.Built.R, b.Built.R), cmp.Compare(a.Built.W, b.Built.W),
		cmp.Compare(b.Built.Rate, a.Built.Rate),
	)
}

// cells measures a model's size. Classic's rounds share one partition, and Adaptive's do not.
func (p *Plan) cells(c Candidate) float64 {
	if p.Method == config.Classic {
		return float64(c.N)
	}
	return float64(c.N) * float64(c.R)
}
