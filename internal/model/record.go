package model

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// PredictRecord predicts one row, given as a value for each name.
func (m *Model) PredictRecord(record map[string]any) (float64, error) {
	names := slices.Sorted(maps.Keys(record))
	positions, err := m.Encoder.Match(names)
	if err != nil {
		return 0, err
	}
	t := &table.Table{Columns: make([]table.Column, len(positions)), Rows: 1, Locate: func(int) string { return "the record" }}
	for i, at := range positions {
		feature := &m.Encoder.Features[i]
		if t.Columns[i], err = columnOf(record[names[at]]); err != nil {
			return 0, fmt.Errorf("the record, column %q: %w", names[at], err)
		}
		if t.Columns[i].Name = feature.Name; t.Columns[i].Kind == table.Time && feature.Kind == table.Number {
			return 0, fmt.Errorf("the record, column %q: it is a time, and the model needs a number there", names[at])
		}
	}
	x, _, err := m.Encoder.Apply(t)
	if err != nil {
		return 0, err
	}
	row := make([]float64, m.Network.Features())
	for j := range row {
		x.ReadColumn(row[j:j+1], 0, j)
	}
	return m.Network.PredictRow(row)
}

func columnOf(value any) (table.Column, error) {
	v := reflect.ValueOf(value)
	if v.Kind() == reflect.Pointer {
		v = v.Elem()
	}
	c := table.Column{Kind: table.Number, Values: []float64{0}}
	switch {
	case !v.IsValid():
		c.Values[0] = math.NaN()
	case v.CanFloat():
		c.Values[0] = v.Float()
	case v.CanInt():
		c.Values[0] = float64(v.Int())
	case v.CanUint():
		c.Values[0] = float64(v.Uint())
	case v.Kind() == reflect.Bool:
		if v.Bool() {
			c.Values[0] = 1
		}
	case v.Kind() == reflect.String:
		c = table.Column{Kind: table.Category, Codes: []int32{0}, Levels: []string{v.String()}}
	case v.Type() == reflect.TypeFor[time.Time]():
		c.Kind, c.Values[0] = table.Time, parse.Seconds(v.Interface().(time.Time))
	default:
		return c, fmt.Errorf("a value of type %T cannot be used: give a number, a string, a bool, a time.Time or nil", value)
	}
	return c, nil
}
