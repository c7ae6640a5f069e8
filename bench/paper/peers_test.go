package main

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
)

func TestShiftedSolutionsMatchDirectOnes(t *testing.T) {
	train, _ := f3in2D.withRows(120).draw(0)
	kernel := gaussianKernel(train.x, train.x, 0.35)
	for i, got := range solveShifted(kernel, train.y, ridgePenalties) {
		system := mat.DenseCopyOf(kernel)
		for j := range train.y {
			system.Set(j, j, system.At(j, j)+ridgePenalties[i])
		}
		var want mat.VecDense
		if err := want.SolveVec(system, mat.NewVecDense(len(train.y), train.y)); err != nil {
			t.Fatal(err)
		}
		if off := floats.Distance(got, want.RawVector().Data, 2) / want.Norm(2); !(off < 1e-4) {
			t.Errorf("penalty %v is off by %v", ridgePenalties[i], off)
		}
	}
}

func TestGramMatrixGivesTheErrorOfThePredictions(t *testing.T) {
	train, _ := f3in2D.withRows(300).draw(0)
	layer := newHiddenLayer(rand.New(rand.NewPCG(1, 1)), 32, 2)
	gram := layer.gram(train, folds.Labelled(train.y))
	weights, err := outputWeights(gram, 16)
	if err != nil {
		t.Fatal(err)
	}
	got, want := math.Sqrt(squaredError(gram, weights)/300), rmse(train.y, layer.predict(train.x, weights))
	if !(math.Abs(got-want) < 1e-8) {
		t.Errorf("the Gram matrix gives %v, the predictions %v", got, want)
	}
}

func TestPeersLearn(t *testing.T) {
	train, test := f2.withRows(200).draw(0)
	for name, tune := range map[string]func(sample) (tuned, error){"ridge": tuneRidge, "ELM": tuneELM} {
		model, err := tune(train)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := model.rmse(test); err != nil || !(got < stat.StdDev(test.y, nil)/3) {
			t.Errorf("%s has RMSE %v, %v", name, got, err)
		}
	}
}
