package calibrate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
)

const (
	leastUnitsToLearn = 100 // with fewer, all intervals have one width
	mostTrees         = 48  // for each half
	mostScaleColumns  = 12
	patience          = 3 // trees that gain nothing
)

// learnScale boosts small trees on each half of the units, for as long as they gain on the other half.
// It returns the mean of the two, and gives each case the root that the other half's trees expect.
func learnScale(r Residuals, misses []float64, unit float64, cases []conformal.Case) conformal.Forest {
	halves := r.halves()
	if len(halves[1]) == 0 {
		return conformal.Forest{}
	}
	roots := make([]float64, len(misses))
	for i, miss := range misses {
		roots[i] = math.Sqrt(miss / unit)
	}
	forest := conformal.Forest{Base: floats.Sum(roots) / float64(len(roots))}
	floats.AddConst(-forest.Base, roots)
	trees := min(mostTrees, max(2, r.Rounds/2))
	rate := min(0.7, max(0.25, 2/float64(trees)))
	columns := r.scaleColumns(roots, min(mostScaleColumns, 2*trees))
	// left has, for each half's trees, what they leave of every root.
	left, best := [2][]float64{roots, slices.Clone(roots)}, slices.Clone(roots)
	original, least, kept := slices.Clone(roots), floats.Dot(roots, roots), 0
	unseen := make([]float64, len(roots))
	for tree := 0; tree < trees && tree < kept+patience; tree++ {
		for h, half := range halves {
			forest.Trees = append(forest.Trees, growTree(columns, half, left[h], rate))
			for _, i := range halves[1-h] {
				unseen[i] = left[h][i]
			}
		}
		if squares := floats.Dot(unseen, unseen); squares < least {
			least, kept = squares, tree+1
			copy(best, unseen)
		}
	}
	if kept == 0 {
		return conformal.Forest{}
	}
	forest.Trees = forest.Trees[:len(halves)*kept]
	for i := range forest.Trees {
		for k := range forest.Trees[i].Leaves {
			forest.Trees[i].Leaves[k] /= float32(len(halves))
		}
	}
	for i := range cases {
		cases[i].Root = forest.Base + original[i] - best[i]
	}
	return forest
}

// scaleColumns bins the prediction, and the columns of numbers that tell most of the roots by themselves.
func (r Residuals) scaleColumns(roots []float64, most int) []binned {
	const screenedCells, leastScreened = 1 << 13, 128 // for each column that is kept
	_, cols := r.X.Dims()
	var numbers []int
	for j := range cols {
		if r.Roles == nil || r.Roles[j].Levels == 0 {
			numbers = append(numbers, j)
		}
	}
	if len(numbers) > most {
		screened := r.Rows[:min(len(r.Rows), max(leastScreened, screenedCells*most/len(numbers)/4))]
		gains := make([]float64, cols)
		for _, j := range numbers {
			var h histogram
			for i, bin := range newBinned(j, matrix.TakeColumn(r.X, screened, j)).bins {
				h[bin].add(roots[i])
			}
			_, gains[j] = h.bestCut()
		}
		slices.SortStableFunc(numbers, func(a, b int) int { return cmp.Compare(gains[b], gains[a]) })
		numbers = numbers[:most]
	}
	columns := []binned{newBinned(cols, r.Predictions)}
	for _, j := range numbers {
		columns = append(columns, newBinned(j, matrix.TakeColumn(r.X, r.Rows, j)))
	}
	return columns
}

// halves deals the units out in turn. Too few give no halves.
func (r Residuals) halves() (halves [2][]int) {
	var of []int32
	if r.Units != nil {
		of = r.Units(r.Rows)
	}
	numbers := map[int32]int{}
	for i := range r.Rows {
		number := i
		if of != nil {
			if _, known := numbers[of[i]]; !known {
				numbers[of[i]] = len(numbers)
			}
			number = numbers[of[i]]
		}
		halves[number%2] = append(halves[number%2], i)
	}
	if len(r.Rows) < leastUnitsToLearn || of != nil && len(numbers) < leastUnitsToLearn {
		return [2][]int{}
	}
	return halves
}
