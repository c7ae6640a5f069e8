// Package stream fits a model in a few passes over a table that does not fit in memory.
//
// In each pass an [Order] turns any share of the rows into a [Partial], partials merge in any
// grouping, and the [Job] advances on the total. All three have a binary form, so one machine and a
// cluster run the same code.
package stream

import (
	"context"
	"errors"
	"fmt"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// Settings describe a fit.
type Settings struct {
	Config         config.Config
	Target, Weight string // column names; Weight may be empty
	Rows           int    // in the whole table, with a target or not
	Budget         Budget
	// Valid, if set, is rows to stop and calibrate on. They are held in memory, beside the budget.
	Valid *encode.Data
}

// Passes is the most passes that a fit takes.
func Passes(cfg config.Config) int {
	switch {
	case cfg.Method == config.Classic:
		return 3 // the census and sample, the box, and the cell sums
	case isForTheMean(cfg):
		return 1 + improvingPasses + 1 // the last, if it is needed, matches the total
	}
	return 1 + improvingPasses
}

// Job is a fit between two passes.
type Job struct {
	// Order is the work of the next pass.
	Order Order

	model *model.Model // lacks its network until there is one
	// kept is Classic's rows for its learning curve, or Adaptive's check rows.
	kept *encode.Data
	// picked lists the check rows that calibrate, unless all do.
	picked []int
	// valid is the validation rows, until they become Adaptive's check rows.
	valid     *encode.Data
	heldOut   *heldOutRows
	sawCopies bool // in the sample, so that the encoder has warned of them
}

// NewJob checks the settings.
func NewJob(s Settings) (*Job, error) {
	if s.Rows == 0 {
		return nil, errors.New("the data is empty: it has no rows")
	}
	j := &Job{Order: Order{Settings: s, Asked: model.NewAsked(s.Config)}, valid: s.Valid}
	j.Order.Valid = nil // the workers need only their keys
	if s.Valid != nil {
		j.Order.Overlap = units.NewOverlap(s.Valid.Features, s.Valid.Y, s.Valid.Features.Names())
	}
	return j, s.Config.Validate()
}

// Finished is a job that needs no passes.
func Finished(m *model.Model) *Job { return &Job{Order: Order{Done: true}, model: m} }

// Model is the result, once the order is done.
func (j *Job) Model() *model.Model { return j.model }

// Advance takes the merged partials of a whole pass, which it uses up, and readies the next order.
func (j *Job) Advance(ctx context.Context, all *Partial) error {
	o := &j.Order
	if o.Done {
		return nil
	}
	if all.Rows != o.Rows {
		return fmt.Errorf("the data changed between two readings: it had %d rows, and then %d", o.Rows, all.Rows)
	}
	if o.Pass == 1 {
		j.review(all)
	}
	var err error
	switch {
	case o.Pass == 0:
		err = j.begin(ctx, all)
	case o.improvement != nil:
		err = j.improve(ctx, all)
	case o.plan == nil:
		o.plan, err = classic.NewPlan(ctx, all.extent, method.ClassicParams(o.Config))
		if err == nil && o.plan.SumsBytes() > o.Budget.mostSumsBytes() {
			err = fmt.Errorf("the cell sums would take %d MiB, too much of the memory budget: raise it, or lower n", o.plan.SumsBytes()>>20)
		}
	default:
		err = j.solve(ctx, all.cellSums)
	}
	o.Pass++
	return err
}

// begin learns the encoder and, for Adaptive, fits the sample.
func (j *Job) begin(ctx context.Context, all *Partial) error {
	o := &j.Order
	unexposed, err := all.Unexposed.Verdict(o.Config.Exposure)
	if err != nil {
		return err
	}
	all.Tails.prune()
	picked := 0
	for _, piece := range all.Sample {
		picked += len(piece.Y)
	}
	pieces := append(all.Sample, all.Tails.Pieces...)
	all.Sample, all.Tails.Pieces = nil, nil
	drawn, err := join(pieces, o.Target)
	if drawn.Valid, j.valid = j.valid, nil; unexposed != "" {
		drawn.Warnings = []string{unexposed}
	}
	switch {
	case err != nil:
		return err
	case all.Skipped == all.Rows:
		return fmt.Errorf("the target %q has no values: all %d rows are gaps", o.Target, all.Rows)
	case all.Census.Total.Rows == 0:
		return errors.New("every row with a target has a weight of zero, or no exposure")
	case len(drawn.Y) == all.Census.Total.Rows:
		drawn.Skipped, o.Done = all.Skipped, true
		j.model, err = pipeline.Fit(ctx, drawn.Data, o.Config)
		return err
	case picked < leastSampleRows/8:
		return fmt.Errorf("only %d rows of a sample of %d have a target and a weight: raise the memory budget, or drop the other rows",
			picked, o.sampleRows())
	}
	if drawn.Valid != nil {
		drawn.Data = pipeline.WithoutRepeats(drawn.Data, o.Overlap.Leaks(all.Repeats, drawn.Valid.Y))
		o.Overlap = units.Overlap{}
	}
	drawn, err = o.draw(ctx, all, drawn)
	if err != nil {
		return err
	}
	if o.Config.Method != config.Classic {
		return j.beginAdaptive(ctx, all, drawn)
	}
	draft, err := j.draft(ctx, all, drawn.Data)
	if err != nil {
		return err
	}
	const curveRows = 2048
	j.kept, j.valid = draft.Data.Subset(sample.Of(len(draft.Data.Y), curveRows, o.Config.Seed)), draft.Valid
	return nil
}

// draft starts the model, from some of the sample and the census of all rows.
func (j *Job) draft(ctx context.Context, all *Partial, rows *encode.Data) (*pipeline.Draft, error) {
	o := &j.Order
	draft, err := pipeline.NewDraft(ctx, rows, &all.Census, o.Config)
	if err != nil {
		return nil, err
	}
	o.Config, o.encoder, o.Support = draft.Config, draft.Encoder, draft.Encoder.SupportIn(&all.Census)
	j.model = &model.Model{Target: rows.Target, Rows: all.Census.Total.Rows - len(o.Wild.Cells), Skipped: all.Skipped, Encoder: draft.Encoder}
	j.model.Wild, o.Words = o.Config.Wild, draft.Words
	o.Asked = o.Asked.With(rows)
	j.model.Asked, o.Asked.Weighted = o.Asked, o.Weight != ""
	return draft, nil
}

func (j *Job) keptRows() (matrix.Data, error) {
	return j.Order.encoder.ApplyToTraining(j.kept, j.Order.Support)
}

func (j *Job) solve(ctx context.Context, sums *classic.Sums) error {
	o := &j.Order
	curveRows, err := j.keptRows()
	if err != nil {
		return err
	}
	solved, err := o.plan.Solve(ctx, sums, curveRows, o.Config.Workers)
	if err != nil {
		return err
	}
	j.model.Network, o.Done, o.plan = method.FromClassic(solved), true, nil
	if j.valid == nil {
		return nil
	}
	predictions, _, err := j.model.Predict(ctx, j.valid.Features, o.Config.Workers)
	if err == nil {
		j.valid.Source = nil
		j.model, err = pipeline.CalibrateOn(ctx, j.model, j.valid, method.HeldOut{Rows: j.valid.SourceRows(), Predictions: predictions})
	}
	return err
}
