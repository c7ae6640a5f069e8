package distributed

import (
	"context"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/distributed/internal/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/app/predictfiles"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/model/explain"
)

func init() {
	beam.RegisterType(reflect.TypeFor[Prediction]())
	register.Function4x1(predictPart)
	register.Emitter1[Prediction]()
}

// Prediction is the result for one row.
type Prediction struct {
	File string
	// Row counts the file's data rows from 1.
	Row   int64
	Value float64
	// Lower and Upper are 0 unless an interval was asked for.
	Lower, Upper float64
	// Kept has the text of the columns in [PredictOptions].Keep.
	Kept []string
	// Quantiles has a value for each of the model's levels, in rising order.
	Quantiles []float64
	// Baseline and Effects, by column, are set by [PredictOptions].Explain. They add up to the
	// prediction, or to its logarithm under the Poisson, gamma and Tweedie losses.
	Baseline float64
	Effects  map[string]float64
}

// PredictOptions are the settings of [Predict].
type PredictOptions struct {
	// Interval is the level of the bounds, such as 0.9, or 0 for none.
	Interval float64
	// Keep names columns to copy to the predictions.
	Keep []string
	// CSV settles the files' shape and notation. The model's column types rule.
	CSV cfnlearn.CSVOptions
	// Explain asks for each column's effect on each prediction.
	Explain bool
}

// Predict returns a PCollection<[Prediction]> with one element for each row of the files.
func Predict(s beam.Scope, model, files beam.PCollection, o PredictOptions) (predictions beam.PCollection, err error) {
	options, err := dataset.Fields(o.CSV).Settings("").Parse()
	if err == nil && o.Interval != 0 {
		err = conformal.CheckLevel(o.Interval)
	}
	if err != nil {
		return predictions, prefixed(err)
	}
	s = s.Scope("cfnlearn.Predict")
	assignment, parts := pipeline.Assign(s, model, files, pipeline.Input{Options: options}, o.Keep, predictfiles.Format{Level: o.Interval, Explain: o.Explain})
	return beam.ParDo(s, predictPart, parts, beam.SideInput{Input: assignment}), nil
}

func predictPart(ctx context.Context, part, assignment []byte, emit func(Prediction)) error {
	task, err := pipeline.NewTask(part, assignment)
	if err != nil {
		return err
	}
	columns := explain.Columns(task.Loaded)
	return task.Each(ctx, func(batch dataset.Batch) error {
		results, _, err := task.Format.Predict(ctx, task.Loaded, batch.Table, task.Workers)
		for row := 0; row < batch.Rows && err == nil; row++ {
			p := Prediction{File: task.Path, Row: int64(batch.RowInFile + row + 1), Value: results.Predictions[row]}
			if task.Format.Level != 0 {
				p.Lower, p.Upper = results.Lower[row], results.Upper[row]
			}
			for _, texts := range batch.Kept {
				p.Kept = append(p.Kept, texts[row])
			}
			for _, level := range results.Quantiles {
				p.Quantiles = append(p.Quantiles, level[row])
			}
			if results.Effects != nil {
				p.Baseline, p.Effects = results.Effects.Baseline, make(map[string]float64, len(columns))
				for i, column := range columns {
					p.Effects[column] = results.Effects.ByColumn[i][row]
				}
			}
			emit(p)
		}
		return err
	})
}
