package cfnlearn

import (
	"context"
	"errors"
	"fmt"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// Interval is a prediction with bounds on the true value.
type Interval struct {
	Prediction, Lower, Upper float64
}

// PredictIntervals is Predict with conformal intervals that hold the target in about a share level,
// such as 0.9, of rows like the training rows. They are wider where the model errs more, far from the
// training rows, and for an unseen category or the first gap in a column. A model with quantiles builds them on those.
//
// An Adaptive fit calibrates them on rows that it held out. Classic holds none out, and needs
// [CFNRegressor.Calibrate] first, unless it comes from a search.
func (r *CFNRegressor) PredictIntervals(data base.FixedDataGrid, level float64) ([]Interval, error) {
	m, t, err := r.modelAndTable(data)
	if err != nil {
		return nil, err
	}
	found, _, err := m.PredictIntervals(context.Background(), t, level, r.workers())
	if errors.Is(err, model.ErrNotCalibrated) {
		err = fmt.Errorf("%w: call Calibrate with rows that it was not fitted on", err)
	}
	if err != nil {
		return nil, prefixed(err)
	}
	intervals := make([]Interval, t.Rows)
	for i := range intervals {
		intervals[i] = Interval{found.Predictions[i], found.Lower[i], found.Upper[i]}
	}
	return intervals, nil
}

// Calibrate sets the width of the intervals from the errors on data, which must hold the target and
// no row that the model was fitted on. The predictions do not change, and Save keeps the result.
func (r *CFNRegressor) Calibrate(ctx context.Context, data base.FixedDataGrid) error {
	m, t, err := r.modelAndTable(data)
	if err != nil {
		return err
	}
	calibrated, err := pipeline.Calibrate(ctx, m, t, r.workers())
	if err == nil && !r.held().Fitted().CompareAndSwap(m, calibrated) {
		err = errors.New("the model was replaced while it was being calibrated")
	}
	return prefixed(err)
}

// PredictQuantiles returns, for each row of data, its quantile at each of the fitted levels. Those are
// the Quantiles of [CFNRegressor.Config], in rising order, and a row's values never fall.
func (r *CFNRegressor) PredictQuantiles(data base.FixedDataGrid) ([][]float64, error) {
	m, t, err := r.modelAndTable(data)
	if err != nil {
		return nil, err
	}
	byLevel, _, err := m.PredictQuantiles(context.Background(), t, r.workers())
	if err != nil {
		return nil, prefixed(err)
	}
	return matrix.Transposed(byLevel), nil
}
