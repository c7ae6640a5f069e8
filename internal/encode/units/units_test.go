package units_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// build makes a table of rows whose last value is the target. The first texts columns are categories.
func build(rows [][]float64, texts int) (*table.Table, []float64) {
	t := &table.Table{Rows: len(rows), Columns: make([]table.Column, len(rows[0]))}
	for j := range t.Columns {
		c, levels := table.Column{Name: fmt.Sprint("x", j), Kind: table.Number}, table.Dictionary{}
		for _, row := range rows {
			if j < texts {
				c.Kind, c.Codes = table.Category, append(c.Codes, levels.Code(fmt.Sprint("v", row[j])))
			} else {
				c.Values = append(c.Values, row[j])
			}
		}
		c.Levels = levels.Levels
		t.Columns[j] = c
	}
	last := len(t.Columns) - 1
	return &table.Table{Rows: t.Rows, Columns: t.Columns[:last]}, t.Columns[last].Values
}

func TestCopiesAreToldFromChance(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	number, pick := rng.Float64, func(n int) float64 { return float64(rng.IntN(n)) }
	measured := func() []float64 { return []float64{number(), number(), number(), number()} }
	same := func(row []float64) []float64 { return row }
	serial := 0.0
	withID := func(row []float64) []float64 { serial++; return append([]float64{serial}, row...) }
	for _, c := range []struct {
		name               string
		rows, times, texts int
		row                func() []float64
		copy               func([]float64) []float64
		together           bool
	}{
		{"distinct rows", 2000, 1, 0, measured, same, false},
		{"pairs", 500, 2, 0, measured, same, true},
		{"a long table", 40000, 3, 0, measured, same, true},
		{"too few distinct rows", 20, 30, 0, measured, same, false},
		{"one column", 500, 5, 0, func() []float64 { return []float64{number(), number()} }, same, true},
		{"a differing number", 500, 3, 0, measured, withID, true},
		{"a differing text", 500, 3, 1, measured, withID, true},
		{"an identifier and a rating", 500, 3, 0, func() []float64 { return []float64{number(), number(), pick(5)} }, withID, true},
		{"the other table's columns", 500, 4, 1, measured, func(row []float64) []float64 { return append([]float64{pick(6), number(), pick(50)}, row...) }, true},
		{"measured again", 500, 3, 0, measured, func(row []float64) []float64 { return append(row[:3:3], number()) }, true},
		{"discrete columns", 3000, 1, 1, func() []float64 { return []float64{pick(10), pick(7), pick(24), number()} }, same, false},
		{"discrete columns, joined", 1000, 3, 1, func() []float64 { return []float64{pick(10), pick(7), number()} }, same, true},
		{"discrete columns, no noise", 3000, 1, 0, func() []float64 { a, b := pick(10), pick(10); return []float64{a, b, number(), 10*a + b} }, same, false},
		{"one category, no noise", 3000, 1, 1, func() []float64 { k := pick(150); return []float64{k, k * k} }, same, false},
		{"shops with attributes", 3000, 1, 1, func() []float64 { k := pick(150); return []float64{k, math.Sin(k), math.Cos(k), pick(7), number()} }, same, false},
		{"numbered shops with attributes", 3000, 1, 0, func() []float64 { k := pick(45); return []float64{k, math.Mod(k*7, 30), pick(7), number()} }, same, false},
		{"amounts that add up", 5000, 1, 0, func() []float64 {
			fare := 3 + math.Round(8*math.Exp(0.6*rng.NormFloat64()))
			tip := []float64{0, 0, 1, 2, 0.15 * fare, 0.2 * fare, 0.25 * fare}[rng.IntN(7)]
			return []float64{number(), pick(200), fare, min(tip, 1), fare + tip, tip}
		}, same, false},
		{"answers that go together", 3000, 1, 0, func() []float64 {
			mood := 1.5 * rng.NormFloat64()
			answer := func() float64 { return math.Round(mood + 0.2*rng.NormFloat64()) }
			return []float64{answer(), answer(), answer(), answer(), answer(), number()}
		}, same, false},
		{"rare counts", 20000, 1, 0, func() []float64 { return []float64{pick(60), pick(7), pick(7), math.Floor(1.02 * number())} }, same, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			var rows [][]float64
			for range c.rows {
				row := c.row()
				for range c.times {
					rows = append(rows, c.copy(row))
				}
			}
			features, y := build(rows, c.texts)
			found := testkit.Must(units.Find(features, y, "", ""))
			if (found.Of != nil) != c.together || (found.Warning != "") != c.together {
				t.Fatalf("got units: %v, with the warning %q", found.Of != nil, found.Warning)
			}
			for row, unit := range found.Of {
				if int(unit) != row/c.times {
					t.Fatalf("row %d is in unit %d, want %d", row, unit, row/c.times)
				}
			}
		})
	}
}

