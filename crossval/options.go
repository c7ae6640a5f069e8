package crossval

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

// Options say how to cross-validate. The zero value means five shuffled folds, scored by RMSE.
type Options struct {
	// Folds is the number of shuffled folds. Leave it unset with a Splitter.
	Folds int
	// Splitter makes the folds in another way.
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
}

func (o Options) spec(data base.FixedDataGrid) (search.Spec, error) {
	spec := search.Spec{Config: method.Config(o.Config), Halving: o.Halving, Split: KFold{o.Folds, o.Seed}.spec()}
	spec.Config.Workers = cmp.Or(o.Workers, o.Config.Workers)
	if o.Progress != nil {
		spec.Config.Progress = o.Progress
	}
	metric, err := o.Metric.resolve()
	switch spec.OwnMetric = &metric; {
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
