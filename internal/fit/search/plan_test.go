package search

import (
	"math"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// play runs a plan against invented scores, and counts its units.
func play(p *Plan, score func(c Candidate, fold int) float64) (*Result, int) {
	var outcomes []Outcome
	for units := p.Next(nil); len(units) > 0; units = p.Next(outcomes) {
		for _, unit := range slices.Backward(units) {
			outcome := Outcome{Unit: unit}
			for _, c := range unit.Candidates {
				outcome.Marks = append(outcome.Marks, Mark{Score: score(c, unit.Fold), Built: c})
			}
			outcomes = append(outcomes, outcome)
		}
	}
	return p.assemble(newLedger(outcomes)), len(outcomes)
}

func TestHalvingFindsTheBestAndNeverDropsTheDefault(t *testing.T) {
	spec := Spec{N: []int{0, 2, 4, 8, 16}, W: []float64{0, 1, 2}, Rate: []float64{0, 0.1}, Halving: true}
	p := &Plan{Folds: 5, Groups: spec.adaptiveGroups(), Rungs: halving(config.Adaptive, 29, 5, 10_000)}
	result, units := play(p, func(c Candidate, _ int) float64 { return math.Abs(float64(c.N-8)) + math.Abs(c.W-2) - c.Rate })
	if units != p.Units() || units > 30*5/2 || len(p.Rungs) > spec.MostRungs() {
		t.Errorf("%d units ran on %d rungs; %d were planned, on at most %d", units, len(p.Rungs), p.Units(), spec.MostRungs())
	}
	if len(result.Trials) != 30 || result.Trials[0].Candidate != (Candidate{N: 8, W: 2, Rate: 0.1}) || result.Trials[29].Status != Eliminated {
		t.Errorf("got %s", result.Table(30))
	}
	if third := result.Trials[2]; third.Candidate != (Candidate{}) || third.Status != Complete {
		t.Errorf("the default is not the third finalist: %s", result.Table(30))
	}
}

func TestATieGoesToTheSmallerModel(t *testing.T) {
	p := &Plan{Folds: 2, Groups: Spec{N: []int{8, 2}, R: []int{9, 3}, W: []float64{1}}.adaptiveGroups(), Rungs: []Rung{{2, 2, 1}}}
	result, _ := play(p, func(c Candidate, _ int) float64 { return 1 - 1e-15*float64(c.N) })
	if got := result.Trials[0].Candidate; got != (Candidate{N: 2, R: 3, W: 1}) {
		t.Errorf("got %v", got)
	}
}

func TestOnlyAGainBeyondTheNoiseDisplacesTheDefault(t *testing.T) {
	plain, challenger := []float64{10, 20, 30, 40, 50}, Candidate{N: 16}
	for name, c := range map[string]struct {
		gains []float64
		want  Candidate
	}{
		"steady": {[]float64{0.5, 0.6, 0.4, 0.5, 0.7}, challenger},
		"lucky":  {[]float64{5, -2, 1, -2, 1}, Candidate{}},
	} {
		for _, sign := range []float64{1, -1} {
			p := &Plan{Folds: 5, HigherIsBetter: sign < 0, Groups: [][]Candidate{{{}}, {challenger}}, Rungs: []Rung{{1, 5, 1}}}
			result, _ := play(p, func(tried Candidate, fold int) float64 {
				return sign * (plain[fold] - c.gains[fold]*float64(tried.N/16))
			})
			result.preferPlain(Candidate{})
			if winner := result.Trials[0]; winner.Candidate != c.want || winner.Rank != 1 || (len(result.Notes) == 0) != (c.want == challenger) {
				t.Errorf("a %s gain gave %s%v", name, result.Table(2), result.Notes)
			}
		}
	}
}

func TestEdges(t *testing.T) {
	spec := Spec{N: []int{1, 8, 64}, R: []int{0, 10, 50}, W: []float64{1}, Rate: []float64{0.05, 0.2, 1}}
	for best, want := range map[Candidate][]string{
		{N: 1, R: 0, W: 1, Rate: 1}:     nil,
		{N: 8, R: 50, W: 1, Rate: 0.2}:  {"r = 50 is the largest"},
		{N: 64, R: 0, W: 1, Rate: 0.05}: {"n = 64 is the largest", "rate = 0.05 is the smallest"},
	} {
		result, _ := play(&Plan{Folds: 1, Groups: spec.adaptiveGroups(), Rungs: []Rung{{9, 1, 1}}}, func(c Candidate, _ int) float64 {
			return map[bool]float64{true: 1, false: 2}[c == best]
		})
		edges := result.Edges()
		if len(edges) != len(want) {
			t.Fatalf("%v gave %q", best, edges)
		}
		for i := range want {
			testkit.Holds(t, edges[i], want[i])
		}
	}
}

func TestAlignedSharesTheSplitBothWays(t *testing.T) {
	byShop := config.Config{Split: config.ByGroup, SplitBy: "shop"}
	if got := (Spec{Config: byShop, Split: folds.Spec{Folds: 3}}).Aligned().Split; got != (folds.Spec{Kind: folds.Group, Column: "shop", Folds: 3}) {
		t.Errorf("the folds are %+v", got)
	}
	if got := (Spec{Split: folds.Spec{Kind: folds.Time, Column: "day"}}).Aligned().Config; got.Split != config.ByTime || got.SplitBy != "day" {
		t.Errorf("the fits have %+v", got)
	}
	if got := (Spec{Config: byShop, Split: folds.Spec{Kind: folds.Time}}).Aligned(); got.Split.Kind != folds.Time || got.Config.SplitBy != "shop" {
		t.Errorf("two splits became %+v", got)
	}
}

func TestBadSpecs(t *testing.T) {
	for want, spec := range map[string]Spec{
		"-1 for rate":             {Rate: []float64{0.1, -1}},
		"NaN for w":               {W: []float64{math.NaN()}},
		"rate is a setting":       {Rate: []float64{0, 0.1}, Config: config.Config{Method: config.Classic}},
		"needs the quantile 0.25": {Metric: "pinball_0.25", Config: config.Config{Quantiles: []float64{0.5}}},
		`a split by "shop"`:       {Split: folds.Spec{Column: "shop"}},
	} {
		testkit.Fails(t, spec.Validate(), want)
	}
}

func TestTheBestOfManyMustGainMoreThanALoneChallenger(t *testing.T) {
	// The leader gains 0.2 on average, which is two standard errors.
	leader := Trial{Candidate: Candidate{N: 1}, Status: Complete, Mean: 0.8, Scores: []float64{0.4, 0.9, 0.9, 0.9, 0.9}}
	plain := Trial{Status: Complete, Mean: 1, Scores: []float64{1, 1, 1, 1, 1}}
	for rivals, want := range map[int]Candidate{0: leader.Candidate, 10: {}} {
		s := Summary{Folds: 5, Trials: []Trial{leader, plain}}
		for n := range rivals {
			s.Trials = append(s.Trials, Trial{Candidate: Candidate{N: n + 2}, Status: Complete, Mean: 1.1})
		}
		if s.preferPlain(Candidate{}); s.Trials[0].Candidate != want {
			t.Errorf("with %d more candidates, %v wins", rivals, s.Trials[0].Candidate)
		}
	}
}

func TestTheVerdictCountsTheFoldsThatWereLost(t *testing.T) {
	e, winner := &Evaluator{Division: &Division{Folds: folds.Set{Len: 5}, Metric: metric.RMSE}}, Candidate{N: 4}
	book := ledger{}
	for fold, score := range []float64{0.9, 0.9, 0.9, 2, 2} {
		book.add(Outcome{Unit: Unit{[]Candidate{winner, {}}, fold, 1}, Marks: []Mark{{Score: score}, {Score: 1}}})
	}
	testkit.Holds(t, e.lossTo(Candidate{}, winner, 0, book), "1.34 against their 1", "worse on 2 of 5 folds")
}

func TestTheSmallestPickStaysWithinOneStandardError(t *testing.T) {
	trial := func(mean float64, bytes int) Trial {
		return Trial{Status: Complete, Mean: mean, Std: 0.2, Bytes: bytes}
	}
	s := Summary{Trials: []Trial{trial(1, 900), trial(1.05, 200), trial(1.09, 300), trial(1.11, 100), {Status: Eliminated, Mean: 1, Bytes: 50}}}
	(&Evaluator{Division: &Division{Folds: folds.Set{Len: 5}}}).preferSmallest(&s, nil)
	if s.Trials[0].Bytes != 200 || s.Trials[0].Rank != 1 || s.Trials[1].Bytes != 900 {
		t.Errorf("got %s", s.Table(5))
	}
}

func TestARungOutOfTimeSendsOnTheBestSoFar(t *testing.T) {
	groups := Spec{N: []int{2, 4, 8, 16}, W: []float64{1}}.adaptiveGroups()
	p := &Plan{Folds: 3, Groups: groups, Rungs: []Rung{{4, 1, 1}, {1, 3, 1}}, closed: 1}
	units := p.Next([]Outcome{{Unit: Unit{groups[0], 2, 1}, Marks: []Mark{{Score: 2}}}, {Unit: Unit{groups[1], 2, 1}, Marks: []Mark{{Score: 1}}}})
	if len(units) != 2 || units[0].Candidates[0].N != 4 || units[1].Candidates[0].N != 4 {
		t.Errorf("got %v", units)
	}
}

func TestTheWeightsFindErrorsThatCancel(t *testing.T) {
	rows := []int{0, 1, 2, 3}
	set := folds.Set{Len: 1, Rows: func(int) (train, test []int) { return nil, rows }}
	candidates, book := []Candidate{{N: 1}, {N: 2}, {N: 3}}, ledger{}
	for i, point := range [][]float64{{2, 3, 4, 5}, {-1, 0, 1, 2}, {9, -9, 9, -9}} {
		book[entryKey{candidates[i], 0, 1}] = entry{Mark: Mark{Forecast: metric.Forecast{Point: point}}}
	}
	for _, by := range []metric.Metric{metric.RMSE, metric.R2} {
		e := &Evaluator{Division: &Division{Data: &encode.Data{Y: []float64{1, 2, 3, 4}}, Folds: set, Metric: by}}
		shares := testkit.Must(e.weigh(t.Context(), candidates, book))
		if !slices.Equal(shares, []share{{candidates[0], 2.0 / 3}, {candidates[1], 1.0 / 3}}) {
			t.Errorf("by %s: got %v", by.Name, shares)
		}
	}
}
