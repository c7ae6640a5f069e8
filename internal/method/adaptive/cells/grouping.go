package cells

import "github.com/cfnlearn/cfnlearn/internal/base/num"

// Grouping lists row numbers by key, and in order within a key.
type Grouping struct {
	starts, rows []int32
}

// Sort takes each row's key, which is below keyCount.
func (g *Grouping) Sort(keys []int32, keyCount int) {
	g.starts, g.rows = num.Resized(g.starts, keyCount+2), num.Resized(g.rows, len(keys))
	clear(g.starts)
	counts := g.starts[2:]
	for _, key := range keys {
		counts[key]++
	}
	for k := 1; k < len(counts); k++ {
		counts[k] += counts[k-1]
	}
	next, rows := g.starts[1:], g.rows
	for i, key := range keys {
		rows[next[key]] = int32(i)
		next[key]++
	}
}

// Members lists the rows whose keys are from one up to another.
func (g *Grouping) Members(from, to int) []int32 { return g.rows[g.starts[from]:g.starts[to]] }
