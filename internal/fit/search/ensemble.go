package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// share is a candidate's part in an ensemble.
type share struct {
	candidate Candidate
	weight    float64
}

// theEnsemble stands in a ledger for the weighted mean of the members.
var theEnsemble = Candidate{N: -1}

// finishEnsemble weighs the trials and fits their ensemble. It is not done if a lone trial must serve.
func (e *Evaluator) finishEnsemble(ctx context.Context, r *Result, plan *Plan, book ledger) (done bool, err error) {
	eligible := e.averageable(r, book)
	shares, err := e.weigh(ctx, eligible, book)
	if err != nil {
		return false, err
	}
	networks := e.networksFor(shares)
	if networks == 0 || networks == 1 && e.settingsOf(shares).Loss == e.spec.ConfigOf(r.Trials[0].Candidate).Loss {
		r.Notes = append(r.Notes, "no ensemble scored better than the best trial alone")
		return false, nil
	}
	cfg := e.settingsOf(shares)
	best, err := pipeline.FitEnsemble(ctx, &e.whole, cfg, e.membersOf(shares, networks))
	if err == nil {
		best, err = e.calibrated(ctx, best, shares)
	}
	if err != nil {
		r.Doubts = append(r.Doubts, fmt.Sprintf("the ensemble could not be fitted: %v", err))
		return false, ctx.Err()
	}
	e.enterEnsemble(book, shares)
	if err := e.compareWithPlain(ctx, r, theEnsemble, plan.Plain, book); err != nil {
		return false, err
	}
	score, _ := e.scoreFrom(0, book, theEnsemble) // which weigh has found to be finite
	r.adopt(best, cfg, score)
	for _, s := range shares {
		r.Trials[slices.IndexFunc(r.Trials, func(t Trial) bool { return t.Candidate == s.candidate })].Weight = s.weight
	}
	r.Notes = append(r.Notes, fmt.Sprintf(
		"the model is an ensemble of %d networks from %s: its mean %s is %.6g against the best trial's %.6g, on the rows that chose its weights",
		len(best.Network.Members()), table.Counted(len(shares), "trial"), r.Metric, score, r.Trials[0].Mean))
	return true, nil
}

// settingsOf gives an ensemble those of its heaviest member, but the squared loss if it has several. The losses that the
// search proposes itself are only ways to the shared one.
func (e *Evaluator) settingsOf(shares []share) config.Config {
	cfg := e.spec.ConfigOf(shares[0].candidate)
	otherLoss := func(s share) bool { return !reflect.DeepEqual(e.spec.ConfigOf(s.candidate).LossSpec(), cfg.LossSpec()) }
	switch {
	case e.ownCandidates:
		cfg.Loss, cfg.Power = e.spec.Config.Loss, e.spec.Config.Power
	case slices.ContainsFunc(shares, otherLoss):
		cfg.Loss, cfg.Power = "", 0
	}
	return cfg
}

// averageable lists the complete trials whose networks can read the same encoded rows as the best one's.
func (e *Evaluator) averageable(r *Result, book ledger) (eligible []Candidate) {
	goal := func(t Trial) config.Config {
		cfg := pipeline.WithNetworkOf(config.Config{}, e.spec.ConfigOf(t.Candidate))
		fitted := cfg.LossSpec()
		cfg.Method, cfg.Loss, cfg.Power, cfg.Quantiles = cmp.Or(cfg.Method, config.Adaptive), fitted.Name, fitted.Power, fitted.Levels
		if fitted.Levels == nil && cfg.Exposure == "" {
			cfg.Loss, cfg.Power = "", 0
		}
		return cfg
	}
	complete, others := r.complete(), 0
	for _, t := range complete {
		switch {
		case !reflect.DeepEqual(goal(t), goal(complete[0])):
			others++
		case !e.ownCandidates || e.keepsTheTotal(t.Candidate, book):
			eligible = append(eligible, t.Candidate)
		}
	}
	if others > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf(
			"the ensemble cannot take %d of the trials, whose method, quantiles or constraints are not those of the best", others))
	}
	return eligible
}

// keepsTheTotal tells whether a candidate of another loss predicts the same sum as the fit without tuning. A robust loss
// falls short of a skewed target's mean, and the score of a few noisy rows would not show it.
func (e *Evaluator) keepsTheTotal(c Candidate, book ledger) bool {
	if e.spec.ConfigOf(c).Loss == e.spec.Config.Loss {
		return true
	}
	rows, own := e.joined(book.forecasts(c, 0, e.Folds.Len))
	_, plain := e.joined(book.forecasts(e.spec.Candidates[0], 0, e.Folds.Len))
	if len(plain.Point) != len(rows) {
		return false
	}
	var excess, size metric.Mean
	tested := e.tested()
	metric.EachRow(table.Pick(tested.Y, rows), table.Pick(tested.Weights, rows), func(i int, weight float64) {
		excess.Add(own.Point[i]-plain.Point[i], weight)
		size.Add(math.Abs(tested.Y[rows[i]]), weight)
	})
	return math.Abs(excess.Value()) <= mostDrift*size.Value()
}

// block is rows that are scored together, and each candidate's forecast for them.
type block struct {
	tested    *encode.Data
	forecasts []metric.Forecast
}

