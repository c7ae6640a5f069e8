package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// The grid for kernel ridge, which solves (K + penalty·I)·a = y with K = exp(-‖x-x'‖² / 2·width²).
var (
	ridgeWidths    = []float64{0.125, 0.18, 0.25, 0.35, 0.5, 0.71, 1, 1.41}
	ridgePenalties = []float64{0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30}
)

// tuneRidge fits Gaussian kernel ridge regression.
func tuneRidge(train sample) (tuned, error) {
	split, err := train.folds()
	if err != nil {
		return tuned{}, err
	}
	var bestWidth, bestPenalty float64
	least := math.Inf(1)
	for _, width := range ridgeWidths {
		kernel := gaussianKernel(train.x, train.x, width)
		errs := make([]float64, len(ridgePenalties))
		for fold := range split.Len {
			fit, test := split.Rows(fold)
			across, actual := submatrix(kernel, test, fit), table.Pick(train.y, test)
			for i, a := range solveShifted(submatrix(kernel, fit, fit), table.Pick(train.y, fit), ridgePenalties) {
				errs[i] += rmse(actual, times(across, a))
			}
		}
		if i := floats.MinIdx(errs); errs[i] < least {
			least, bestWidth, bestPenalty = errs[i], width, ridgePenalties[i]
		}
	}
	a := solveShifted(gaussianKernel(train.x, train.x, bestWidth), train.y, []float64{bestPenalty})[0]
	return tuned{
		predict: func(x *mat.Dense) ([]float64, error) {
			return times(gaussianKernel(x, train.x, bestWidth), a), nil
		},
	}, nil
}

func gaussianKernel(a, b *mat.Dense, width float64) *mat.Dense {
	kernel := mat.NewDense(a.RawMatrix().Rows, b.RawMatrix().Rows, nil)
	for i := range a.RawMatrix().Rows {
		from, row := a.RawRowView(i), kernel.RawRowView(i)
		for j := range row {
			var squared float64
			for k, v := range b.RawRowView(j) {
				squared += (v - from[k]) * (v - from[k])
			}
			row[j] = math.Exp(-squared / (2 * width * width))
		}
	}
	return kernel
}

// solveShifted solves (k + shift·I)·a = y for each of the rising shifts by conjugate gradients.
// The systems share one Krylov space, so all of them cost one product with k per step, and each
// residual is a multiple of the first system's (Jegerlehner's multi-shift recurrence).
func solveShifted(k *mat.Dense, y, shifts []float64) [][]float64 {
	const tolerance = 1e-6
	systems, solutions := make([]shiftedSystem, len(shifts)), make([][]float64, len(shifts))
	for i, shift := range shifts {
		solutions[i] = make([]float64, len(y))
		systems[i] = shiftedSystem{shift - shifts[0], 1, 1, solutions[i], slices.Clone(y)}
	}
	residual, direction := slices.Clone(y), systems[0].direction
	size := floats.Dot(y, y)
	last := cgStep{alpha: 1}
	for goal := tolerance * tolerance * size; size > goal; {
		product := times(k, direction)
		floats.AddScaled(product, shifts[0], direction)
		alpha := size / floats.Dot(direction, product)
		floats.AddScaled(residual, -alpha, product)
		next := floats.Dot(residual, residual)
		step := cgStep{alpha, next / size}
		for i := range systems {
			if s := &systems[i]; s.scale*s.scale*size > goal {
				s.advance(residual, step, last)
			}
		}
		size, last = next, step
	}
	return solutions
}

type cgStep struct{ alpha, beta float64 }

type shiftedSystem struct {
	shift               float64 // beyond the first system's
	scale, lastScale    float64 // its residual ÷ the first system's
	solution, direction []float64
}

func (s *shiftedSystem) advance(residual []float64, step, last cgStep) {
	ratio := s.lastScale * last.alpha /
		(step.alpha*last.beta*(s.lastScale-s.scale) + s.lastScale*last.alpha*(1+s.shift*step.alpha))
	s.lastScale, s.scale = s.scale, s.scale*ratio
	floats.AddScaled(s.solution, step.alpha*ratio, s.direction)
	floats.Scale(step.beta*ratio*ratio, s.direction)
	floats.AddScaled(s.direction, s.scale, residual)
}

func times(m mat.Matrix, v []float64) []float64 {
	var product mat.VecDense
	product.MulVec(m, mat.NewVecDense(len(v), v))
	return product.RawVector().Data
}

func submatrix(m *mat.Dense, rows, cols []int) *mat.Dense {
	values := make([]float64, 0, len(rows)*len(cols))
	for _, i := range rows {
		row := m.RawRowView(i)
		for _, j := range cols {
			values = append(values, row[j])
		}
	}
	return mat.NewDense(len(rows), len(cols), values)
}
