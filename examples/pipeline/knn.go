//go:build cgo

package main

import (
	"github.com/sjwhitworth/golearn/base"
	"github.com/sjwhitworth/golearn/knn"
	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/crossval"
)

var newNeighbours = func() crossval.Model { return neighbours{knn.NewKnnRegressor("euclidean")} }

// neighbours makes a crossval.Model of GoLearn's k-NN, which takes plain numbers.
type neighbours struct{ model *knn.KNNRegressor }

func (n neighbours) Fit(train base.FixedDataGrid) error {
	features := base.NonClassFloatAttributes(train)
	y := valuesOf(train, train.AllClassAttributes())
	n.model.Fit(y, valuesOf(train, features), len(y), len(features))
	return nil
}

func (n neighbours) Predict(data base.FixedDataGrid) (base.FixedDataGrid, error) {
	const k = 7
	features := base.NonClassFloatAttributes(data)
	var predictions []float64
	for x := valuesOf(data, features); len(x) > 0; x = x[len(features):] {
		predictions = append(predictions, n.model.Predict(mat.NewDense(1, len(features), x[:len(features)]), k))
	}
	return gridOf(data, predictions), nil
}

// valuesOf lists some attributes' values, row by row.
func valuesOf(data base.FixedDataGrid, attributes []base.Attribute) (values []float64) {
	specs := base.ResolveAttributes(data, attributes)
	_, rows := data.Size()
	for row := range rows {
		for _, spec := range specs {
			values = append(values, base.UnpackBytesToFloat(data.Get(spec, row)))
		}
	}
	return values
}
