package main

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// elmSizes are the numbers of hidden units tried. The first unit is a constant.
var elmSizes = []int{1, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 128, 181, 256}

// hiddenLayer is the random part of an extreme learning machine.
type hiddenLayer struct {
	weights *mat.Dense
	biases  []float64
}

// newHiddenLayer draws logistic units that each cross a random point of the box, steeply enough
// to bend inside it.
func newHiddenLayer(random *rand.Rand, units, dims int) hiddenLayer {
	const steepness = 4
	layer := hiddenLayer{mat.NewDense(units, dims, nil), make([]float64, units)}
	for unit := 1; unit < units; unit++ {
		for j := range dims {
			weight := steepness * random.NormFloat64() / math.Sqrt(float64(dims))
			layer.weights.Set(unit, j, weight)
			layer.biases[unit] -= weight * (2*random.Float64() - 1)
		}
	}
	return layer
}

// activate fills dst with the outputs of the first len(dst) units.
func (h hiddenLayer) activate(dst, x []float64) {
	for unit := range dst {
		dst[unit] = 1 / (1 + math.Exp(-floats.Dot(h.weights.RawRowView(unit), x)-h.biases[unit]))
	}
}

// gram sums v·vᵀ over the given rows, where v is the units' outputs followed by the target.
func (h hiddenLayer) gram(data sample, rows []int) *mat.SymDense {
	units := len(h.biases)
	sum := mat.NewSymDense(units+1, nil)
	for chunk := range slices.Chunk(rows, 256) {
		block := mat.NewDense(len(chunk), units+1, nil)
		for i, row := range chunk {
			h.activate(block.RawRowView(i)[:units], data.x.RawRowView(row))
			block.Set(i, units, data.y[row])
		}
		sum.SymRankK(sum, 1, mat.DenseCopyOf(block.T()))
	}
	return sum
}

// outputWeights solves the least-squares problem of a Gram matrix for its first units.
func outputWeights(gram *mat.SymDense, units int) ([]float64, error) {
	system := mat.NewSymDense(units, nil)
	system.CopySym(gram)
	// The units are nearly collinear: a tiny ridge stands in for the pseudo-inverse's cut-off.
	ridge := 1e-12 * mat.Trace(system)
	right := mat.NewVecDense(units, nil)
	for i := range units {
		system.SetSym(i, i, system.At(i, i)+ridge)
		right.SetVec(i, gram.At(i, gram.SymmetricDim()-1))
	}
	var factors mat.Cholesky
	if !factors.Factorize(system) {
		return nil, errors.New("the hidden layer's Gram matrix is not positive definite")
	}
	err := factors.SolveVecTo(right, right)
	return right.RawVector().Data, err
}

// squaredError is the sum of squared errors of the output weights over a Gram matrix's rows.
func squaredError(gram *mat.SymDense, weights []float64) float64 {
	v := make([]float64, gram.SymmetricDim())
	copy(v, weights)
	v[len(v)-1] = -1
	return floats.Dot(v, times(gram, v))
}

// tuneELM fits an extreme learning machine. One pass over the rows gives a Gram matrix per fold,
// and those serve every size, every fold and the refit.
func tuneELM(train sample) (tuned, error) {
	split, err := train.folds()
	if err != nil {
		return tuned{}, err
	}
	dims := train.x.RawMatrix().Cols
	sizes := slices.DeleteFunc(slices.Clone(elmSizes), func(units int) bool { return units > 64*dims })
	layer := newHiddenLayer(rand.New(rand.NewPCG(train.seed, 1)), slices.Max(sizes), dims)
	grams := make([]*mat.SymDense, split.Len)
	for fold := range grams {
		_, test := split.Rows(fold)
		grams[fold] = layer.gram(train, test)
	}
	errs := make([]float64, len(sizes))
	for fold, held := range grams {
		rest := sumOf(slices.Concat(grams[:fold], grams[fold+1:]))
		for i, units := range sizes {
			weights, err := outputWeights(rest, units)
			if err != nil {
				return tuned{}, err
			}
			errs[i] += squaredError(held, weights)
		}
	}
	weights, err := outputWeights(sumOf(grams), sizes[floats.MinIdx(errs)])
	return tuned{predict: func(x *mat.Dense) ([]float64, error) { return layer.predict(x, weights), nil }}, err
}

func (h hiddenLayer) predict(x *mat.Dense, weights []float64) []float64 {
	predictions, outputs := make([]float64, x.RawMatrix().Rows), make([]float64, len(weights))
	for i := range predictions {
		h.activate(outputs, x.RawRowView(i))
		predictions[i] = floats.Dot(outputs, weights)
	}
	return predictions
}

func sumOf(grams []*mat.SymDense) *mat.SymDense {
	sum := mat.NewSymDense(grams[0].SymmetricDim(), nil)
	for _, gram := range grams {
		sum.AddSym(sum, gram)
	}
	return sum
}
