package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/steps"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// Status says how far a candidate got.
type Status string

// The statuses.
const (
	Complete    Status = "complete"    // scored on every fold
	Eliminated  Status = "eliminated"  // dropped by successive halving
	Interrupted Status = "interrupted" // the search was cancelled, or its budget ran out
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
	Also      []float64 // the mean of each further metric
	Bytes     int       // the median size of its folds' models
	Weight    float64   // in the ensemble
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
	Also           []string // the further metrics
	Folds          int
	// Pick is what was made of the trials, and Score its mean. Both are unset if the search was cancelled.
	Pick  Pick
	Score float64
	// Listed says that the candidates were a list, or random, and no grid.
	Listed bool
	// Unfinished says that some candidates had no time to run.
	Unfinished bool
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
	// Chain is the steps that Best comes after, if the search has any.
	Chain *steps.Chain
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
		book.add(o)
	}
	return book
}

func (book ledger) add(o Outcome) {
	for i, c := range o.Unit.Candidates {
		book[entryKey{c, o.Unit.Fold, o.Unit.RowShare}] = entry{o.Marks[i], o.Seconds / float64(len(o.Marks))}
	}
}

func (book ledger) hasEveryFold(c Candidate, folds int) bool {
	for fold := folds - 1; fold >= 0; fold-- {
		if _, found := book[entryKey{c, fold, 1}]; !found {
			return false
		}
	}
	return true
}

// trial gathers a candidate's marks on one rung.
func (book ledger) trial(c Candidate, rung Rung, folds int) Trial {
	t := Trial{Candidate: c, RowShare: rung.RowShare, Scores: slices.Repeat([]float64{math.NaN()}, folds)}
	var scores, ws, rates []float64
	var ns, rs, sizes []int
	var also [][]float64
	for fold := folds - rung.Folds; fold < folds; fold++ {
		found, ok := book[entryKey{c, fold, rung.RowShare}]
		t.Seconds += found.seconds
		t.Fault = cmp.Or(t.Fault, found.Fault)
		if ok && found.Fault == "" {
			t.Scores[fold] = found.Score
			scores = append(scores, found.Score)
			sizes, also = append(sizes, found.Bytes), append(also, found.Also)
			ns, rs = append(ns, found.Built.N), append(rs, found.Built.R)
			ws, rates = append(ws, found.Built.W), append(rates, found.Built.Rate)
		}
	}
	t.scored = len(scores)
	t.Built = c.filledFrom(Candidate{N: median(ns), R: median(rs), W: median(ws), Rate: median(rates)})
	t.Bytes, t.Also = median(sizes), columnMeans(also)
	t.Mean, t.Std = metric.MeanStd(scores)
	if t.Fault != "" {
		t.fail(t.Fault)
	}
	return t
}

// columnMeans is NaN for a column that holds one.
func columnMeans(rows [][]float64) (means []float64) {
	for i, row := range rows {
		if i == 0 {
			means = make([]float64, len(row))
		}
		floats.AddScaled(means, 1/float64(len(rows)), row)
	}
	return means
}

// AlsoAt is the mean of one further metric, and NaN if the trial has none.
func (t Trial) AlsoAt(i int) float64 {
	if i < len(t.Also) {
		return t.Also[i]
	}
	return math.NaN()
}

func (t *Trial) fail(fault string) {
	t.Also = nil
	t.Status, t.Fault, t.Mean, t.Std, t.scored = Failed, fault, math.NaN(), math.NaN(), 0
}

func (c Candidate) filledFrom(built Candidate) Candidate {
	return Candidate{cmp.Or(c.N, built.N), cmp.Or(c.R, built.R), cmp.Or(c.W, built.W), cmp.Or(c.Rate, built.Rate), c.Variant}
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
	lacking, _, running := p.replay(book)
	result := &Result{Summary: Summary{Metric: p.Metric, HigherIsBetter: p.HigherIsBetter, Folds: p.Folds}}
	result.Unfinished = len(lacking) > 0 || p.closed > 0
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

// complete is the trials that were scored on every fold, which rank first.
func (s *Summary) complete() []Trial {
	if end := slices.IndexFunc(s.Trials, func(t Trial) bool { return t.Status != Complete }); end >= 0 {
		return s.Trials[:end]
	}
	return s.Trials
}

// promote makes a trial the winner, and keeps the order of the rest.
func (s *Summary) promote(at int) {
	winner := s.Trials[at]
	s.Trials = slices.Insert(slices.Delete(s.Trials, at, at+1), 0, winner)
	for i := range s.Trials {
		s.Trials[i].Rank = i + 1
	}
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
