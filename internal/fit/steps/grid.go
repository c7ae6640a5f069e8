package steps

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// OnGrids is a caller's own step, which works on GoLearn's grids.
type OnGrids struct {
	Name string
	Fit  func(ctx context.Context, train base.FixedDataGrid) (GridTransform, error)
	Load func(saved []byte) (GridTransform, error)
}

// GridTransform is what a caller's step has learned.
type GridTransform struct {
	Apply func(features base.FixedDataGrid) (base.FixedDataGrid, error)
	Save  func() ([]byte, error)
}

type gridStage struct {
	transform GridTransform
	inputs    []input
}

func (s OnGrids) String() string { return s.Name }

// Learn implements Step.
func (s OnGrids) Learn(ctx context.Context, train Training) (Stage, error) {
	grid, err := train.grid()
	if err != nil {
		return nil, err
	}
	transform, err := s.Fit(ctx, grid)
	return gridStage{transform, inputsOf(train.Features.Columns)}, err
}

// grid has the target as its class, and no level that only another fold's rows have.
func (t Training) grid() (*base.DenseInstances, error) {
	all := withTarget(t.Features, t.Data)
	for i, c := range all.Columns {
		if c.Kind == table.Category {
			all.Columns[i] = c.Compact()
		}
	}
	return golearn.FromTable(all, len(all.Columns)-1)
}

// ApplyToGrid is ApplyAround for a caller's grid. The target, if it has one, is the result's class.
func (c *Chain) ApplyToGrid(data base.FixedDataGrid) (base.FixedDataGrid, error) {
	t, err := golearn.ToTable(data)
	if err == nil {
		t, err = c.ApplyAround(t)
	}
	if err != nil {
		return nil, err
	}
	grid, err := golearn.FromTable(t, slices.Index(t.Names(), c.target))
	if err != nil {
		return nil, err
	}
	return grid, nil
}

func (s gridStage) Apply(t *table.Table) (*table.Table, error) {
	known, err := asInTraining(t, s.inputs)
	if err != nil {
		return nil, err
	}
	grid, err := golearn.FromTable(known, -1)
	if err != nil {
		return nil, err
	}
	changed, err := s.transform.Apply(grid)
	if err != nil {
		return nil, err
	}
	out, err := golearn.ToTable(changed)
	if err != nil {
		return nil, err
	}
	if out.Rows != t.Rows {
		return nil, fmt.Errorf("it turned %d rows into %d: a step must keep every row, in order", t.Rows, out.Rows)
	}
	out.Locate = t.Locate
	return out, table.CheckNames(out)
}

// asInTraining gives the inputs that t has, with the names, the order and the kinds that they had in training.
func asInTraining(t *table.Table, inputs []input) (*table.Table, error) {
	known := &table.Table{Rows: t.Rows, Locate: t.Locate}
	for i, at := range table.Match(namesOf(inputs), t.Names()) {
		if at < 0 {
			continue
		}
		in, c := inputs[i], t.Columns[at]
		if in.kind == table.Category {
			c = asText(c)
		} else {
			values, err := encode.Values(t, &c, in.kind, in.notation)
			if err != nil {
				return nil, err
			}
			c = table.Column{Kind: in.kind, Values: values, Notation: in.notation}
		}
		c.Name = in.name
		known.Columns = append(known.Columns, c)
	}
	return known, nil
}

// asText spells out codes that a source took for numbers or times.
func asText(c table.Column) table.Column {
	if c.Kind == table.Category {
		return c.Compact()
	}
	spell := parse.FormatNumber
	if c.Kind == table.Time {
		spell = parse.FormatTime
	}
	var dictionary table.Dictionary
	codes := make([]int32, len(c.Values))
	for row, v := range c.Values {
		codes[row] = table.Gap
		if !math.IsNaN(v) {
			codes[row] = dictionary.Code(spell(v))
		}
	}
	return table.Column{Name: c.Name, Kind: table.Category, Codes: codes, Levels: dictionary.Levels}
}

func (s gridStage) Save(w *wire.Writer) error {
	saved, err := s.transform.Save()
	saveInputs(w, s.inputs)
	w.Bytes(saved)
	return err
}

// Restore implements Step.
func (s OnGrids) Restore(r *wire.Reader) (Stage, error) {
	inputs, saved := restoreInputs(r), r.Bytes()
	if err := r.Err(); err != nil {
		return nil, err
	}
	transform, err := s.Load(saved)
	return gridStage{transform, inputs}, err
}
