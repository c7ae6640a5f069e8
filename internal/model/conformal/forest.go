package conformal

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

// Depth is that of each tree of a scale model.
const Depth = 3

// Tree is a complete binary tree. The children of fork i are 2i + 1, for values up to its cut, and 2i + 2.
type Tree struct {
	Forks  [1<<Depth - 1]Fork
	Leaves [1 << Depth]float32
}

// Fork is a test of one column.
type Fork struct {
	Column int
	Cut    float64
}

// Forest is a sum of trees.
type Forest struct {
	Base  float64
	Trees []Tree
}

// Predict gives the sum for one row.
func (f *Forest) Predict(row []float64) float64 {
	sum := f.Base
	for i := range f.Trees {
		tree, node := &f.Trees[i], 0
		for range Depth {
			fork := &tree.Forks[node]
			node = 2*node + 1
			if row[fork.Column] > fork.Cut {
				node++
			}
		}
		sum += float64(tree.Leaves[node-len(tree.Forks)])
	}
	return sum
}

// columns lists those that the trees read.
func (f *Forest) columns() (columns []int) {
	for i := range f.Trees {
		for _, fork := range f.Trees[i].Forks {
			columns = append(columns, fork.Column)
		}
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

func (f *Forest) encode(w *wire.Writer) {
	w.Float(f.Base)
	wire.WriteList(w, f.Trees, func(tree Tree) {
		for _, fork := range tree.Forks {
			w.Int(fork.Column)
			w.Float(fork.Cut)
		}
		w.Floats32(tree.Leaves[:])
	})
}

func decodeForest(r *wire.Reader, columns int) Forest {
	const leastTreeBytes = 64
	return Forest{Base: r.Float(), Trees: wire.ReadList(r, leastTreeBytes, func() (tree Tree) {
		for i := range tree.Forks {
			tree.Forks[i] = Fork{r.Int(columns - 1), r.Float()}
		}
		leaves := r.Floats32()
		r.Require(len(leaves) == len(tree.Leaves), "a tree of the scale model is malformed")
		copy(tree.Leaves[:], leaves)
		return tree
	})}
}
