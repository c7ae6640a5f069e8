// Package gota converts between Gota's frames, typed columns and grids, around the traps in Gota.
package gota

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// ToTable copies a frame. Whole numbers and booleans become numbers, and NA a gap. A column with an
// integer beyond ±2⁵³ becomes text, so that no digit is lost.
func ToTable(df dataframe.DataFrame) (*table.Table, error) {
	switch {
	case df.Err != nil:
		return nil, fmt.Errorf("the data frame holds an error: %w", df.Err)
	case df.Ncol() == 0:
		return nil, errors.New("the data frame is empty: it has no columns")
	}
	t, kinds := &table.Table{Rows: df.Nrow(), Columns: make([]table.Column, df.Ncol())}, df.Types()
	for j, name := range df.Names() {
		c := &t.Columns[j]
		c.Name, c.Notation.Origin.Frame = name, true
		if kinds[j] == series.String {
			readText(c, df, j)
			c.Notation.Origin.TextByChoice = !slices.ContainsFunc(c.Levels, defeatsGota)
			continue
		}
		c.Kind, c.Values = table.Number, make([]float64, t.Rows)
		for row := range t.Rows {
			c.Values[row] = df.Elem(row, j).Float()
		}
		c.Notation.Origin.Unloaded = isUnloaded(df, j)
		if kinds[j] == series.Int && slices.ContainsFunc(c.Values, schema.IsLong) {
			readText(c, df, j)
			c.Notation.Origin.Integers = true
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

// defeatsGota reports whether text makes Gota's reader take its column for text. A column of numbers
// that has none such is text by the user's choice.
func defeatsGota(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return text != "" && err != nil
}

// isUnloaded recognises the cells that Gota makes of a type that it does not know. They differ from a
// NaN that it was given, and its CSV reader gives a column of nothing but gaps as text.
func isUnloaded(df dataframe.DataFrame, j int) bool {
	if df.Nrow() == 0 || !df.Elem(0, j).IsNA() {
		return false
	}
	unloaded := series.New([]any{struct{}{}}, df.Elem(0, j).Type(), "").Elem(0)
	for row := range df.Nrow() {
		if !reflect.DeepEqual(df.Elem(row, j), unloaded) {
			return false
		}
	}
	return true
}

// Training copies a frame to fit on.
func Training(df dataframe.DataFrame, target string) (*table.Table, error) {
	t, err := ToTable(df)
	if err != nil {
		return nil, err
	}
	return schema.Training(t, target)
}

// ToGrid copies a frame into a grid. The target, unless it is "", becomes the class.
func ToGrid(df dataframe.DataFrame, target string) (*base.DenseInstances, error) {
	t, err := ToTable(df)
	if err != nil {
		return nil, err
	}
	t, class, err := golearn.WithClass(t, target)
	if err != nil {
		return nil, err
	}
	attributes := make([]base.Attribute, len(t.Columns))
	for j, kind := range df.Types() {
		c := &t.Columns[j]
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
			if texts[row] = parse.GapText; code != table.Gap {
				texts[row] = c.Levels[code]
			}
		}
		return series.New(texts, series.String, c.Name)
	}
	kind := series.Float
	switch a := attribute.(type) {
	case *base.BinaryAttribute:
		kind = series.Bool
	case *base.FloatAttribute:
		hasValues := slices.ContainsFunc(c.Values, func(v float64) bool { return !math.IsNaN(v) }) // or it would seem unloaded
		if a.Precision == 0 && (hasValues || len(c.Values) == 0) && !slices.ContainsFunc(c.Values, func(v float64) bool { return schema.IsLong(v) || math.Abs(v-math.Trunc(v)) > 0 }) {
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

// WithColumns copies a frame, and adds columns of numbers under names that replace none of its own.
func WithColumns(df dataframe.DataFrame, names []string, columns [][]float64) dataframe.DataFrame {
	taken := df.Names()
	added := make([]series.Series, len(names))
	for i, name := range names {
		values := []float64{} // as nil would make one row
		if df.Nrow() > 0 {
			values = columns[i]
		}
		added[i] = WithGaps(values, series.Float, table.Unique(name, taken))
		taken = append(taken, added[i].Name)
	}
	return df.CBind(dataframe.New(added...))
}
