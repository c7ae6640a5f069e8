//go:build cgo

package main

import (
	"math"

	"github.com/sjwhitworth/golearn/knn"
	"github.com/sjwhitworth/golearn/linear_models"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func init() {
	goLearners = append(goLearners, goLearner{"GoLearn linear", linearRegression}, goLearner{"GoLearn 5 neighbours", neighbours})
}

func linearRegression(x *mat.Dense, y []float64, test *mat.Dense) []float64 {
	model := linear_models.NewLinearRegression()
	testkit.Must(0, model.Fit(gridOf(x, y)))
	return targetOf(testkit.Must(model.Predict(gridOf(test, make([]float64, test.RawMatrix().Rows)))))
}

func neighbours(x *mat.Dense, y []float64, test *mat.Dense) []float64 {
	rows, cols := x.Dims()
	for j := range cols {
		spread := math.Max(stat.StdDev(mat.Col(nil, j, x), nil), 1e-12)
		for _, m := range []*mat.Dense{x, test} {
			column := m.ColView(j).(*mat.VecDense)
			column.ScaleVec(1/spread, column)
		}
	}
	model := knn.NewKnnRegressor("euclidean")
	model.Fit(y, x.RawMatrix().Data, rows, cols)
	predictions := make([]float64, test.RawMatrix().Rows)
	for i := range predictions {
		predictions[i] = model.Predict(mat.NewDense(1, cols, test.RawRowView(i)), 5)
	}
	return predictions
}
