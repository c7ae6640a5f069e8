// Package baseline holds what the demo and the benchmarks measure against: a least-squares fit, since
// GoLearn's own needs cgo, and the paper's test functions.
package baseline

import (
	"errors"

	"github.com/sjwhitworth/golearn/base"
	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// Linear is a plane through the encoded columns.
type Linear struct {
	target  string
	encoder *encode.Encoder
	weights mat.VecDense
}

// Fit finds the plane with the least squared error.
func (m *Linear) Fit(train base.FixedDataGrid) error {
	t, target, err := golearn.Training(train)
	if err != nil {
		return err
	}
	data, err := encode.Prepare(t, target, nil)
	if err != nil {
		return err
	}
	encoder, rows, err := encode.Learn(data, encode.Options{})
	if err != nil {
		return err
	}
	var svd mat.SVD
	if !svd.Factorize(withIntercept(rows.X), mat.SVDThin) {
		return errors.New("the linear fit did not converge")
	}
	*m = Linear{target: target, encoder: encoder}
	svd.SolveVecTo(&m.weights, mat.NewVecDense(len(rows.Y), rows.Y), svd.Rank(1e-12))
	return nil
}

// Predict evaluates the plane, which must have been fitted, on at least one row.
func (m *Linear) Predict(data base.FixedDataGrid) (base.FixedDataGrid, error) {
	t, err := golearn.ToTable(data)
	if err != nil {
		return nil, err
	}
	x, _, err := m.encoder.Apply(t)
	if err != nil {
		return nil, err
	}
	var predictions mat.VecDense
	predictions.MulVec(withIntercept(x), &m.weights)
	return golearn.OfValues(m.target, predictions.RawVector().Data)
}

func withIntercept(x matrix.Matrix) mat.Matrix {
	rows, cols := x.Dims()
	transposed := mat.NewDense(cols+1, rows, nil)
	for j := range cols {
		x.ReadColumn(transposed.RawRowView(j), 0, j)
	}
	for i := range rows {
		transposed.Set(cols, i, 1)
	}
	return transposed.T()
}
