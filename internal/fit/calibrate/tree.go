package calibrate

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
)

const (
	binCount      = 16
	leastLeafRows = 15
	priorRows     = 20 // of no change, which are mixed into each leaf
)

// binned is a column whose values are cut into runs of about equal length.
type binned struct {
	column int
	cuts   [binCount]float64 // the highest value of each bin
	bins   []uint8
}

// newBinned takes values in random order.
func newBinned(column int, values []float64) binned {
	const sampled = 8 * binCount
	b := binned{column: column, bins: make([]uint8, len(values))}
	sorted := slices.Clone(values[:min(len(values), sampled)])
	slices.Sort(sorted)
	for k := range b.cuts {
		b.cuts[k] = sorted[((k+1)*len(sorted)-1)/binCount]
	}
	b.cuts[binCount-1] = math.MaxFloat64
	for i, v := range values {
		bin := 0
		for step := binCount / 2; step > 0; step /= 2 {
			var above int
			if v > b.cuts[bin+step-1] {
				above = step
			}
			bin += above
		}
		b.bins[i] = uint8(bin)
	}
	return b
}

type total struct{ sum, rows float64 }

func (t *total) add(v float64) { t.sum, t.rows = t.sum+v, t.rows+1 }

func (t total) mean() float64 { return t.sum / (t.rows + priorRows) }

type histogram [binCount]total

// bestCut gives the last bin of the lower side, and what the cut gains. The last of all cuts nothing.
func (h *histogram) bestCut() (cut int, gain float64) {
	var all, low total
	for _, t := range h {
		all = total{all.sum + t.sum, all.rows + t.rows}
	}
	cut = binCount - 1
	for bin, t := range h {
		low = total{low.sum + t.sum, low.rows + t.rows}
		high := total{all.sum - low.sum, all.rows - low.rows}
		tried := low.sum*low.mean() + high.sum*high.mean() - all.sum*all.mean()
		if tried > gain && min(low.rows, high.rows) >= leastLeafRows {
			cut, gain = bin, tried
		}
	}
	return cut, gain
}

// growTree fits a tree to what is left at some rows, and takes a share of it from what is left at all.
func growTree(columns []binned, rows []int, left []float64, rate float64) conformal.Tree {
	var tree conformal.Tree
	nodes := make([]uint8, len(left)) // each row's place in its level
	for depth := range conformal.Depth {
		const widest = 1 << (conformal.Depth - 1)
		var best [widest]struct {
			column, cut int
			gain        float64
		}
		for j := range columns {
			var histograms [widest]histogram
			bins := columns[j].bins
			for _, i := range rows {
				histograms[nodes[i]%widest][bins[i]%binCount].add(left[i])
			}
			for node := range 1 << depth {
				cut, gain := histograms[node].bestCut()
				if j == 0 || gain > best[node].gain {
					best[node].column, best[node].cut, best[node].gain = j, cut, gain
				}
			}
		}
		for node, fork := range best[:1<<depth] {
			column := &columns[fork.column]
			tree.Forks[1<<depth-1+node] = conformal.Fork{Column: column.column, Cut: column.cuts[fork.cut]}
		}
		for i, node := range nodes {
			var above uint8
			if int(columns[best[node].column].bins[i]) > best[node].cut {
				above = 1
			}
			nodes[i] = 2*node + above
		}
	}
	var leaves [len(tree.Leaves)]total
	for _, i := range rows {
		leaves[nodes[i]].add(left[i])
	}
	for k, leaf := range leaves {
		tree.Leaves[k] = float32(rate * leaf.mean())
	}
	for i, node := range nodes {
		left[i] -= float64(tree.Leaves[node])
	}
	return tree
}
