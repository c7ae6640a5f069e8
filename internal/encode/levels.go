package encode

import (
	"math"
	"slices"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

func isGap(level string) bool {
	_, present := parse.Level(level)
	return !present
}

// isWord reports whether text is neither a number nor a gap.
func isWord(text string) bool {
	_, err := parse.Number(text, parse.Point)
	return err != nil && !parse.ReadNumber(text).Valid()
}

// levelIndex finds a feature's levels. Its slower tables are built only if a cell needs them.
type levelIndex struct {
	sorted  []string
	spelled func() *table.Index
	// byValue serves a column that arrives as numbers or times, as when Gota reads 007 as 7.
	byValue map[table.Kind]func() map[float64]int
}

func newLevelIndex(sorted []string, _ table.Notation) *levelIndex {
	x := &levelIndex{
		sorted:  sorted,
		spelled: sync.OnceValue(func() *table.Index { return table.NewIndex(sorted) }),
		byValue: map[table.Kind]func() map[float64]int{},
	}
	for _, kind := range []table.Kind{table.Number, table.Time} {
		x.byValue[kind] = sync.OnceValue(func() map[float64]int { return x.values(kind) })
	}
	return x
}

// unseen is the position of a level that training did not have.
func (x *levelIndex) unseen() int { return len(x.sorted) }

func (x *levelIndex) gap() int {
	if len(x.sorted) > 0 && x.sorted[0] == gapLevel {
		return 0
	}
	return x.unseen()
}

func (x *levelIndex) find(text string) int {
	if isGap(text) {
		return x.gap()
	}
	if at, ok := slices.BinarySearch(x.sorted, text); ok {
		return at
	}
	if at, ok := x.spelled().Find(text); ok {
		return at
	}
	if parse.IsGap(text) {
		return x.gap()
	}
	return x.unseen()
}

// values maps numbers or times to levels. A value that two levels spell matches neither.
func (x *levelIndex) values(kind table.Kind) map[float64]int {
	found := map[float64]int{}
	for at, level := range x.sorted {
		if v, err := schema.Parse(level, kind, table.Notation{}); err == nil && !math.IsNaN(v) {
			if _, taken := found[v]; taken {
				at = x.unseen()
			}
			found[v] = at
		}
	}
	return found
}

// levelCells gives each row of a column its position among a feature's levels.
type levelCells struct {
	codes     []int32
	positions []int    // of a gap, and then of each code
	texts     []string // of each code, if the column came as text
}

func (c levelCells) level(row int) int { return c.positions[c.codes[row]+1] }

func (f *Feature) matchLevels(column *table.Column) levelCells {
	if column.Kind != table.Category {
		return f.matchValues(column)
	}
	cells := levelCells{column.Codes, make([]int, len(column.Levels)+1), column.Levels}
	cells.positions[0] = f.levels.gap()
	for code, level := range column.Levels {
		cells.positions[code+1] = f.levels.find(level)
	}
	return cells
}

func (f *Feature) matchValues(column *table.Column) levelCells {
	cells := levelCells{make([]int32, len(column.Values)), []int{f.levels.gap(), f.levels.unseen()}, nil}
	known, codes := f.levels.byValue[column.Kind](), map[int]int32{}
	for row, v := range column.Values {
		at, ok := known[v]
		if math.IsNaN(v) {
			cells.codes[row] = table.Gap
		} else if ok {
			if codes[at] == 0 {
				cells.positions = append(cells.positions, at)
				codes[at] = int32(len(cells.positions) - 2)
			}
			cells.codes[row] = codes[at]
		}
	}
	return cells
}

// countUnseen counts the cells that hold a level, and one that training did not have.
func (f *Feature) countUnseen(cells levelCells, column *table.Column) int {
	unseen := 0
	for row, code := range cells.codes {
		if code == table.Gap || cells.level(row) != f.levels.unseen() {
			continue
		}
		if column.Kind != table.Category || !parse.IsGap(column.Levels[code]) {
			unseen++
		}
	}
	return unseen
}

func (x *levelIndex) place(c schema.Cell) (level int, gap bool) {
	if c.Type == schema.TextCell {
		return x.find(c.Text), parse.IsGap(c.Text)
	}
	if c.Type == schema.GapCell || math.IsNaN(c.Value) {
		return x.gap(), true
	}
	kind := table.Number
	if c.Type == schema.TimeCell {
		kind = table.Time
	}
	if at, ok := x.byValue[kind]()[c.Value]; ok {
		return at, false
	}
	return x.unseen(), false
}
