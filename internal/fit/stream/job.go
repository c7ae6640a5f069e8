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
	"math/rand/v2"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
)

// improvingPasses is how many passes Adaptive makes after the one that draws its sample.
const improvingPasses = 2

// Settings describe a fit.
type Settings struct {
	Config         method.Config
	Target, Weight string // column names; Weight may be empty
	Rows           int    // in the whole table, with a target or not
	Budget         Budget
}

// Passes is the most passes that the method takes.
func Passes(which method.Method) int {
	if which == method.Classic {
		return 3 // the census and sample, the box, and the cell sums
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
}

// NewJob checks the settings.
func NewJob(s Settings) (*Job, error) {
	if s.Rows == 0 {
		return nil, errors.New("the data is empty: it has no rows")
	}
	return &Job{Order: Order{Settings: s}}, s.Config.Validate()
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
	var err error
	switch {
	case o.Pass == 0:
		err = j.begin(ctx, all)
	case o.improvement != nil:
		err = j.improve(ctx, all.passSums)
	case o.plan == nil:
		o.plan, err = classic.NewPlan(ctx, all.extent, o.Config.ClassicParams())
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
	drawn, err := all.takeSample(o.Target)
	switch {
	case err != nil:
		return err
	case all.Skipped == all.Rows:
		return fmt.Errorf("the target %q has no values: all %d rows are gaps", o.Target, all.Rows)
	case all.Census.Total.Rows == 0:
		return errors.New("every row with a target has a weight of zero")
	case len(drawn.Y) == all.Census.Total.Rows:
		drawn.Skipped, o.Done = all.Skipped, true
		j.model, err = model.Fit(ctx, drawn, o.Config)
		return err
	case len(drawn.Y) < leastSampleRows/8:
		return fmt.Errorf("only %d rows of a sample of %d have a target and a weight: raise the memory budget, or drop the other rows", len(drawn.Y), o.sampleRows())
	}
	drawn, j.kept = o.split(drawn)
	encoder, training, err := encode.LearnFromSample(drawn, &all.Census, model.Encoding(o.Config))
	if err != nil {
		return err
	}
	if o.Config.Bounds, err = encoder.Bounds(o.Config.Bounds, drawn.Features); err != nil {
		return err
	}
	o.encoder, o.Support = encoder, encoder.SupportIn(&all.Census)
	j.model = &model.Model{Target: drawn.Target, Rows: all.Census.Total.Rows, Skipped: all.Skipped, Encoder: encoder}
	if o.Config.Method == method.Classic {
		return nil
	}
	cfg := o.Config
	if cfg.R > 0 {
		cfg.R -= improvingPasses * o.roundsPerPass()
	}
	if j.model.Network, _, err = method.Fit(ctx, training, cfg); err != nil {
		return err
	}
	return j.planImprovement(ctx)
}

// split sets aside the rows that the job keeps. Adaptive is not fitted on them.
func (o *Order) split(drawn *encode.Data) (fitted, kept *encode.Data) {
	const curveRows, mostCheckRows = 2048, 1 << 16
	rows, seed := len(drawn.Y), o.Config.Seed
	if o.Config.Method == method.Classic {
		return drawn, drawn.Subset(sample.Of(rows, curveRows, seed))
	}
	order := rand.New(rand.NewPCG(seed, 1)).Perm(rows)
	checked := min(rows/5, mostCheckRows)
	return drawn.Subset(order[checked:]), drawn.Subset(order[:checked])
}

// roundsPerPass leaves the sample at least three quarters of an r that the user set.
func (o *Order) roundsPerPass() int {
	if o.Config.R == 0 {
		return method.PassRounds
	}
	return min(o.Config.R/4/improvingPasses, method.PassRounds)
}

func (j *Job) keptRows() (matrix.Data, error) {
	return j.Order.encoder.ApplyToTraining(j.kept, j.Order.Support)
}

func (j *Job) planImprovement(ctx context.Context) error {
	o := &j.Order
	check, err := j.keptRows()
	if err != nil {
		return err
	}
	spec := method.PassSpec{Number: o.Pass, TotalRows: j.model.Rows, Rounds: o.roundsPerPass(), N: o.Config.N}
	o.improvement, err = method.PlanPass(ctx, j.model.Network, check, spec, o.Config.Workers)
	return err
}

func (j *Job) improve(ctx context.Context, sums *method.PassSums) error {
	o := &j.Order
	check, err := j.keptRows()
	if err != nil {
		return err
	}
	var held method.HeldOut
	if j.model.Network, held, err = o.improvement.Finish(ctx, sums, check, o.Config.Workers); err != nil {
		return err
	}
	if o.Pass < improvingPasses {
		return j.planImprovement(ctx)
	}
	o.Done, o.improvement = true, nil
	residuals := conformal.Residuals{X: check.X, Y: check.Y, Rows: held.Rows, Predictions: held.Predictions}
	j.model.Calibration, err = conformal.Calibrate(ctx, residuals, o.Config.Seed, o.Config.Workers)
	return err
}

func (j *Job) solve(ctx context.Context, sums *classic.Sums) error {
	o := &j.Order
	curveRows, err := j.keptRows()
	if err != nil {
		return err
	}
	solved, err := o.plan.Solve(ctx, sums, curveRows, o.Config.Workers)
	if err == nil {
		j.model.Network, o.Done, o.plan = method.FromClassic(solved), true, nil
	}
	return err
}
