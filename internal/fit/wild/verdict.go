package wild

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Trial is what a verdict on some suspects needs.
type Trial struct {
	Data     matrix.Data
	Suspects []int // in rising order
	// Blank, if set, tells whether most of a row's features are gaps, as in a row of subtotals.
	Blank func(row int) bool
	// TableRows is the size of the table, if Data is its most extreme rows and a sample of the others.
	TableRows int
	// ExpectsTail says that the loss is one for amounts, of which a few are far larger than the rest.
	ExpectsTail bool
	Seed        uint64
	Workers     int
}

// Verdict lists the suspects that are wild.
func (t Trial) Verdict(ctx context.Context) ([]int, error) {
	e, total := t.gather(), totalsRow(t.Data.Y, t.Data.Weights)
	var wild, blank, open []int
	for i, row := range t.Suspects {
		switch {
		case row == total:
			wild = append(wild, row)
		case t.Blank != nil && t.Blank(row):
			blank = append(blank, i)
		default:
			open = append(open, i)
		}
	}
	doubted := blank
	for _, kin := range e.families(open) {
		doubted = append(doubted, t.unexplained(e, kin)...)
	}
	missed, err := e.beyondPrediction(ctx, doubted, t.Seed, t.Workers)
	wild = append(wild, table.Pick(t.Suspects, missed)...)
	slices.Sort(wild)
	return wild, err
}

// unexplained lists the members of a family for which nothing speaks. A code is no more real for being common.
func (t Trial) unexplained(e *evidence, kin []int) []int {
	var codes, plain []int
	for _, i := range kin {
		if isCode(e.suspectY[i]) {
			codes = append(codes, i)
		} else {
			plain = append(plain, i)
		}
	}
	if t.areMany(plain) {
		return nil
	}
	// A site may write a code for many of its rows, so a code's trait must have hardly any other rows.
	const othersPerPlain, othersPerCode = 2, 0.25
	if t.ExpectsTail && e.areATail(plain) || e.shareATrait(plain, othersPerPlain) {
		plain = nil
	}
	if e.shareATrait(codes, othersPerCode) {
		codes = nil
	}
	plain = slices.DeleteFunc(plain, func(i int) bool { return t.isHeavy(e, i) || e.isFarOut(i) })
	return slices.DeleteFunc(append(plain, codes...), e.hasOwnValue)
}

// isCode tells whether v is all nines, as people write for "unknown".
func isCode(v float64) bool {
	digits := strings.Replace(strconv.FormatFloat(math.Abs(v), 'f', -1, 64), ".", "", 1)
	return math.Abs(v) >= 99 && strings.Trim(digits, "9") == ""
}

// areMany tells whether some suspects are too many to be slips. Copies and groups count once.
func (t Trial) areMany(kin []int) bool {
	if t.Data.Units == nil || t.Data.InTimeOrder {
		return len(kin) > mostSlips
	}
	seen := map[int32]bool{}
	for _, i := range kin {
		seen[t.Data.Units[t.Suspects[i]]] = true
	}
	return len(seen) > mostSlips
}

// isHeavy tells whether a suspect stands for several rows, as a line in a table of frequencies does.
func (t Trial) isHeavy(e *evidence, suspect int) bool {
	return t.Data.Weights != nil && t.Data.Weights[t.Suspects[suspect]] >= e.heavy
}
