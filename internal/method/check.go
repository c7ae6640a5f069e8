package method

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

func finite(v float64) bool { return v-v == 0 }

// checkTraining is the one gate before either method, which both rely on it.
func checkTraining(ctx context.Context, data matrix.Data, cfg config.Config) error {
	if err := cfg.Validate(); err != nil {
		return err
	}
	if err := checkTargets(data); err != nil {
		return err
	}
	if err := checkGoal(ctx, data, cfg); err != nil {
		return err
	}
	switch rows, cols := data.X.Dims(); {
	case rows == 0:
		return errors.New("there are no rows to fit")
	case data.Weights != nil && slices.Max(data.Weights) == 0:
		return errors.New("every weight is zero, so there are no rows to fit")
	case len(cfg.Bounds) > 0 && len(cfg.Bounds) != cols:
		return fmt.Errorf("there are %d columns but %d bounds", cols, len(cfg.Bounds))
	}
	return checkFinite(ctx, data.X, cfg.Workers)
}

// checkGoal checks what the loss asks of the rows, and the validation rows.
func checkGoal(ctx context.Context, data matrix.Data, cfg config.Config) error {
	if spec := cfg.LossSpec(); spec.LogLink() {
		for i, y := range data.Y {
			if err := spec.CheckTarget(y); err != nil && (data.Weights == nil || data.Weights[i] > 0) {
				return fmt.Errorf("at row index %d, %w", i, err)
			}
		}
	}
	for i, e := range data.Exposure {
		if !finite(e) || e <= 0 {
			return fmt.Errorf("the exposure at row index %d is %v: it must be finite and above 0", i, e)
		}
	}
	if data.Valid == nil {
		return nil
	}
	_, want := data.X.Dims()
	if _, cols := data.Valid.X.Dims(); cols != want {
		return fmt.Errorf("in the validation rows, %w", wrongWidth(cols, want))
	}
	if err := checkTraining(ctx, *data.Valid, cfg); err != nil {
		return fmt.Errorf("in the validation rows, %w", err)
	}
	return nil
}

// checkTargets checks the targets and the weights.
func checkTargets(data matrix.Data) error {
	switch rows, _ := data.X.Dims(); {
	case len(data.Y) != rows:
		return fmt.Errorf("there are %d rows but %d targets", rows, len(data.Y))
	case data.Weights != nil && len(data.Weights) != rows:
		return fmt.Errorf("there are %d rows but %d weights", rows, len(data.Weights))
	}
	for i, y := range data.Y {
		if !finite(y) {
			return fmt.Errorf("the target at row index %d is %v: it must be finite", i, y)
		}
	}
	for i, w := range data.Weights {
		if !finite(w) || w < 0 {
			return fmt.Errorf("the weight at row index %d is %v: it must be finite and not negative", i, w)
		}
	}
	return nil
}

func checkQueries(ctx context.Context, x matrix.Matrix, features, workers int) error {
	if _, cols := x.Dims(); cols != features {
		return wrongWidth(cols, features)
	}
	return checkFinite(ctx, x, workers)
}

func wrongWidth(got, want int) error {
	return fmt.Errorf("there are %d columns, but the network was fitted on %d", got, want)
}

func checkFinite(ctx context.Context, x matrix.Matrix, workers int) error {
	const chunk = 2048
	rows, cols := x.Dims()
	faults := make([]error, parallel.Chunks(rows, chunk))
	buffers := make([]float64, parallel.Workers(workers)*min(chunk, rows))
	err := parallel.For(ctx, workers, len(faults), func(worker, task int) {
		from, to := parallel.Span(task, rows, chunk)
		values := buffers[worker*min(chunk, rows):][:to-from]
		for j := range cols {
			x.ReadColumn(values, from, j)
			for i, v := range values {
				if !finite(v) {
					faults[task] = fmt.Errorf("the value at row index %d, column index %d is %v: it must be finite", from+i, j, v)
					return
				}
			}
		}
	})
	for _, fault := range faults {
		if fault != nil {
			return fault
		}
	}
	return err
}
