package pipeline

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/fit/steps"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/gota"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Transform returns the rows as the last step leaves them, with their target if they have one.
// Give them to [Pipeline.Regressor] to explain a prediction.
func (p *Pipeline) Transform(data base.FixedDataGrid) (base.FixedDataGrid, error) {
	f, err := p.fitted()
	if err != nil {
		return nil, err
	}
	return transformer{f.Chain}.Transform(data)
}

func (p *Pipeline) transformed(data base.FixedDataGrid) (*steps.Fitted, *table.Table, error) {
	f, err := p.fitted()
	if err != nil {
		return nil, nil, err
	}
	t, err := golearn.ToTable(data)
	if err == nil {
		t, err = f.Chain.ApplyAround(t)
	}
	return f, t, prefixed(err)
}

// Predict is [cfnlearn.CFNRegressor.Predict] on raw rows.
func (p *Pipeline) Predict(data base.FixedDataGrid) (base.FixedDataGrid, error) {
	f, t, err := p.transformed(data)
	if err != nil {
		return nil, err
	}
	predictions, _, err := f.Model.Predict(context.Background(), t, p.held().Config().Workers)
	if err != nil {
		return nil, prefixed(err)
	}
	grid, err := golearn.OfPredictions(f.Model.Target, predictions, f.Model.Network.Loss().Levels)
	return grid, prefixed(err)
}

// PredictIntervals is [cfnlearn.CFNRegressor.PredictIntervals] on raw rows.
func (p *Pipeline) PredictIntervals(data base.FixedDataGrid, level float64) ([]cfnlearn.Interval, error) {
	f, t, err := p.transformed(data)
	if err != nil {
		return nil, err
	}
	found, _, err := f.Model.PredictIntervals(context.Background(), t, level, p.held().Config().Workers)
	if err != nil {
		return nil, withAdvice(err)
	}
	intervals := make([]cfnlearn.Interval, t.Rows)
	for i := range intervals {
		intervals[i] = cfnlearn.Interval{Prediction: found.Predictions[i], Lower: found.Lower[i], Upper: found.Upper[i]}
	}
	return intervals, nil
}

func withAdvice(err error) error {
	if errors.Is(err, model.ErrNotCalibrated) {
		err = fmt.Errorf("%w: call Calibrate with rows that it was not fitted on", err)
	}
	return prefixed(err)
}

// PredictQuantiles is [cfnlearn.CFNRegressor.PredictQuantiles] on raw rows.
func (p *Pipeline) PredictQuantiles(data base.FixedDataGrid) ([][]float64, error) {
	f, t, err := p.transformed(data)
	if err != nil {
		return nil, err
	}
	byLevel, _, err := f.Model.PredictQuantiles(context.Background(), t, p.held().Config().Workers)
	if err != nil {
		return nil, prefixed(err)
	}
	return matrix.Transposed(byLevel), nil
}

// PredictDataFrame is [cfnlearn.CFNRegressor.PredictDataFrame] on raw rows.
func (p *Pipeline) PredictDataFrame(df dataframe.DataFrame) (series.Series, error) {
	predictions, err := p.predictFrame(df)
	s := series.New(append([]float64{}, predictions...), series.Float, table.Unique("prediction", df.Names()))
	s.Err = err
	return s, err
}

func (p *Pipeline) predictFrame(df dataframe.DataFrame) ([]float64, error) {
	f, err := p.fitted()
	if err != nil {
		return nil, err
	}
	t, err := gota.ToTable(df)
	if err == nil {
		t, err = f.Chain.ApplyAround(t)
	}
	if err != nil {
		return nil, prefixed(err)
	}
	predictions, _, err := f.Model.Predict(context.Background(), t, p.held().Config().Workers)
	return predictions, prefixed(err)
}

// PredictRecord is [cfnlearn.CFNRegressor.PredictRecord] on a raw row.
func (p *Pipeline) PredictRecord(record map[string]any) (float64, error) {
	f, err := p.fitted()
	if err != nil {
		return 0, err
	}
	var answer model.Answer
	if err := f.AnswerRecord(record, model.Ask{}, &answer); err != nil {
		return 0, prefixed(err)
	}
	return answer.Prediction, nil
}

// AnswerRecord is PredictRecord with all that the model says of the row: its quantiles, the columns unlike
// those of training and, unless level is 0, its interval.
func (p *Pipeline) AnswerRecord(record map[string]any, level float64) (cfnlearn.Answer, error) {
	f, err := p.fitted()
	if err != nil {
		return cfnlearn.Answer{}, err
	}
	var answer model.Answer
	if err := f.AnswerRecord(record, model.Ask{Level: level, Quantiles: len(f.Model.Network.Loss().Levels)}, &answer); err != nil {
		return cfnlearn.Answer{}, withAdvice(err)
	}
	return cfnlearn.Answer(answer), nil
}
