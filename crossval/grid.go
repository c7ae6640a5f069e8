package crossval

import (
	"fmt"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

func targetOf(data base.FixedDataGrid) ([]float64, error) {
	name, err := golearn.Target(data)
	if err != nil {
		return nil, err
	}
	return golearn.Column(data, name)
}

// predictionsIn reads a model's output: its class attribute, or else its only one.
func predictionsIn(output base.FixedDataGrid, rows int) ([]float64, error) {
	values, err := targetOf(output)
	if err != nil && !golearn.IsNil(output) && len(output.AllAttributes()) == 1 && len(output.AllClassAttributes()) == 0 {
		values, err = golearn.Column(output, output.AllAttributes()[0].GetName())
	}
	if err != nil {
		return nil, fmt.Errorf("the predictions: %w", err)
	}
	if len(values) != rows {
		return nil, fmt.Errorf("there are %d numeric predictions for %d rows", len(values), rows)
	}
	return values, nil
}

// source is a grid read once, from which dense copies of some rows are made.
type source struct {
	table      *table.Table
	attributes map[string]base.Attribute
	classes    []base.Attribute
}

func newSource(data base.FixedDataGrid) (*source, error) {
	t, err := golearn.ToTable(data)
	if err == nil {
		err = table.CheckNames(t)
	}
	if err != nil {
		return nil, err
	}
	s := &source{table: t, attributes: map[string]base.Attribute{}, classes: data.AllClassAttributes()}
	for _, attribute := range data.AllAttributes() {
		s.attributes[attribute.GetName()] = attribute
	}
	return s, nil
}

// halves copies two sets of rows. They share their attributes, so that a filter trained on one applies to
// the other, but not those of the source, as GoLearn's models may change the attributes of their input.
func (s *source) halves(trainRows, testRows []int) (train, test *base.DenseInstances, err error) {
	attributes := make([]base.Attribute, len(s.table.Columns))
	for i := range attributes {
		c := &s.table.Columns[i]
		if attributes[i], err = golearn.AttributeFor(c); err != nil {
			return nil, nil, err
		}
		switch a := s.attributes[c.Name].(type) {
		case *base.FloatAttribute:
			attributes[i].(*base.FloatAttribute).Precision = a.Precision
		case *base.BinaryAttribute:
			attributes[i] = base.NewBinaryAttribute(a.Name)
		}
	}
	if train, err = s.copyOf(trainRows, attributes); err == nil {
		test, err = s.copyOf(testRows, attributes)
	}
	return train, test, err
}

func (s *source) copyOf(rows []int, attributes []base.Attribute) (*base.DenseInstances, error) {
	grid, err := golearn.Build(s.table.Take(rows), attributes, -1)
	for _, attribute := range attributes {
		for _, class := range s.classes {
			if err == nil && class.GetName() == attribute.GetName() {
				err = grid.AddClassAttribute(attribute)
			}
		}
	}
	return grid, err
}

func prefixed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("crossval: %w", err)
}
