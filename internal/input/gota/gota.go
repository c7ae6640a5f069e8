// Package gota converts between Gota's frames, typed columns and grids, around the traps in Gota.
package gota

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// mostExact is the largest whole number up to which a float64 holds them all.
const mostExact = 1 << 53

// ToTable copies a frame. Whole numbers and booleans become numbers, and NA a gap.
func ToTable(df dataframe.DataFrame) (*table.Table, error) {
	switch {
	case df.Err != nil:
		return nil, fmt.Errorf("the data frame holds an error: %w", df.Err)
	case df.Ncol() == 0:
		return nil, errors.New("the data frame is empty: it has no columns")
	}
	t := &table.Table{Rows: df.Nrow()}
	for _, name := range df.Names() {
		t.Columns = append(t.Columns, table.Column{Name: name, Kind: table.Number})
	}
	for j, kind := range df.Types() {
		if kind == series.String {
			readText(&t.Columns[j], df, j)
			continue
		}
		t.Columns[j].Values = make([]float64, t.Rows)
		for row := range t.Rows {
			t.Columns[j].Values[row] = df.Elem(row, j).Float()
		}
	}
	return t, nil
}

func readText(c *table.Column, df dataframe.DataFrame, j int) {
	var dictionary table.Dictionary
	c.Kind, c.Values, c.Codes = table.Category, nil, slices.Repeat([]int32{table.Gap}, df.Nrow())
	for row := range c.Codes {
		if element := df.Elem(row, j); !element.IsNA() && element.String() != parse.GapText {
			c.Codes[row] = dictionary.Code(element.String())
		}
	}
	c.Levels = dictionary.Levels
}

// Training is ToTable for a fit. It also mends the columns of numbers that Gota took for text over
// an N/A or some padding. Text that Gota could have read as numbers is text by the user's choice.
func Training(df dataframe.DataFrame) (*table.Table, error) {
	t, err := ToTable(df)
	if err != nil {
		return nil, err
	}
	for j := range t.Columns {
		c := &t.Columns[j]
		e := schema.EvidenceOf(c.Levels)
		if e.Numbers == 0 || e.Words+e.Dates > 0 || !slices.ContainsFunc(c.Levels, defeatsGota) {
			continue
		}
		values, err := schema.Convert(t, c, table.Number, table.Notation{Mark: byte(e.Mark)})
		if err != nil {
			return nil, err
		}
		*c = table.Column{Name: c.Name, Kind: table.Number, Values: values}
	}
	return t, nil
}

func defeatsGota(text string) bool {
	return text != "" && parse.IsGap(text) || text != table.Trim(text)
}

// ToGrid copies a frame into a grid. The target, unless it is "", becomes the class.
func ToGrid(df dataframe.DataFrame, target string) (*base.DenseInstances, error) {
	t, err := Training(df)
	if err != nil {
		return nil, err
	}
	class := -1
	if target != "" {
		if class, err = t.Find(target); err != nil {
			return nil, fmt.Errorf("target: %w", err)
		}
		if _, err := schema.Convert(t, &t.Columns[class], table.Number, table.Notation{}); err != nil {
			return nil, fmt.Errorf("the target must be numeric: %w", err)
		}
	}
	attributes := make([]base.Attribute, len(t.Columns))
	for j, kind := range df.Types() {
		c := &t.Columns[j]
		if kind == series.Int && j != class && slices.ContainsFunc(c.Values, isInexact) {
			readText(c, df, j)
		}
		if attributes[j], err = golearn.AttributeFor(c); err != nil {
			return nil, err
		}
		switch number, _ := attributes[j].(*base.FloatAttribute); {
		case kind == series.Float:
			number.Precision = max(number.Precision, 1) // 0 marks whole numbers for FromGrid
		case kind == series.Bool && j != class && !slices.ContainsFunc(c.Values, math.IsNaN):
			attributes[j] = base.NewBinaryAttribute(c.Name)
		}
	}
	return golearn.Build(t, attributes, class)
}

func isInexact(v float64) bool { return math.Abs(v) >= mostExact }

// FromGrid copies a grid into a frame.
func FromGrid(grid base.FixedDataGrid) (dataframe.DataFrame, error) {
	t, err := golearn.ToTable(grid)
	if err == nil {
		err = table.CheckNames(t)
	}
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	all := make([]series.Series, len(t.Columns))
	for j, attribute := range grid.AllAttributes() {
		all[j] = seriesOf(&t.Columns[j], attribute)
	}
	df := dataframe.New(all...)
	return df, df.Err
}

func seriesOf(c *table.Column, attribute base.Attribute) series.Series {
	if c.Kind == table.Category {
		texts := make([]string, len(c.Codes))
		for row, code := range c.Codes {
			texts[row] = c.Levels[code]
		}
		return series.New(texts, series.String, c.Name)
	}
	kind := series.Float
	switch a := attribute.(type) {
	case *base.BinaryAttribute:
		kind = series.Bool
	case *base.FloatAttribute:
		if a.Precision == 0 && !slices.ContainsFunc(c.Values, func(v float64) bool { return isInexact(v) || math.Abs(v-math.Trunc(v)) > 0 }) {
			kind = series.Int
		}
	}
	return WithGaps(c.Values, kind, c.Name)
}

// WithGaps makes a series in which NaN is NA.
func WithGaps(values []float64, kind series.Type, name string) series.Series {
	s := series.New(values, kind, name)
	for row, v := range values {
		if math.IsNaN(v) {
			s.Elem(row).Set(nil) // Gota does not flag a NaN that comes as a number
		}
	}
	return s
}
