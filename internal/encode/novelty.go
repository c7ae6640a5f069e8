package encode

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

const maxColumnsListed = 5

// Novelty counts, by column, the cells that are unlike any in the training rows.
type Novelty struct {
	Unseen  map[string]int // categories that training did not have
	Outside map[string]int // numbers and times outside the training range
	Gaps    map[string]int // gaps in columns that had none in training
	// NewGround counts the rows that lie far from every training row, if the caller has asked the model.
	NewGround int
}

// Add adds the counts of another batch.
func (n *Novelty) Add(other Novelty) {
	n.NewGround += other.NewGround
	for name, cells := range other.Unseen {
		count(&n.Unseen, name, cells)
	}
	for name, cells := range other.Outside {
		count(&n.Outside, name, cells)
	}
	for name, cells := range other.Gaps {
		count(&n.Gaps, name, cells)
	}
}

// Warning gives the counts in one sentence, or "" if all are zero.
func (n Novelty) Warning() string {
	var parts []string
	if len(n.Unseen) > 0 {
		parts = append(parts, describe(n.Unseen, "unseen category", "unseen categories"))
	}
	if len(n.Outside) > 0 {
		parts = append(parts, describe(n.Outside, "value outside the training range", "values outside the training range"))
	}
	if len(n.Gaps) > 0 {
		parts = append(parts, describe(n.Gaps, "gap where training had none", "gaps where training had none"))
	}
	if n.NewGround > 0 {
		parts = append(parts, table.Counted(n.NewGround, "row")+" on new ground, far from every training row")
	}
	if parts == nil {
		return ""
	}
	return strings.Join(parts, " and ") + ": trust those rows' predictions less"
}

func count(counts *map[string]int, name string, cells int) {
	if cells == 0 {
		return
	}
	if *counts == nil {
		*counts = map[string]int{}
	}
	(*counts)[name] += cells
}

func describe(counts map[string]int, one, many string) string {
	names := slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b))
	})
	total := 0
	var listed []string
	for i, name := range names {
		total += counts[name]
		if i < maxColumnsListed {
			listed = append(listed, fmt.Sprintf("%d in %q", counts[name], name))
		}
	}
	if len(names) > maxColumnsListed {
		listed = append(listed, "the rest in other columns")
	}
	if total == 1 {
		many = one
	}
	return fmt.Sprintf("%d %s (%s)", total, many, strings.Join(listed, ", "))
}
