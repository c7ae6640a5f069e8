// Package golearn converts between GoLearn's grids and typed columns, around the traps in GoLearn.
package golearn

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// IsNil also sees the nil pointer inside an interface, which a failed GoLearn parse returns.
func IsNil(v any) bool {
	value := reflect.ValueOf(v)
	return v == nil || value.Kind() == reflect.Pointer && value.IsNil()
}

// guarded makes an error of a panic, which is how GoLearn's grids report their faults.
func guarded[T any](grid base.FixedDataGrid, read func() (T, error)) (result T, err error) {
	if IsNil(grid) {
		return result, errors.New("the grid is nil")
	}
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("the grid cannot be read: %v", fault)
		}
	}()
	return read()
}

// ToTable copies all columns of a grid, whether they are a class or not.
func ToTable(grid base.FixedDataGrid) (*table.Table, error) {
	return ToTableContext(context.Background(), grid)
}

// ToTableContext is ToTable, and stops once the context is cancelled.
func ToTableContext(ctx context.Context, grid base.FixedDataGrid) (*table.Table, error) {
	return guarded(grid, func() (*table.Table, error) { return read(ctx, grid, grid.AllAttributes()) })
}

// Column copies the values of one float or binary attribute.
func Column(grid base.FixedDataGrid, name string) ([]float64, error) {
	return guarded(grid, func() ([]float64, error) {
		attributes := grid.AllAttributes()
		at := slices.IndexFunc(attributes, func(a base.Attribute) bool { return a.GetName() == name })
		if at < 0 {
			return nil, fmt.Errorf("the class attribute %q is not among the grid's attributes", name)
		}
		t, err := read(context.Background(), grid, attributes[at:at+1])
		if err != nil {
			return nil, err
		}
		return t.Columns[0].Values, nil
	})
}

// read uses Get, row by row: MapOverRows ignores the row mapping of some views.
func read(ctx context.Context, grid base.FixedDataGrid, attributes []base.Attribute) (*table.Table, error) {
	_, rows := grid.Size()
	t := &table.Table{Columns: make([]table.Column, len(attributes)), Rows: rows}
	specs, err := specsOf(ctx, grid, attributes)
	if err != nil {
		return nil, err
	}
	stores := make([]func(int, []byte), len(attributes))
	for i, attribute := range attributes {
		stores[i] = storeFor(&t.Columns[i], attribute, rows)
	}
	const cellsPerCheck = 1 << 14
	rowsPerCheck := 1 + cellsPerCheck/(1+len(stores))
	for row := range rows {
		if row%rowsPerCheck == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for i, store := range stores {
			store(row, grid.Get(specs[i], row))
		}
	}
	for i, attribute := range attributes {
		c, noted := &t.Columns[i], false
		c.Notation, noted = noteOf(attribute)
		if _, ok := attribute.(*base.CategoricalAttribute); ok {
			if err := finishCategorical(t, c, noted, isFiltered(specs[i])); err != nil {
				return nil, err
			}
		}
	}
	return t, nil
}

// storeFor readies a column for an attribute, and returns the function that stores one of its cells.
func storeFor(c *table.Column, attribute base.Attribute, rows int) func(row int, cell []byte) {
	c.Name, c.Kind = attribute.GetName(), table.Number
	switch a := attribute.(type) {
	case *base.FloatAttribute:
		c.Values = make([]float64, rows)
		return func(row int, cell []byte) { c.Values[row] = base.UnpackBytesToFloat(cell[:8]) }
	case *base.BinaryAttribute:
		c.Values = make([]float64, rows)
		return func(row int, cell []byte) { c.Values[row] = float64(min(cell[0], 1)) }
	case *base.CategoricalAttribute:
		c.Kind, c.Codes, c.Levels = table.Category, make([]int32, rows), a.GetValues()
		return func(row int, cell []byte) { c.Codes[row] = codeOf(cell) }
	}
	var dictionary table.Dictionary
	c.Kind, c.Codes = table.Category, make([]int32, rows)
	return func(row int, cell []byte) {
		c.Codes[row] = dictionary.Code(attribute.GetStringFromSysVal(cell))
		c.Levels = dictionary.Levels
	}
}

// Target names the one class attribute of a grid, which must be numeric.
func Target(grid base.FixedDataGrid) (string, error) {
	return guarded(grid, func() (string, error) {
		var names []string
		classes := grid.AllClassAttributes()
		for _, class := range classes {
			names = append(names, class.GetName())
		}
		slices.Sort(names)
		switch names = slices.Compact(names); { // a view may list one class twice
		case len(grid.AllAttributes()) == 0:
			return "", errors.New("the grid is empty: it has no columns")
		case len(names) == 0:
			return "", errors.New("the grid has no target: mark one column with AddClassAttribute")
		case len(names) > 1:
			return "", fmt.Errorf("the grid has several targets (class attributes %q): there must be exactly one", names)
		}
		switch classes[0].(type) {
		case *base.FloatAttribute, *base.BinaryAttribute:
			return names[0], nil
		}
		return "", fmt.Errorf("the target %q is categorical text, and must be numeric; GoLearn's parser makes it categorical "+
			"if its first row is blank, NA or the like, which cfnlearn.ReadCSV does not", names[0])
	})
}

// Training copies a grid to fit on, and names its target.
func Training(grid base.FixedDataGrid) (t *table.Table, target string, err error) {
	return TrainingContext(context.Background(), grid)
}

// TrainingContext is Training, and stops once the context is cancelled.
func TrainingContext(ctx context.Context, grid base.FixedDataGrid) (t *table.Table, target string, err error) {
	if target, err = Target(grid); err != nil {
		return nil, "", err
	}
	if t, err = ToTableContext(ctx, grid); err != nil {
		return nil, "", err
	}
	t, err = schema.Training(t, target)
	return t, target, err
}
