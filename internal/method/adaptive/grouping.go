package adaptive

// grouping lists row numbers by key, and in order within a key.
type grouping struct {
	starts, rows []int32
}

func (g *grouping) sort(keys []int32, keyCount int) {
	g.starts, g.rows = resized(g.starts, keyCount+2), resized(g.rows, len(keys))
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

// members lists the rows whose keys are from one up to another.
func (g *grouping) members(from, to int) []int32 { return g.rows[g.starts[from]:g.starts[to]] }