func (e *Evaluator) blocks(candidates []Candidate, book ledger) (blocks []block) {
	rowsOnly := func(rows []int) *encode.Data {
		return &encode.Data{Y: table.Pick(e.tested().Y, rows), Weights: table.Pick(e.tested().Weights, rows)}
	}
	if e.Pooled {
		var all block
		for _, c := range candidates {
			rows, forecast := e.joined(book.forecasts(c, 0, e.Folds.Len))
			all = block{rowsOnly(rows), append(all.forecasts, forecast)}
		}
		return []block{all}
	}
	for fold := range e.Folds.Len {
		_, rows := e.Folds.Rows(fold)
		b := block{tested: rowsOnly(rows)}
		for _, c := range candidates {
			b.forecasts = append(b.forecasts, book[entryKey{c, fold, 1}].Forecast)
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// weigh is forward selection with replacement: each step gives a vote to the candidate that then makes the
// best mean of out-of-fold predictions. The votes at the best step are the weights. The heaviest comes first.
func (e *Evaluator) weigh(ctx context.Context, candidates []Candidate, book ledger) ([]share, error) {
	if len(candidates) == 0 {
		return nil, nil
	}
	blocks := e.blocks(candidates, book)
	means := make([]metric.Forecast, len(blocks))
	votes, losses := make([]int, len(candidates)), make([]float64, len(candidates))
	kept, least, members := slices.Clone(votes), math.Inf(1), 0
	for step := 1; step <= ensembleVotes; step++ {
		err := parallel.For(ctx, e.spec.Config.Workers, len(candidates), func(_, i int) {
			losses[i] = math.Inf(1)
			if votes[i] > 0 || members < mostMembers {
				losses[i] = e.lossWith(blocks, means, i, 1/float64(step))
			}
		})
		if err != nil {
			return nil, err
		}
		chosen := slices.Index(losses, slices.Min(losses))
		for b := range means {
			means[b] = means[b].Toward(blocks[b].forecasts[chosen], 1/float64(step))
		}
		if votes[chosen] == 0 {
			members++
		}
		votes[chosen]++
		if rounded(losses[chosen], tieDigits) < least {
			kept, least = slices.Clone(votes), rounded(losses[chosen], tieDigits)
		}
	}
	return sharesOf(candidates, kept), nil
}

// lossWith scores the means once they have moved toward one candidate. Lower is better.
func (e *Evaluator) lossWith(blocks []block, means []metric.Forecast, candidate int, part float64) (loss float64) {
	for i, b := range blocks {
		score, err := e.Metric.Finite(b.tested.Y, means[i].Toward(b.forecasts[candidate], part), b.tested.Weights)
		if err != nil {
			return math.Inf(1)
		}
		loss += score / float64(len(blocks))
	}
	if e.Metric.HigherIsBetter {
		return -loss
	}
	return loss
}

func sharesOf(candidates []Candidate, votes []int) (shares []share) {
	total := 0
	for _, count := range votes {
		total += count
	}
	for i, count := range votes {
		if count > 0 {
			shares = append(shares, share{candidates[i], float64(count) / float64(total)})
		}
	}
	return heaviestFirst(shares)
}

func heaviestFirst(shares []share) []share {
	slices.SortStableFunc(shares, func(a, b share) int { return cmp.Compare(b.weight, a.weight) })
	return shares
}

// blended is the weighted mean of the members' forecasts.
func blended(shares []share, forecastOf func(Candidate) metric.Forecast) (mean metric.Forecast) {
	total := 0.0
	for _, s := range shares {
		total += s.weight
		mean = mean.Toward(forecastOf(s.candidate), s.weight/total)
	}
	return mean
}

func (e *Evaluator) enterEnsemble(book ledger, shares []share) {
	for fold := range e.Folds.Len {
		mark := Mark{Forecast: blended(shares, func(c Candidate) metric.Forecast { return book[entryKey{c, fold, 1}].Forecast })}
		_, rows := e.Folds.Rows(fold)
		mark.Score, _ = e.ScoreRows(e.Metric, rows, mark.Forecast) // only a pooled fold can lack a score, and it needs none
		book[entryKey{theEnsemble, fold, 1}] = entry{Mark: mark}
	}
}

// networksFor is how many networks an ensemble's trials are refitted as. A mean over seeds gains even where the folds
// are too noisy to show it, but Classic has no seed, and a thorough fit is such a mean already.
func (e *Evaluator) networksFor(shares []share) int {
	lone := func(s share) bool {
		cfg := e.spec.ConfigOf(s.candidate)
		return cfg.Method == config.Classic || cfg.Effort == config.Thorough
	}
	if shares == nil || slices.ContainsFunc(shares, lone) || e.spec.Budget > 0 && time.Since(e.started) > e.spec.Budget {
		return len(shares)
	}
	return mostMembers
}

// membersOf shares some networks among the trials by their weights, and gives each a seed of its own.
func (e *Evaluator) membersOf(shares []share, networks int) (members []method.Member) {
	counts := slices.Repeat([]float64{1}, len(shares))
	for range networks - len(shares) {
		heaviest := 0
		for i, s := range shares {
			if s.weight/counts[i] > shares[heaviest].weight/counts[heaviest] {
				heaviest = i
			}
		}
		counts[heaviest]++
	}
	for i, s := range shares {
		for range int(counts[i]) {
			const seedStep = 1000 // beyond the seeds that candidates are likely to have
			cfg := e.spec.ConfigOf(s.candidate)
			cfg.Seed += seedStep * uint64(len(members))
			members = append(members, method.Member{Config: cfg, Weight: s.weight / counts[i]})
		}
	}
	return members
}
