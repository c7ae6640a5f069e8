package crossval

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/fit/steps"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/pipeline"
)

// Options say how to cross-validate. The zero value means five shuffled folds, scored by the
// loss that the model is fitted under.
type Options struct {
	// Folds is the number of shuffled folds. Leave it unset with a Splitter.
	Folds int
	// Splitter makes the folds in another way. Without one, they follow the model's Config.Split.
	// A model without a Split takes that of a [GroupKFold] or a [TimeSeries] for its own fits.
	Splitter Splitter
	// Seed shuffles the folds when there is no Splitter. Config has the seed of the fits.
	Seed   uint64
	Metric Metric
	// Workers is the most goroutines to compute on: one per CPU unless set.
	Workers int
	// Weights has a weight for each row, for the fits and the scores. Nil weights are all equal.
	Weights []float64
	// Progress, if set, is told how many steps are done, one call at a time.
	Progress func(done, total int)

	// Config holds the settings that all of a search's candidates share, such as the method.
	Config cfnlearn.Config
	// Halving makes a search drop poor candidates after a few folds, instead of scoring each on all.
	Halving bool
	// Rates is [GridSearch]'s fourth axis: the values of Adaptive's Config.Rate to try.
	Rates []float64
	// Valid, if set, is rows that every fit of a CFNRegressor stops and calibrates on. A search with
	// neither Folds nor a Splitter also scores its candidates on them, instead of on folds.
	Valid base.FixedDataGrid
	// ValidWeights has a weight for each row of Valid, or is nil.
	ValidWeights []float64

	// Also lists more metrics to record. They choose nothing.
	Also []Metric
	// Steps, if set, makes the steps that come before the model. They are fitted anew inside each fold.
	Steps func() []pipeline.Step
	// Pick says what a search makes of its trials: the best unless set.
	Pick Pick
	// Budget, if set, is about how long a search may take with its refit. When it runs out, the search picks
	// among the trials so far. One candidate is always scored and refitted, however long that takes.
	Budget time.Duration
	// Journal names a file in which a search records its work. Run again with the same data, folds and
	// settings, it goes on where it stopped.
	Journal string
	// OnTrial, if set, is given each of a search's trials as it ends, one call at a time, with no rank or weight yet.
	OnTrial func(Trial)
}

func (o Options) spec(data base.FixedDataGrid, target string) (search.Spec, error) {
	spec := search.Spec{
		Config: config.Config(o.Config).Clone(), Rate: o.Rates, Halving: o.Halving, Split: folds.Spec{Folds: o.Folds, Seed: o.Seed},
		Pick: search.Pick(o.Pick), Budget: o.Budget, Journal: o.Journal, Steps: o.steps(),
	}
	spec.Config.Workers = cmp.Or(o.Workers, o.Config.Workers)
	if o.Progress != nil {
		spec.Config.Progress = o.Progress
	}
	var metricErr, alsoErr, validErr error
	spec.OwnAlso, alsoErr = resolveAll(o.Also)
	spec.OwnMetric, metricErr = o.Metric.resolve()
	spec.Valid, validErr = o.validation(target)
	switch err := cmp.Or(metricErr, alsoErr, validErr); {
	case err != nil || o.Splitter == nil:
		return spec, err
	case golearn.IsNil(o.Splitter):
		return spec, errors.New("the splitter is a nil pointer")
	case o.Folds != 0:
		return spec, errors.New("both Folds and Splitter are set: give the number of folds to the splitter")
	}
	if own, ok := specOf(o.Splitter); ok {
		spec.Split = own
		return spec, nil
	}
	list, err := o.Splitter.Split(data)
	if err != nil {
		return spec, fmt.Errorf("the splitter: %w", err)
	}
	spec.OwnFolds = &folds.Set{Len: len(list), Rows: func(fold int) (train, test []int) { return list[fold].Train, list[fold].Test }}
	return spec, nil
}

// steps calls Steps one call at a time, so that it need not be safe for concurrent use.
func (o Options) steps() func() []steps.Step {
	if o.Steps == nil {
		return nil
	}
	var making sync.Mutex
	return func() []steps.Step {
		making.Lock()
		defer making.Unlock()
		return steps.HolderOf(pipeline.New(nil, o.Steps()...)).Steps()
	}
}

func (o Options) validation(target string) (*encode.Data, error) {
	if o.Valid == nil && o.ValidWeights == nil {
		return nil, nil
	}
	t, err := golearn.ToTable(o.Valid)
	if err != nil {
		return nil, encode.InValid(err)
	}
	return encode.PrepareValid(t, target, o.ValidWeights)
}
