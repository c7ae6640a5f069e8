package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
)

// Plan holds a search's candidates and the rungs that they climb. A full search has one rung.
type Plan struct {
	Method         config.Method
	Metric         string
	HigherIsBetter bool
	Folds          int
	// Plain is the candidate of a fit without tuning, which the grid need not hold.
	Plain Candidate
	// Groups holds the candidates. Those of one group share a fit, and so go on or drop out together.
	Groups [][]Candidate
	Rungs  []Rung

	// closed is how many of the first rungs have had their time: what they lack is not waited for.
	closed int
}

// Plan fills the empty axes and chooses the rungs.
func (e *Evaluator) Plan(ctx context.Context) (*Plan, error) {
	p := &Plan{
		Method: cmp.Or(e.spec.Config.Method, config.Adaptive),
		Metric: e.Metric.Name, HigherIsBetter: e.Metric.HigherIsBetter, Folds: e.Folds.Len, Plain: e.spec.plain(),
	}
	var err error
	switch {
	case e.spec.Candidates != nil:
		p.Groups = e.spec.listedGroups()
	case p.Method == config.Classic:
		p.Groups, err = e.classicGroups(ctx)
	default:
		p.Groups = e.spec.adaptiveGroups()
	}
	if err != nil {
		return nil, err
	}
	_, others := p.contenders()
	switch {
	case !e.spec.Halving || len(others) < 2 || e.Pooled: // a few tiny folds could not pick the best
		p.Rungs = []Rung{{len(others), p.Folds, 1}}
	case e.spec.Pick == PickEnsemble:
		p.Rungs = ensembleRungs(len(others), p.Folds)
	case p.Method == config.Adaptive && !e.spec.HasGrid():
		p.Rungs = adaptiveRungs(len(others), p.Folds, len(e.Data.Y))
	default:
		p.Rungs = halving(p.Method, len(others), p.Folds, len(e.Data.Y))
	}
	return p, nil
}

// contenders sets apart the group that holds the all-automatic candidate. It goes straight to the
// last rung: few rows favour coarse partitions, and tuning must not lose to a plain fit for that.
func (p *Plan) contenders() (automatic, others [][]Candidate) {
	for _, group := range p.Groups {
		if slices.Contains(group, p.Plain) {
			automatic = append(automatic, group)
		} else {
			others = append(others, group)
		}
	}
	return automatic, others
}

// Next lists the units that can run now, given the outcomes so far in any order. It lists none once
// the search is over, which takes at most one call for each rung.
func (p *Plan) Next(outcomes []Outcome) []Unit {
	units, _, _ := p.replay(newLedger(outcomes))
	return units
}

// replay climbs the rungs as far as the ledger allows. It returns the units that the current rung
// lacks, its number, and the groups that are still in the running.
func (p *Plan) replay(book ledger) (lacking []Unit, current int, running [][]Candidate) {
	automatic, others := p.contenders()
	for i, rung := range p.Rungs {
		if i > 0 {
			others = p.best(others, book, p.Rungs[i-1])
			others = others[:min(rung.Entrants, len(others))]
		}
		current, running = i, slices.Concat(automatic, others)
		if i < p.closed {
			continue
		}
		entrants := others
		if i == len(p.Rungs)-1 {
			entrants = running
		}
		for _, group := range entrants {
			for fold := p.Folds - rung.Folds; fold < p.Folds; fold++ {
				if _, done := book[entryKey{group[0], fold, rung.RowShare}]; !done {
					lacking = append(lacking, Unit{group, fold, rung.RowShare})
				}
			}
		}
		if lacking != nil {
			break
		}
	}
	return lacking, current, running
}

// best orders groups by their best candidate on a rung.
func (p *Plan) best(groups [][]Candidate, book ledger, rung Rung) [][]Candidate {
	type led struct {
		group  []Candidate
		leader Trial
	}
	order := make([]led, len(groups))
	for i, group := range groups {
		trials := make([]Trial, len(group))
		for j, c := range group {
			trials[j] = book.trial(c, rung, p.Folds)
		}
		order[i] = led{group, slices.MinFunc(trials, p.compare)}
	}
	slices.SortStableFunc(order, func(a, b led) int { return p.compare(a.leader, b.leader) })
	sorted := make([][]Candidate, len(order))
	for i := range order {
		sorted[i] = order[i].group
	}
	return sorted
}

// Units is the number of units in the whole search.
func (p *Plan) Units() int {
	automatic, _ := p.contenders()
	units := len(automatic) * p.Folds
	var last Rung
	for _, rung := range p.Rungs {
		units += rung.Entrants * rung.Folds
		if rung.RowShare == last.RowShare {
			units -= rung.Entrants * last.Folds
		}
		last = rung
	}
	return units
}
