package golearn

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// AttributeFor makes a new attribute that can hold a column of numbers or text, and notes its notation.
func AttributeFor(c *table.Column) (base.Attribute, error) {
	if c.Kind == table.Number {
		return note(&base.FloatAttribute{Name: c.Name, Precision: decimals(c.Values)}, c.Notation), nil
	}
	levels := slices.Clip(c.Levels)
	if slices.Contains(c.Codes, table.Gap) {
		levels = append(levels, parse.GapText)
	}
	// JSON is the only way in that does not search the earlier values for each new one.
	values, err := json.Marshal(map[string][]string{"values": append([]string{}, levels...)})
	if err != nil {
		return nil, err
	}
	attribute := note(&base.CategoricalAttribute{Name: c.Name}, c.Notation)
	return attribute, attribute.UnmarshalJSON(values)
}

// decimals is how many digits GoLearn should print after the point, to lose as few as it can.
func decimals(values []float64) int {
	const sampled, most = 64, 30
	digits, fractions := 0, 0
	for _, v := range values {
		if v == math.Trunc(v) || math.IsNaN(v) {
			continue
		}
		_, fraction, _ := strings.Cut(strconv.FormatFloat(v, 'f', -1, 64), ".")
		if digits, fractions = max(digits, len(fraction)), fractions+1; fractions == sampled {
			break
		}
	}
	return min(digits, most)
}

// WithClass readies a table whose text is not yet read for a grid, and finds its target, or gives -1 for "".
func WithClass(t *table.Table, target string) (ready *table.Table, class int, err error) {
	t, err = schema.AsNumbers(t, target)
	if err != nil || target == "" {
		return t, -1, err
	}
	class, err = t.Find(target)
	if err != nil {
		return nil, 0, fmt.Errorf("target: %w", err)
	}
	if c := &t.Columns[class]; c.Kind != table.Number {
		if _, err := schema.Conform(t, c, table.Number, table.Notation{}); err != nil {
			return nil, 0, fmt.Errorf("the target must be numeric: %w", err)
		}
	}
	return t, class, nil
}

// FromTable copies a table into a grid. The column at target, unless that is -1, becomes the class.
func FromTable(t *table.Table, target int) (*base.DenseInstances, error) {
	t = TimesAsText(t)
	attributes := make([]base.Attribute, len(t.Columns))
	for i := range t.Columns {
		var err error
		if attributes[i], err = AttributeFor(&t.Columns[i]); err != nil {
			return nil, err
		}
	}
	return Build(t, attributes, target)
}

// TimesAsText spells out the times, for which neither GoLearn nor Gota has a type.
func TimesAsText(t *table.Table) *table.Table {
	spelled := &table.Table{Columns: slices.Clone(t.Columns), Rows: t.Rows}
	for i, c := range t.Columns {
		if c.Kind != table.Time {
			continue
		}
		var dictionary table.Dictionary
		codes := slices.Repeat([]int32{table.Gap}, t.Rows)
		for row, seconds := range c.Values {
			if !math.IsNaN(seconds) {
				codes[row] = dictionary.Code(parse.FormatTime(seconds))
			}
		}
		spelled.Columns[i] = table.Column{Name: c.Name, Kind: table.Category, Codes: codes, Levels: dictionary.Levels, Notation: c.Notation}
	}
	return spelled
}

// Build is FromTable with the attributes given. A gap in a category takes the code after its levels.
func Build(t *table.Table, attributes []base.Attribute, target int) (*base.DenseInstances, error) {
	grid := base.NewDenseInstances()
	specs, err := addInOrder(grid, attributes)
	if err == nil && target >= 0 {
		err = grid.AddClassAttribute(attributes[target])
	}
	if err == nil {
		err = grid.Extend(t.Rows)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot build a grid: %w", err)
	}
	const blockRows = 512 // keeps the rows being written in cache
	for from := 0; from < t.Rows; from += blockRows {
		for i := range t.Columns {
			fill(grid, specs[i], &t.Columns[i], from, min(from+blockRows, t.Rows))
		}
	}
	return grid, nil
}

// addInOrder starts a group at each change of type, because a grid lists its attributes group by group.
func addInOrder(grid *base.DenseInstances, attributes []base.Attribute) ([]base.AttributeSpec, error) {
	specs := make([]base.AttributeSpec, len(attributes))
	var group string
	const mostInGroup = 256 // adding to a group takes time in proportion to its size
	for i, attribute := range attributes {
		if i%mostInGroup == 0 || attribute.GetType() != base.Float64Type || attributes[i-1].GetType() != base.Float64Type {
			cellBytes := 8
			if attribute.GetType() == base.BinaryType {
				cellBytes = 0 // which GoLearn takes to mean bits
			}
			group = "GROUP" + strconv.Itoa(i)
			if err := grid.CreateAttributeGroup(group, cellBytes); err != nil {
				return nil, err
			}
		}
		var err error
		if specs[i], err = grid.AddAttributeToAttributeGroup(attribute, group); err != nil {
			return nil, err
		}
	}
	return specs, nil
}

func fill(grid *base.DenseInstances, spec base.AttributeSpec, c *table.Column, from, to int) {
	buffer, kind := make([]byte, 8), spec.GetAttribute().GetType()
	for row := from; row < to; row++ {
		switch {
		case kind == base.BinaryType:
			buffer = append(buffer[:0], byte(c.Values[row]))
		case c.Kind != table.Category:
			base.PackFloatToBytesInline(c.Values[row], buffer)
		case c.Codes[row] == table.Gap:
			base.PackU64ToBytesInline(uint64(len(c.Levels)), buffer)
		default:
			base.PackU64ToBytesInline(uint64(c.Codes[row]), buffer)
		}
		grid.Set(spec, row, buffer)
	}
}

// OfValues makes a grid of one float column, which is its class.
func OfValues(name string, values []float64) (*base.DenseInstances, error) {
	return FromTable(&table.Table{Columns: []table.Column{{Name: name, Kind: table.Number, Values: values}}, Rows: len(values)}, 0)
}