func TestADoubledTableIsFoundThoughItsRowsAreAlikeByChance(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, target := range map[string]func() float64{"measured": rng.NormFloat64, "rated": func() float64 { return float64(rng.IntN(4)) }} {
		rows := make([][]float64, 4000)
		for i := range rows {
			for range 5 {
				rows[i] = append(rows[i], float64(rng.IntN(6)))
			}
			rows[i] = append(rows[i], target())
		}
		features, y := build(slices.Concat(rows, rows), 0)
		sizes := map[int32]int{}
		for _, unit := range testkit.Must(units.Find(features, y, "", "")).Of {
			sizes[unit]++
		}
		if len(sizes) != len(rows) {
			t.Errorf("%s: there are %d units", name, len(sizes))
		}
	}
}

func TestGroupsAndTimes(t *testing.T) {
	features, y := build([][]float64{{7, 30, 0}, {5, 10, 0}, {7, 30, 0}, {6, 20, 0}}, 1)
	for _, c := range []struct {
		split config.Split
		by    string
		want  []int32
	}{
		{config.ByGroup, "x0", []int32{0, 1, 0, 2}},
		{config.ByGroup, "x1", []int32{0, 1, 0, 2}},
		{config.ByTime, "x1", []int32{2, 0, 2, 1}},
		{config.ByTime, "", []int32{0, 1, 2, 3}},
	} {
		found := testkit.Must(units.Find(features, y, c.split, c.by))
		if !slices.Equal(found.Of, c.want) || found.InTimeOrder != (c.split == config.ByTime) {
			t.Errorf("a split by %s %q gives %+v, want %v", c.split, c.by, found, c.want)
		}
	}
}

func TestKeysDoNotDependOnTheBatch(t *testing.T) {
	whole, _ := build([][]float64{{7, 1, 0}, {5, 2, 0}, {5, 3, 0}}, 1)
	part, _ := build([][]float64{{5, 3, 0}}, 1)
	rows, groups := units.RowKeys(whole), testkit.Must(units.GroupKeys(whole, "x0"))
	if rows[2] != units.RowKeys(part)[0] || rows[1] == rows[2] || groups[1] != testkit.Must(units.GroupKeys(part, "x0"))[0] || groups[0] == groups[1] {
		t.Errorf("got row keys %v and group keys %v", rows, groups)
	}
}

func TestACommonRowIsNotHeldOutWhole(t *testing.T) {
	const rows, columns = 4000, 6
	rng, x := rand.New(rand.NewPCG(1, 1)), matrix.RowMajor{Rows: 2 * rows, Cols: columns, Stride: columns}
	var y []float64
	for i := range rows {
		for range columns {
			x.Values = append(x.Values, rng.Float64()*float64(1-min(i%5, 1)))
		}
		y = append(y, float64(rng.IntN(3))+x.Values[i*columns])
	}
	x.Values = append(x.Values, x.Values...)
	found, sizes := units.OfMatrix(x, append(y, y...), func(int) string { return "" }), make([]int, 2*rows)
	for _, unit := range found.Of {
		sizes[unit]++
	}
	if found.Of == nil || found.Of[0] != found.Of[rows] || slices.Max(sizes) > rows/4 {
		t.Errorf("the largest unit has %d of %d rows", slices.Max(sizes), 2*rows)
	}
}
