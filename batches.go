package cfnlearn

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// BatchOptions are the settings of [CFNRegressor.FitBatches].
type BatchOptions struct {
	// Memory is the budget in bytes, beside the batch at hand: 256 MiB unless set.
	Memory int64
	// Weight names a column that holds the rows' weights, and is not a feature.
	Weight string
	// Valid is as in [FitOptions]. Its rows all count once, and are held in memory beside the budget.
	Valid base.FixedDataGrid
}

// FitBatches is Fit for a table that does not fit in memory. It ranges over batches up to four times,
// or five under the Poisson, gamma and Tweedie losses or with rare large targets, and must get the same
// rows in the same order each time. Every batch needs the same columns and target.
//
// Classic gives the model that Fit would, except that gaps take the median of a sample. Adaptive fits a
// sample, and then improves that model with passes over all rows.
func (r *CFNRegressor) FitBatches(ctx context.Context, batches iter.Seq2[base.FixedDataGrid, error], o BatchOptions) error {
	if batches == nil {
		return prefixed(errors.New("the sequence of batches is nil"))
	}
	if o.Memory == 0 {
		o.Memory = 256 << 20
	}
	source := &batchSource{ctx: ctx, batches: batches}
	settings := stream.Settings{Config: r.held().Config(), Weight: o.Weight}
	err := settings.Config.Validate()
	if err == nil {
		err = source.each(source.observe)
	}
	if err == nil {
		settings.Target, settings.Rows = source.target, source.rows
		settings.Budget, err = stream.NewBudget(o.Memory, source.shapes)
	}
	if err == nil {
		settings.Valid, err = FitOptions{Valid: o.Valid}.validRows(source.target)
	}
	if err != nil {
		return prefixed(err)
	}
	m, err := stream.Fit(ctx, source.retyped, settings)
	return r.adoptFit(settings.Config, m, err)
}

// batchSource reads grids as tables. Its first reading counts the rows and settles the columns' types.
type batchSource struct {
	ctx     context.Context
	batches iter.Seq2[base.FixedDataGrid, error]

	target  string
	rows    int
	names   []string
	shapes  []stream.Shape
	retyper schema.Retyper
}

func (s *batchSource) each(use func(*table.Table) error) error {
	number := 0
	for grid, err := range s.batches {
		var t *table.Table
		if number++; err == nil {
			t, err = s.read(grid)
		}
		if err == nil {
			err = use(t)
		}
		if err != nil {
			return fmt.Errorf("batch %d: %w", number, err)
		}
	}
	return nil
}

// read puts the columns in the order of the first batch.
func (s *batchSource) read(grid base.FixedDataGrid) (*table.Table, error) {
	target, err := golearn.Target(grid)
	if err != nil {
		return nil, err
	}
	t, err := golearn.ToTable(grid)
	if err != nil {
		return nil, err
	}
	if s.names == nil {
		s.target, s.names, s.shapes = target, t.Names(), make([]stream.Shape, len(t.Columns))
		s.retyper.Target = target
	}
	if target != s.target {
		return nil, fmt.Errorf("its target is %q, and the first batch's was %q", target, s.target)
	}
	if !slices.Equal(t.Names(), s.names) {
		positions := table.Match(s.names, t.Names())
		if len(t.Columns) != len(s.names) || slices.Contains(positions, -1) {
			return nil, fmt.Errorf("its columns are %q, and the first batch's were %q", t.Names(), s.names)
		}
		t.Columns = table.Pick(t.Columns, positions)
	}
	return t, s.ctx.Err()
}

func (s *batchSource) observe(t *table.Table) error {
	s.rows += t.Rows
	s.retyper.Observe(t)
	for i, column := range t.Columns {
		shape := &s.shapes[i]
		shape.Kind, shape.HasGaps = column.Kind, shape.HasGaps || slices.ContainsFunc(column.Values, math.IsNaN)
		if len(column.Levels) > 0 {
			shape.TextBytes = max(shape.TextBytes, len(column.Levels[len(column.Levels)/2]))
		}
	}
	return nil
}

func (s *batchSource) retyped(use func(*table.Table) error) error {
	return s.each(func(t *table.Table) error {
		t, err := s.retyper.Apply(t)
		if err != nil {
			return err
		}
		return use(t)
	})
}
