package stream

import (
	"cmp"
	"context"

	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Source passes all rows of a table to use, in batches. Each call gives the same rows in the same order.
type Source func(use func(batch *table.Table) error) error

// Fit runs a job on this machine.
func Fit(ctx context.Context, source Source, s Settings) (*model.Model, error) {
	const stepsPerPass = 100
	progress, steps, reported := s.Config.Progress, stepsPerPass*Passes(s.Config), -1
	report := func(done int) {
		if progress != nil && done > reported {
			reported = done
			progress(done, steps)
		}
	}
	s.Config.Progress = nil
	job, err := NewJob(s)
	for err == nil && !job.Order.Done {
		all := new(Partial)
		err = source(func(batch *table.Table) error {
			report(stepsPerPass*job.Order.Pass + int(stepsPerPass*min(float64(all.Rows)/float64(s.Rows), 1)))
			return cmp.Or(ctx.Err(), job.Order.Gather(ctx, all, batch, all.Rows))
		})
		if err == nil {
			err = job.Advance(ctx, all)
		}
	}
	if err != nil {
		return nil, err
	}
	report(steps)
	return job.Model(), nil
}
