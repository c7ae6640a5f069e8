package crossval

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/fit/steps"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/gota"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/pipeline"
)

// Automatic stands, on any axis of a grid, for the value that a fit would choose by itself.
const Automatic = 0

// Grid lists the values to try, and [Options].Rates adds those of the rate. An empty axis takes the
// value in [Options].Config, or else a default that suits the method and the data.
type Grid struct {
	N, R []int
	W    []float64
}

// Pick says what a search makes of its trials.
type Pick string

// The picks. The zero value means PickBest.
const (
	// PickBest refits the trial with the best mean.
	PickBest = Pick(search.PickBest)
	// PickSmallest refits the smallest model whose mean is within one standard error of the best.
	PickSmallest = Pick(search.PickSmallest)
	// PickEnsemble weighs the trials on their out-of-fold predictions, and refits them as one model of eight networks.
	PickEnsemble = Pick(search.PickEnsemble)
	// PickNone only scores the candidates, as for an optimiser that calls [Search] many times.
	PickNone = Pick(search.PickNone)
)

// Result is the outcome of a search.
type Result struct {
	// Best is the pick, refitted on all rows. It is nil under PickNone, and if the search ended with an error.
	// With Steps it takes the rows that they give.
	Best *cfnlearn.CFNRegressor `json:"-"`
	// Trials has every candidate that ran: the winner first, and then the best.
	Trials []Trial
	// Edges has a sentence for each axis on whose end the winner lies: a wider grid may do better.
	Edges []string
	// Notes has a sentence if the winner loses to a fit without tuning, and any on how it was chosen.
	Notes []string
	// Pipeline is the steps, fitted on all rows, and then Best. It is nil without [Options].Steps.
	Pipeline *pipeline.Pipeline `json:"-"`
	// Score is the pick's mean over the folds. As the same folds chose it, new rows will score a little worse.
	Score float64

	table search.Summary
}

// Search cross-validates a CFNRegressor with each of the candidates' settings, and refits its pick on all rows.
// A candidate's zero fields take those of [Options].Config. They may differ in anything but their split and exposure.
//
// Steps, gap filling, scaling and category encoding are learned inside each fold. The scores are those that
// [CrossValidate] would give, for much less work: one fit serves many r, and for Classic every w too.
// Only rows whose targets the fit finds wild, and leaves out, make them differ: a search scores none.
// A candidate that fails is recorded in its trial, and the rest go on. If ctx is cancelled, the result
// holds what has finished, and the error wraps the context's. To end on time with a model, set a Budget.
func Search(ctx context.Context, data base.FixedDataGrid, candidates []cfnlearn.Config, o Options) (*Result, error) {
	return o.search(ctx, data, func(spec search.Spec) (search.Spec, error) {
		if len(o.Rates) > 0 {
			return spec, errors.New("the option Rates is an axis of GridSearch: give each candidate its Rate")
		}
		list := make([]config.Config, len(candidates))
		for i, c := range candidates {
			list[i] = config.Config(c)
		}
		return spec.WithList(list)
	})
}

// GridSearch is [Search] at every point of the grid. With an empty grid and [PickEnsemble], it chooses
// candidates that differ enough to be worth averaging.
func GridSearch(ctx context.Context, data base.FixedDataGrid, grid Grid, o Options) (*Result, error) {
	return o.search(ctx, data, func(spec search.Spec) (search.Spec, error) {
		spec.N, spec.R, spec.W = grid.N, grid.R, grid.W
		return spec, nil
	})
}

func (o Options) search(ctx context.Context, data base.FixedDataGrid, propose func(search.Spec) (search.Spec, error)) (*Result, error) {
	t, target, err := golearn.Training(data)
	if err != nil {
		return nil, prefixed(err)
	}
	spec, err := o.spec(data, target)
	if err == nil {
		spec, err = propose(spec)
	}
	if err != nil {
		return nil, prefixed(err)
	}
	if o.Splitter == nil { // as inside CrossValidate, whose groups or times then rule these folds too
		t, spec.Config = golearn.InFold(data, t, spec.Config)
	}
	var evaluator *search.Evaluator
	if o.OnTrial != nil {
		spec.OnTrial = func(t search.Trial) { o.OnTrial(trialOf(t, evaluator)) }
	}
	if evaluator, err = search.NewEvaluator(ctx, t, target, o.Weights, spec); err != nil {
		return nil, prefixed(err)
	}
	found, err := evaluator.Run(ctx)
	if found == nil {
		return nil, prefixed(err)
	}
	result := &Result{Edges: found.Edges(), Notes: slices.Concat(found.Doubts, found.Notes), Score: found.Score, table: found.Summary}
	for _, trial := range found.Trials {
		result.Trials = append(result.Trials, trialOf(trial, evaluator))
	}
	if found.Best != nil {
		result.Best = cfnlearn.NewCFNRegressor(cfnlearn.Config(found.Config))
		model.HolderOf(result.Best).Fitted().Store(found.Best)
	}
	if found.Best != nil && found.Chain != nil {
		result.Pipeline = pipeline.New(result.Best, o.Steps()...)
		steps.HolderOf(result.Pipeline).Adopt(&steps.Fitted{Chain: found.Chain, Model: found.Best})
	}
	return result, prefixed(err)
}

// String lays the trials out as a table, followed by the edges and the notes.
func (r *Result) String() string {
	text := r.table.Table(len(r.table.Trials))
	for _, sentence := range slices.Concat(r.Edges, r.Notes) {
		text += sentence + "\n"
	}
	return text
}

// WriteCSV writes a row for each trial, at full precision.
func (r *Result) WriteCSV(w io.Writer) error { return prefixed(r.table.WriteCSV(w)) }

// DataFrame has the rows and columns of [Result.WriteCSV].
func (r *Result) DataFrame() dataframe.DataFrame {
	var all []series.Series
	for _, column := range r.table.Columns() {
		switch {
		case column.Int != nil:
			all = append(all, series.New(each(r.table.Trials, column.Int), series.Int, column.Name))
		case column.Float != nil:
			all = append(all, gota.WithGaps(each(r.table.Trials, column.Float), series.Float, column.Name))
		default:
			all = append(all, series.New(each(r.table.Trials, column.Text), series.String, column.Name))
		}
	}
	return dataframe.New(all...)
}

func each[T any](trials []search.Trial, read func(search.Trial) T) []T {
	values := make([]T, len(trials))
	for i, trial := range trials {
		values[i] = read(trial)
	}
	return values
}
