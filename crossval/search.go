package crossval

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/gota"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// Automatic stands, on any axis of a grid, for the value that a fit would choose by itself.
const Automatic = 0

// Grid lists the values to try, and [Options].Rates adds those of the rate. An empty axis takes the
// value in [Options].Config, or else a default that suits the method and the data.
type Grid struct {
	N, R []int
	W    []float64
}

// Trial is how one candidate fared.
type Trial struct {
	// N, R and W are the candidate's. Where it left one to the fit, that is the value as built.
	N, R int
	W    float64
	// Config fits the candidate again: it has zeros where the fit chooses.
	Config cfnlearn.Config
	// Scores has a score for each fold, and NaN for one that the candidate did not run.
	Scores []float64
	// Mean is their mean or, if a fold has fewer than 10 rows, one score of all the folds' predictions.
	Mean, Std float64
	// Rank is 1 for the winner. A tie goes to the smaller model. Under Adaptive, a gain that is
	// within the noise does not displace the candidate whose settings are all automatic.
	Rank int
	// Time is the candidate's share of the fits that it took part in.
	Time time.Duration
	// Complete is false if the candidate failed, was dropped by halving, or was cut short.
	Complete bool
	// Err says why the candidate failed, if it did.
	Err error
	// Rate is the candidate's, or else as built. Classic has none.
	Rate float64
}

// Result is the outcome of [GridSearch].
type Result struct {
	// Best is the winner, refitted on all rows. It is nil if the search ended with an error.
	Best *cfnlearn.CFNRegressor
	// Trials has every candidate that ran, the best first.
	Trials []Trial
	// Edges has a sentence for each axis on whose end the winner lies: a wider grid may do better.
	Edges []string
	// Notes has a sentence if the winner loses to a fit without tuning, and any on how it was chosen.
	Notes []string

	table search.Summary
}

// GridSearch cross-validates a CFNRegressor at every point of the grid, and refits the best.
//
// Gap filling, scaling and category encoding are learned inside each fold. The scores are those that
// [CrossValidate] would give, for much less work: one fit serves many r, and for Classic every w too.
// Only rows whose targets the fit finds wild, and leaves out, make them differ: a search scores none.
// A candidate that fails is recorded in its trial, and the rest go on. If ctx is cancelled, the result
// holds what has finished, and the error wraps the context's.
func GridSearch(ctx context.Context, data base.FixedDataGrid, grid Grid, o Options) (*Result, error) {
	t, target, err := golearn.Training(data)
	if err != nil {
		return nil, prefixed(err)
	}
	spec, err := o.spec(data, target)
	if err != nil {
		return nil, prefixed(err)
	}
	spec.N, spec.R, spec.W = grid.N, grid.R, grid.W
	evaluator, err := search.NewEvaluator(ctx, t, target, o.Weights, spec)
	if err != nil {
		return nil, prefixed(err)
	}
	found, err := evaluator.Run(ctx)
	if found == nil {
		return nil, prefixed(err)
	}
	result := &Result{Edges: found.Edges(), Notes: slices.Concat(found.Doubts, found.Notes), table: found.Summary}
	spec = spec.Aligned()
	spec.Config.Progress = nil
	for _, trial := range found.Trials {
		result.Trials = append(result.Trials, trialOf(trial, spec))
	}
	if found.Best != nil {
		result.Best = cfnlearn.NewCFNRegressor(cfnlearn.Config(found.Config))
		model.HolderOf(result.Best).Fitted().Store(found.Best)
	}
	return result, prefixed(err)
}

func trialOf(t search.Trial, spec search.Spec) Trial {
	trial := Trial{
		N: t.Built.N, R: t.Built.R, W: t.Built.W, Rate: t.Built.Rate, Config: cfnlearn.Config(t.Candidate.Apply(spec.Config).Clone()),
		Scores: t.Scores, Mean: t.Mean, Std: t.Std, Rank: t.Rank,
		Time: time.Duration(t.Seconds * float64(time.Second)), Complete: t.Status == search.Complete,
	}
	if t.Fault != "" {
		trial.Err = errors.New(t.Fault)
	}
	return trial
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
