package words

import (
	"cmp"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Traits finds the terms that several of some rows have and few other texts do, such as "mansion" among the dearest
// houses. For each, it gives 1 for the rows that have it and 0 for the rest. A column that is no text has none.
func Traits(column *table.Column, rows []int) (traits [][]float64) {
	const mostTraits, othersEach = 4, 3
	if len(rows) < 2 || !isCandidate(column, false) {
		return nil
	}
	c := newCorpus(column)
	counts := make([]int32, len(c.terms))
	var shared []int32
	for _, doc := range slices.Compact(slices.Sorted(slices.Values(table.Pick(c.docOfRow, rows)))) {
		for _, e := range c.entriesOf(int(doc)) {
			counts[e.term]++
			if counts[e.term] == 2 {
				shared = append(shared, e.term)
			}
		}
	}
	shared = slices.DeleteFunc(shared, func(term int32) bool { return c.spread[term] > (1+othersEach)*counts[term] })
	slices.SortStableFunc(shared, func(a, b int32) int { return cmp.Or(int(counts[b]-counts[a]), int(c.spread[a]-c.spread[b])) })
	for _, term := range shared[:min(len(shared), mostTraits)] {
		has := make([]float64, len(c.docs))
		for doc := range has {
			has[doc] = float64(oneIf(slices.ContainsFunc(c.entriesOf(doc), func(e entry) bool { return e.term == term })))
		}
		traits = append(traits, c.byRow(has))
	}
	return traits
}
