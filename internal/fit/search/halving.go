package search

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
)

// Rung is one stage of a search.
type Rung struct {
	Entrants int     // how many of the best groups take part, besides the automatic one
	Folds    int     // they run on this many of the last folds, which in a time split have the most rows
	RowShare float64 // with this share of the training rows
}

// halving builds the rungs from the last to the first, each with three times the entrants of the
// next and a third of its folds. Down to one fold, Adaptive goes on to save on rows. Classic does
// not, as its best n depends closely on them.
func halving(which config.Method, challengers, folds, rows int) []Rung {
	const finalists, factor = 2, 3
	rungs := []Rung{{min(finalists, challengers), folds, 1}}
	for rung := rungs[0]; rung.Entrants < challengers; {
		rung.Entrants = min(rung.Entrants*factor, challengers)
		if rung.Folds == 1 && which != config.Classic {
			rung.RowShare = sampleShare(rung.RowShare/factor, rows)
		}
		rung.Folds = parallel.Chunks(rung.Folds, factor)
		rungs = slices.Insert(rungs, 0, rung)
	}
	return rungs
}

// sampleShare raises a share that leaves too few rows to say anything of the whole table.
func sampleShare(share float64, rows int) float64 {
	const fewestRows = 200
	return min(1, max(share, fewestRows/float64(rows)))
}

// MostRungs bounds the rungs of the search's plan, before any data is seen.
func (s Spec) MostRungs() int {
	if !s.Halving {
		return 1
	}
	s, _ = s.expanded(func(loss.Name) bool { return true }) // the search itself reports a fault
	groups := max(len(s.listedGroups()), len(s.adaptiveGroups()), len(s.N), len(classicNFactors)+1)
	return max(len(halving(config.Classic, groups, 1, 1)), len(ensembleRungs(groups, 2)))
}
