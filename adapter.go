package cfnlearn

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/input/gota"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/outputs"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// FromDataFrame copies a frame into a grid whose class is the target column, or that has none for "".
//
// Float and Int become float attributes, with NaN for NA. String becomes categorical, with the value
// "NaN" for NA, unless Gota took numbers for text over the likes of N/A, "$1,905.50" or "12 km". Bool becomes
// binary, or float if it has an NA. An Int feature beyond ±2⁵³ becomes categorical, to keep its digits.
func FromDataFrame(df dataframe.DataFrame, target string) (*base.DenseInstances, error) {
	grid, err := gota.ToGrid(df, target)
	return grid, prefixed(err)
}

// ToDataFrame copies a grid into a frame, with every number exact and every gap NA.
func ToDataFrame(grid base.FixedDataGrid) (dataframe.DataFrame, error) {
	df, err := gota.FromGrid(grid)
	return df, prefixed(err)
}

// FitDataFrame is Fit on a frame.
func (r *CFNRegressor) FitDataFrame(df dataframe.DataFrame, target string) error {
	t, err := gota.Training(df, target)
	if err != nil {
		return prefixed(err)
	}
	return r.fitTable(context.Background(), t, target, r.held().Config(), FitOptions{})
}

// PredictDataFrame is Predict on a frame. The series is named "prediction", with as many leading
// underscores as keep Mutate from replacing one of the frame's columns.
func (r *CFNRegressor) PredictDataFrame(df dataframe.DataFrame) (series.Series, error) {
	predictions, err := r.predictFrame(df)
	s := series.New(append([]float64{}, predictions...), series.Float, table.Unique("prediction", df.Names()))
	s.Err = err
	return s, err
}

// Outputs says what [CFNRegressor.Augment] adds beside the predictions.
type Outputs struct {
	// Interval, such as 0.9, adds "lower" and "upper", as [CFNRegressor.PredictIntervals] gives them.
	Interval float64
	// Explain adds "baseline", and "effect:COLUMN" for each column, as [CFNRegressor.Explain] gives them.
	Explain bool
}

// Augment returns a copy of a frame with the columns that cfn predict writes: "prediction", those that o asks for, and
// "q0.9" and the like for a model of quantiles. A name that the frame has already gets underscores in front.
func (r *CFNRegressor) Augment(ctx context.Context, df dataframe.DataFrame, o Outputs) (dataframe.DataFrame, error) {
	m, err := r.model()
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	request := outputs.Request{Level: o.Interval, Explain: o.Explain}
	t, err := gota.ToTable(df)
	if err == nil && o.Interval != 0 {
		err = m.CheckLevel(o.Interval)
	}
	if errors.Is(err, model.ErrNotCalibrated) {
		err = fmt.Errorf("%w: call Calibrate with rows that it was not fitted on", err)
	}
	var results outputs.Results
	if err == nil {
		results, _, err = request.Predict(ctx, m, t, r.workers())
	}
	if err != nil {
		return dataframe.DataFrame{Err: prefixed(err)}, prefixed(err)
	}
	augmented := gota.WithColumns(df, request.Names(m), results.Columns())
	return augmented, prefixed(augmented.Err)
}

func (r *CFNRegressor) predictFrame(df dataframe.DataFrame) ([]float64, error) {
	m, err := r.model()
	if err != nil {
		return nil, err
	}
	t, err := gota.ToTable(df)
	if err != nil {
		return nil, prefixed(err)
	}
	predictions, _, err := m.Predict(context.Background(), t, r.workers())
	return predictions, prefixed(err)
}
