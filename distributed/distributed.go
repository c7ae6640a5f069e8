// Package distributed fits, tunes and runs cfnlearn's regressors in Apache Beam pipelines.
//
// The input of each transform is a PCollection<string> of paths, folders or patterns. The files are in
// any format of the cfn command, and have the same columns. Warnings go to the job's log. A model is a
// PCollection<[]byte> of one element: the bytes of an ordinary model file.
// A transform returns an error for an invalid setting, and faults in the data fail the job.
//
// Beam's local runner, Prism, listens on every network interface without authentication. Run it only
// in a network namespace of its own, as docs/scale.md shows.
package distributed

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/distributed/internal/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
)

// FitOptions are the settings of [Fit].
type FitOptions struct {
	// Target is the column to predict: the last unless set.
	Target string
	// Weight names a column that holds the rows' weights.
	Weight string
	// Config is as for one machine, except that Progress is not called.
	Config cfnlearn.Config
	// Memory is the budget, in bytes, of the one worker that holds the sample: 256 MiB unless set.
	Memory int64
	// CSV is as for one machine, except that Warn is not called.
	CSV cfnlearn.CSVOptions
	// Valid is a path, a folder or a pattern of rows to stop and calibrate on. They must fit a worker's memory.
	Valid string
}

func (o FitOptions) input() (pipeline.Input, error) {
	settings := dataset.Fields(o.CSV).Settings(o.Target)
	settings.Weight, settings.LastIsTarget = o.Weight, true
	settings.Exposure, settings.SplitBy = o.Config.Exposure, o.Config.SplitBy
	options, err := settings.Parse()
	if o.Memory < 0 {
		err = errors.New("the memory budget is negative")
	}
	in := pipeline.Input{Options: options, Settings: settings, Workers: o.Config.Workers, Valid: o.Valid}
	return in, cmp.Or(err, config.Config(o.Config).Validate())
}

// Fit fits a model to the files, in a fixed number of passes. It is the model that
// [cfnlearn.CFNRegressor.FitBatches] describes, with the files taken in the order of their names.
func Fit(s beam.Scope, files beam.PCollection, o FitOptions) (model beam.PCollection, err error) {
	in, err := o.input()
	if err != nil {
		return model, prefixed(err)
	}
	s = s.Scope("cfnlearn.Fit")
	return pipeline.ModelOf(s, pipeline.Fit(s, files, in, config.Config(o.Config), o.Memory)), nil
}

// TuneOptions are the settings of [Tune]. Those of the search mean what they do in [crossval.Options].
type TuneOptions struct {
	// FitOptions.Memory is no limit unless set. With it, the search runs on a sample.
	FitOptions
	Grid    crossval.Grid
	Folds   int
	Seed    uint64
	Halving bool
	// Splitter must be one of package crossval's, and Metric the name of one, such as rmse or mae:
	// the fitted loss unless set.
	Splitter crossval.Splitter
	Metric   string
	Rates    []float64
	// Also names more metrics to record.
	Also []string
	// Pick cannot be [crossval.PickNone], or be [crossval.PickEnsemble] under a memory budget.
	Pick crossval.Pick
}

// Tune spreads the candidates and folds of [crossval.GridSearch] over the workers, each of which reads
// the files for itself. It returns the refitted winner, and one element that holds the results as CSV.
func Tune(s beam.Scope, files beam.PCollection, o TuneOptions) (model, results beam.PCollection, err error) {
	in, inputErr := o.input()
	split, splitErr := o.split()
	spec := search.Spec{
		Config: config.Config(o.Config), N: o.Grid.N, R: o.Grid.R, W: o.Grid.W, Rate: o.Rates,
		Halving: o.Halving, Split: split, Metric: o.Metric, Also: o.Also, Pick: search.Pick(o.Pick),
	}
	if err := cmp.Or(inputErr, splitErr, o.checkPick(), spec.Validate()); err != nil {
		return model, results, prefixed(err)
	}
	s = s.Scope("cfnlearn.Tune")
	outcome := pipeline.Tune(s, files, in, spec, o.Memory)
	return pipeline.ModelOf(s, outcome), pipeline.ResultsOf(s, outcome), nil
}

func (o TuneOptions) checkPick() error {
	switch {
	case o.Pick == crossval.PickNone:
		return errors.New("PickNone fits no model, and Tune returns one")
	case o.Pick == crossval.PickEnsemble && o.Memory > 0:
		return errors.New("PickEnsemble cannot go with Memory: only a lone network is fitted in passes")
	}
	return nil
}

func (o TuneOptions) split() (folds.Spec, error) {
	if o.Splitter == nil {
		return folds.Spec{Folds: o.Folds, Seed: o.Seed}, nil
	}
	spec, ok := specOf(o.Splitter)
	if !ok || o.Folds != 0 {
		return spec, errors.New("the splitter must be one of package crossval's, and cannot go with Folds")
	}
	return spec, nil
}

// specOf goes by exact type, because a caller's type that embeds a splitter may have a Split of its own.
func specOf(splitter crossval.Splitter) (spec folds.Spec, ok bool) {
	value := reflect.Indirect(reflect.ValueOf(splitter))
	if !value.IsValid() {
		return spec, false
	}
	switch s := value.Interface().(type) {
	case crossval.KFold:
		return folds.KFoldFields(s).Spec(), true
	case crossval.GroupKFold:
		return folds.GroupFields(s).Spec(), true
	case crossval.TimeSeries:
		return folds.TimeFields(s).Spec(), true
	case crossval.Holdout:
		return folds.HoldoutFields(s).Spec(), true
	}
	return spec, false
}

// ReadModel reads a model file.
func ReadModel(s beam.Scope, path string) beam.PCollection { return pipeline.ReadModel(s, path) }

// WriteFile writes a model, or a search's results, to a file. A job that fails leaves no part of one.
// If the path cannot be written, the job's error names a file beside it that has the content.
func WriteFile(s beam.Scope, path string, content beam.PCollection) {
	pipeline.WriteFile(s, path, content)
}

func prefixed(err error) error { return fmt.Errorf("distributed: %w", err) }
