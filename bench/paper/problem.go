package main

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/internal/app/baseline"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
)

// The paper's sample sizes outside Table III.
const (
	paperRows     = 1024
	paperTestRows = 1000
)

// function is one of the paper's test functions, with the smoothness that the paper gives it.
type function struct {
	name       string
	smoothness float64
	at         baseline.Function
}

// problem is a function to learn from a number of noisy rows.
type problem struct {
	*function
	dims, rows, testRows int
}

var (
	f1 = newProblem(&function{"f1", 1, baseline.F1}, 1)
	f2 = newProblem(&function{"f2", 4, baseline.F2}, 1)

	f3, f4, f5             = &function{"f3", 4, baseline.F3}, &function{"f4", 4, baseline.F4}, &function{"f5", 1, baseline.F5}
	f3in2D, f3in3D, f4in5D = newProblem(f3, 2), newProblem(f3, 3), newProblem(f4, 5)
	f5in2D, f5in3D, f5in5D = newProblem(f5, 2), newProblem(f5, 3), newProblem(f5, 5)
)

func newProblem(f *function, dims int) problem { return problem{f, dims, paperRows, paperTestRows} }

func (p problem) String() string {
	if p.rows != paperRows {
		return fmt.Sprintf("%s, d = %d, m = %d", p.name, p.dims, p.rows)
	}
	return fmt.Sprintf("%s, d = %d", p.name, p.dims)
}

func (p problem) withRows(rows int) problem {
	p.rows = rows
	return p
}

// massive is the problem as Table III has it, with twice as many test rows as training rows.
func (p problem) massive(rows int) problem {
	p.rows, p.testRows = rows, 2*rows
	return p
}

// draw gives a trial's noisy training rows, and test rows without noise.
func (p problem) draw(trial int) (train, test sample) {
	train.seed, train.smoothness = uint64(trial), p.smoothness
	random := rand.New(rand.NewPCG(train.seed, uint64(p.rows*p.dims)))
	train.x, train.y = p.at.Sample(random, p.rows, p.dims, baseline.NoiseVariance)
	test.x, test.y = p.at.Sample(random, p.testRows, p.dims, 0)
	return train, test
}

type sample struct {
	x          *mat.Dense
	y          []float64
	seed       uint64
	smoothness float64 // only the theorem's choice of settings may read it
}

// folds are the five that crossval makes from the same seed, so every learner is tuned on the same.
func (s sample) folds() (folds.Set, error) {
	return folds.Spec{Seed: s.seed}.Deal(len(s.y), nil)
}

// tuned is a model whose settings were chosen on its training rows.
type tuned struct {
	predict func(x *mat.Dense) ([]float64, error)
}

func (t tuned) rmse(data sample) (float64, error) {
	predicted, err := t.predict(data.x)
	return rmse(data.y, predicted), err
}

func rmse(actual, predicted []float64) float64 { return metric.RMSE.Func(actual, predicted, nil) }
