package cfnlearn

import (
	"context"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/model/explain"
)

// Explanation gives a reason for each of some predictions. The baseline and a row's effects add up to
// its prediction or, if LogScale is set, to the natural logarithm of it.
type Explanation struct {
	// Columns names the training table's columns, without the target.
	Columns []string
	// Baseline is about the mean prediction for the training rows, on the scale of the effects.
	Baseline float64
	// LogScale is set under the Poisson, Gamma and Tweedie losses, where effects multiply.
	LogScale bool
	// Predictions has what Predict gives for each row.
	Predictions []float64
	// Effects has, for each row, an effect for each of Columns.
	Effects [][]float64
}

// Explain splits each prediction among the columns, for under 50 times the cost of Predict. A column that
// the model does not use gets 0. The effects approximate Shapley values, and do not depend on the
// other rows of data. A model's first call also prepares what later ones share.
func (r *CFNRegressor) Explain(ctx context.Context, data base.FixedDataGrid) (*Explanation, error) {
	m, t, err := r.modelAndTable(data)
	if err != nil {
		return nil, err
	}
	found, _, err := explain.Rows(ctx, m, t, r.workers())
	if err != nil {
		return nil, prefixed(err)
	}
	return &Explanation{explain.Columns(m), found.Baseline, m.Network.LogLink(), found.Predictions, found.ByRow()}, nil
}

// Importance is how much one of the training table's columns matters.
type Importance struct {
	Column string
	Value  float64
}

// Importance gives each column's share of an Adaptive model's slopes, the largest first. It costs
// nothing, but understates a column along which the target jumps. It is nil for Classic, and before a fit.
func (r *CFNRegressor) Importance() []Importance {
	m, err := r.model()
	if err != nil {
		return nil
	}
	return importances(explain.Slopes(m))
}

// PermutationImportance gives the rise in RMSE on data when each column is shuffled, the largest
// first. The data must hold the target, and is best not the training data. Up to 10,000 of its rows are used.
func (r *CFNRegressor) PermutationImportance(ctx context.Context, data base.FixedDataGrid) ([]Importance, error) {
	m, t, err := r.modelAndTable(data)
	if err != nil {
		return nil, err
	}
	found, err := explain.Permutation(ctx, m, t, m.Encoder.Names(), r.workers())
	return importances(found), prefixed(err)
}

func importances(found []explain.Importance) (list []Importance) {
	for _, one := range found {
		list = append(list, Importance(one))
	}
	return list
}

// Dependence is one point of a partial dependence curve.
type Dependence struct {
	// Label is the category, or the number or date as text. For a gap it is empty.
	Label string
	// Value is the number, or a date's seconds since 1970. For a category it is NaN.
	Value float64
	// Prediction is the mean prediction when every row has that value.
	Prediction float64
}

// PartialDependence shows how the prediction moves with one column, averaged over up to 500 rows of data.
// It tries up to 24 quantiles of the column in data, or as many of its commonest categories.
func (r *CFNRegressor) PartialDependence(ctx context.Context, data base.FixedDataGrid, column string) ([]Dependence, error) {
	m, t, err := r.modelAndTable(data)
	if err != nil {
		return nil, err
	}
	curve, err := explain.PartialDependence(ctx, m, t, column, r.workers())
	var points []Dependence
	for _, point := range curve.Points {
		points = append(points, Dependence(point))
	}
	return points, prefixed(err)
}

// LearningCurve gives the RMSE after each round, on the training rows and on the rows that the fit
// held out. The second is nil if it held none out, and both are nil before a fit.
// Under another loss it gives that loss's mean, and under quantiles the MAE of the median.
func (r *CFNRegressor) LearningCurve() (train, heldOut []float64) {
	m, err := r.model()
	if err != nil {
		return nil, nil
	}
	return m.Network.Curve()
}
