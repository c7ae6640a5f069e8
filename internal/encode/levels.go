package encode

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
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
	_, err := parse.Value(text, table.Number, &table.Notation{})
	return err != nil && !parse.ReadNumber(text).Valid()
}

// levelIndex finds a feature's levels. Its slower tables are built only if a cell needs them.
type levelIndex struct {
	sorted    []string
	notation  table.Notation
	exact     bool // no other spelling is looked for
	spelled   func() *table.Index
	respelled func() *schema.Spellings
	// These serve a column that arrives as numbers or times, as when Gota reads 007 as 7.
	byNumber, byTime func() map[float64]int
}

func newLevelIndex(sorted []string, notation table.Notation) *levelIndex {
	x := &levelIndex{
		sorted: sorted, notation: notation,
		spelled:   sync.OnceValue(func() *table.Index { return table.NewIndex(sorted) }),
		respelled: sync.OnceValue(func() *schema.Spellings { return schema.NewSpellings(sorted) }),
	}
	x.byNumber = sync.OnceValue(func() map[float64]int { return x.values(table.Number, &table.Notation{}) })
	x.byTime = sync.OnceValue(func() map[float64]int { return x.values(table.Time, &table.Notation{}) })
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

// isGap is true also of text such as NA and "-", which is a gap unless training had it as a level.
func (x *levelIndex) isGap(text string) bool {
	_, present := parse.LevelIn(text, &x.notation)
	return !present || parse.IsPlainGap(text) || !x.notation.Released && parse.IsGapMark(text)
}

func (x *levelIndex) find(text string) int {
	if _, present := parse.LevelIn(text, &x.notation); !present {
		return x.gap()
	}
	at, ok := slices.BinarySearch(x.sorted, text)
	if !ok && x.notation.Released && !x.exact {
		at, ok = x.spelled().Find(text)
	} else if !ok && !x.exact {
		at, ok = x.respelled().Find(text)
	}
	switch {
	case ok:
		return at
	case x.isGap(text):
		return x.gap()
	}
	return x.unseen()
}

// several marks a value that more than one level spells.
const several = -1

// values maps numbers or times to levels. A plain spelling comes before one such as "<2".
func (x *levelIndex) values(kind table.Kind, notation *table.Notation) map[float64]int {
	read := func(n *table.Notation) map[float64]int {
		found := map[float64]int{}
		for at, level := range x.sorted {
			if v, err := parse.Value(level, kind, n); err == nil && !math.IsNaN(v) {
				if _, taken := found[v]; taken {
					at = several
				}
				found[v] = at
			}
		}
		return found
	}
	found := read(&table.Notation{Released: true, Mark: notation.Mark, Order: notation.Order})
	for v, at := range read(notation) {
		if _, taken := found[v]; !taken {
			found[v] = at
		}
	}
	return found
}

// findValue finds the level that a number or a time stands for.
func (x *levelIndex) findValue(v float64, known map[float64]int) (int, error) {
	at, ok := known[v]
	switch {
	case parse.IsOwnGapValue(v, x.notation.Gaps):
		return x.gap(), nil
	case ok && at != several:
		return at, nil
	case x.notation.Released:
	case ok:
		return x.unseen(), fmt.Errorf("more than one category has the value %s: give it as text", parse.FormatNumber(v))
	case v == 0:
		return x.find("0"), nil
	case v == 1:
		return x.find("1"), nil
	}
	return x.unseen(), nil
}

// place finds the level of a cell, and says whether that is a gap.
func (x *levelIndex) place(c schema.Cell) (level int, gap bool, err error) {
	switch {
	case c.Type == schema.TextCell, c.Text != "" && !x.notation.Released:
		level = x.find(c.Text)
		return level, level == x.gap() && x.isGap(c.Text), nil
	case c.Type == schema.GapCell, math.IsNaN(c.Value):
		return x.gap(), true, nil
	case c.Type == schema.TimeCell:
		level, err = x.findValue(c.Value, x.byTime())
	default:
		level, err = x.findValue(c.Value, x.byNumber())
	}
	return level, parse.IsOwnGapValue(c.Value, x.notation.Gaps), err
}

// missing places the gaps of a column whose reader may have made them of a level, such as NA.
func (x *levelIndex) missing(column *table.Column) (int, error) {
	origin, text := &column.Notation.Origin, column.Kind == table.Category
	if x.notation.Released || text && (!origin.Frame || origin.Kind != 0 || slices.Contains(column.Levels, schema.NA)) {
		return x.gap(), nil
	}
	at, found := slices.BinarySearch(x.sorted, schema.NA)
	if !text && !origin.Frame && origin.Kind != 0 { // ReadCSV took the column for numbers
		at = slices.IndexFunc(x.sorted, func(level string) bool { return level != gapLevel && parse.IsGap(level) })
		found = at >= 0
	}
	switch {
	case !found || !text && !origin.Frame && origin.Kind == 0:
		return x.gap(), nil
	case x.gap() == x.unseen(), x.notation.Form == table.MissingIsNA, schema.SpellsGaps(column):
		return at, nil
	}
	return x.gap(), fmt.Errorf("a missing cell may be a gap or the category %s, and training had both: read the column as text, and have Gota keep NA with NaNValues",
		table.Quote(x.sorted[at]))
}

// levelCells gives each row of a column its position among a feature's levels.
type levelCells struct {
	codes     []int32
	positions []int     // of a gap, and then of each code
	texts     []string  // of each code, if the column came as text
	words     []float64 // the score of a gap, and then of each code, if the feature's words were learned
	// fault tells of a cell that could be more than one level.
	fault error
}

func (c levelCells) level(row int) int { return c.positions[c.codes[row]+1] }

func (f *Feature) matchLevels(column *table.Column) levelCells {
	missing, doubt := f.levels.missing(column)
	var cells levelCells
	if column.Kind == table.Category {
		cells = f.matchTexts(column, missing)
	} else {
		cells = f.matchValues(column, missing)
	}
	if doubt != nil && slices.ContainsFunc(cells.codes, func(code int32) bool {
		return code == table.Gap || column.Kind == table.Category && schema.IsMissing(column, code)
	}) {
		cells.fault = doubt
	}
	if f.words.lexicon != nil {
		cells.words = f.wordScores(cells, column.WordScores)
	}
	if cells.fault != nil {
		cells.fault = fmt.Errorf("column %q: %w", column.Name, cells.fault)
	}
	return cells
}

func (f *Feature) matchTexts(column *table.Column, missing int) levelCells {
	cells := levelCells{codes: column.Codes, positions: make([]int, len(column.Levels)+1), texts: column.Levels}
	cells.positions[0] = missing
	var times map[float64]int
	if column.Notation.Origin.Kind == table.Time { // which a grid has respelled
		times = f.levels.values(table.Time, &column.Notation)
	}
	for code, level := range column.Levels {
		at := f.levels.find(level)
		if level == parse.GapText {
			at = missing
		} else if times != nil && at == f.levels.unseen() {
			if seconds, err := parse.Time(level, ""); err == nil {
				at, _ = f.levels.findValue(seconds, times) // a time that two levels spell stays unseen
			}
		}
		cells.positions[code+1] = at
	}
	return cells
}

func (f *Feature) matchValues(column *table.Column, missing int) levelCells {
	cells := levelCells{codes: make([]int32, len(column.Values)), positions: []int{missing, f.levels.unseen()}}
	var known map[float64]int
	switch n := &column.Notation; {
	case n.Unit != "" || n.Form.IsDuration() || n.Mark != 0:
		known = f.levels.values(column.Kind, n)
	case column.Kind == table.Time:
		known = f.levels.byTime()
	default:
		known = f.levels.byNumber()
	}
	if len(column.Notation.RareUnits) > 0 {
		cells.fault = errors.New("its cells in a rare unit were taken for gaps, and the model needs their text: read it as a category")
	}
	codes := map[int]int32{f.levels.unseen(): 0}
	for row, v := range column.Values {
		if math.IsNaN(v) || parse.IsOwnGapValue(v, f.Notation.Gaps) {
			cells.codes[row] = table.Gap
			continue
		}
		at, err := f.levels.findValue(v, known)
		code, listed := codes[at]
		if !listed {
			code, cells.positions = int32(len(cells.positions)-1), append(cells.positions, at)
			codes[at] = code
		}
		cells.codes[row], cells.fault = code, cmp.Or(cells.fault, err)
	}
	return cells
}

// countUnseen counts the cells that hold a level, and one that training did not have.
func (f *Feature) countUnseen(cells levelCells, column *table.Column) int {
	unseen := 0
	for row, code := range cells.codes {
		if code == table.Gap || !f.isUnknown(cells, row) {
			continue
		}
		if column.Kind != table.Category || !f.levels.isGap(column.Levels[code]) {
			unseen++
		}
	}
	return unseen
}

// mergeSpellings adds the rare spellings of a level to the common one, and tells of all that it did and left.
func (l *lesson) mergeSpellings() (warnings []string) {
	if l.column.Kind != table.Category {
		return nil
	}
	rows := make(map[string]int, len(l.tally.Levels))
	for level, sums := range l.tally.Levels {
		rows[level] = sums.Rows
	}
	merges, warnings := schema.Merges(l.column, rows)
	if len(merges) == 0 {
		return warnings
	}
	merged := *l.tally
	merged.Levels = maps.Clone(merged.Levels)
	for _, m := range merges {
		merged.Levels[m.Into] = merged.Levels[m.Into].plus(merged.Levels[m.From])
		if m.Into == gapLevel {
			merged.Present -= merged.Levels[m.From].Rows
		}
		delete(merged.Levels, m.From)
	}
	l.tally = &merged
	return warnings
}

// checkLoaded refuses a column that Gota left empty, unless so few rows may well be real gaps.
func (f *Feature) checkLoaded(column *table.Column) error {
	if column.Notation.Origin.Unloaded && !f.Notation.Released && !f.HasGaps {
		return schema.UnloadedError(column.Name)
	}
	return nil
}
