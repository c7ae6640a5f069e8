package schema

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Retyper decides what the columns of grids and frames hold, by the rules of files: neither has a type
// for dates or durations, and their parsers take many numbers for text. The zero value has seen no rows.
type Retyper struct {
	// Target names the column that must hold numbers, if there is one.
	Target string

	survey Survey
	first  []table.Column // of the first batch, without their cells
	rows   int
	fields []Field
	faults []error
}

// Retyped converts the columns of one table.
func Retyped(t *table.Table) (*table.Table, error) { return Training(t, "") }

// Training is Retyped for a table with a target.
func Training(t *table.Table, target string) (*table.Table, error) {
	r := Retyper{Target: target}
	r.Observe(t)
	return r.Apply(t)
}

// AsNumbers converts just the text columns that surely hold numbers, for a table that may be fitted or
// predicted. The others are left for that time.
func AsNumbers(t *table.Table, target string) (*table.Table, error) {
	r := Retyper{Target: target}
	r.Observe(t)
	r.decide()
	converted := *t
	converted.Columns = slices.Clone(t.Columns)
	for i, f := range r.fields {
		c, isTarget := &converted.Columns[i], f.role != ""
		sure := f.Kind == table.Number && !f.asWritten && !c.Notation.Origin.Integers && r.survey.Evidence[i].Numbers > 0
		if c.Kind != table.Category || !isTarget && !sure {
			continue
		}
		column, err := r.apply(t, i)
		if err == nil {
			*c = column
		} else if isTarget {
			return nil, err
		}
	}
	return &converted, nil
}

// Observe takes in a batch. All have the same columns, in the same order.
func (r *Retyper) Observe(batch *table.Table) {
	if r.first == nil {
		r.survey = Survey{Names: batch.Names(), Evidence: make([]Evidence, len(batch.Columns))}
		for _, c := range batch.Columns {
			r.first = append(r.first, table.Column{Kind: c.Kind, Notation: c.Notation})
		}
		if at := findIndex(batch); at >= 0 {
			r.first[at].Notation.Origin.Index = true
		}
	}
	for i := range batch.Columns {
		c, e := &batch.Columns[i], &r.survey.Evidence[i]
		switch origin := &r.first[i].Notation.Origin; {
		case origin.Kind != 0:
		case c.Kind == table.Category:
			origin.TextByChoice = origin.TextByChoice && c.Notation.Origin.TextByChoice
			e.Typed = origin.OnlyText
			e.observeLevels(c, r.rows)
		case c.Kind == table.Number:
			const block = 256
			for values := c.Values; len(values) > 0 && !e.Ordinary(); values = values[min(block, len(values)):] {
				e.ObserveValues(values[:min(block, len(values))], Floats)
			}
		}
	}
	r.rows += batch.Rows
}

// observeLevels takes in each level once, at its first row and with its count.
func (e *Evidence) observeLevels(c *table.Column, rowsBefore int) {
	counts := make([]int, len(c.Levels)+1)
	for _, code := range c.Codes {
		counts[code+1]++
	}
	spot := &Spot{Unit: "row"}
	for row, code := range c.Codes {
		if code != table.Gap && counts[code+1] > 0 {
			spot.At = rowsBefore + row + 1
			e.observe(c.Levels[code], counts[code+1], spot)
			counts[code+1] = 0
		}
	}
}

func (r *Retyper) decide() {
	if r.fields != nil {
		return
	}
	r.fields, r.faults = make([]Field, len(r.first)), make([]error, len(r.first))
	target, found := table.NewIndex(r.survey.Names).Find(r.Target)
	mark, order := r.survey.commonNotation()
	for i, c := range r.first {
		f := &r.fields[i]
		*f = Field{Name: r.survey.Names[i], From: i, Kind: c.Notation.Origin.Kind, Notation: c.Notation, OwnMark: true}
		if found && i == target && r.Target != "" {
			f.role = "target"
		}
		switch {
		case c.Kind == table.Time || c.Kind == table.Number && f.role != "":
			f.Kind = c.Kind
		case f.Kind != 0:
		default:
			if r.faults[i] = r.decideField(f, c.Kind); r.faults[i] == nil {
				r.faults[i] = r.survey.settle(f, Options{Advice: NameNothing}, mark, order)
			}
		}
		// An index of dates is a feature, as in a file.
		f.Notation.Origin.Index = f.Notation.Origin.Index && f.role == "" && f.Kind != table.Time
	}
}

func (r *Retyper) decideField(f *Field, held table.Kind) error {
	t, origin := trial{&r.survey.Evidence[f.From], f, NameNothing}, &f.Notation.Origin
	numbersAsText := held == table.Category && t.Words+t.Dates == 0 && t.Numbers > 0
	if f.role != "" && r.survey.checkNumeric(f, NameNothing) != nil || f.role == "" && numbersAsText && origin.TextByChoice {
		f.Kind, origin.Kind = table.Category, table.Category // which the fit refuses of a target
		if t.manyNumbers() && t.Figures.Padded.Cells == 0 && !origin.Frame {
			t.guess(0, "is used as categories, though it holds only numbers; if GoLearn's parser made it categorical, use cfnlearn.ReadCSV")
		}
		return nil
	}
	err := t.decide()
	if numbersAsText && f.Kind == table.Number && !origin.Frame && !origin.FromGo {
		t.guess(0, "is categorical, and is read as numbers: GoLearn's parser goes by the first row alone, "+
			"and fills a blank cell with another's value, which cfnlearn.ReadCSV does not")
	}
	return err
}

// Apply converts a batch, once all have been observed.
func (r *Retyper) Apply(batch *table.Table) (*table.Table, error) {
	r.decide()
	converted := *batch
	converted.Columns = make([]table.Column, len(batch.Columns))
	for i := range batch.Columns {
		var err error
		if converted.Columns[i], err = r.apply(batch, i); err != nil {
			return nil, err
		}
	}
	return &converted, nil
}

func (r *Retyper) apply(batch *table.Table, at int) (table.Column, error) {
	f, c := &r.fields[at], batch.Columns[at]
	if r.faults[at] != nil {
		return c, r.faults[at]
	}
	converted, err := table.Column{Name: c.Name, Kind: f.Kind, Notation: f.Remembered()}, error(nil)
	switch {
	case f.Kind == table.Category && c.Kind == table.Category:
		converted.Codes, converted.Levels = c.Codes, c.Levels
		if c.Notation.Origin.Frame {
			restoreNA(&converted)
		}
	case f.Kind == table.Category:
		err = fmt.Errorf("column %q holds numbers, and in the earlier rows it held text", c.Name)
	case c.Kind == table.Category:
		if err = checkSameScale(&c, f.Kind, &f.Notation); err == nil {
			converted.Values, err = convert(batch, &c, f.Kind, &f.Notation)
		}
	default:
		converted.Values, err = Conform(batch, &c, f.Kind, f.Notation)
	}
	return converted, cmp.Or(err, checkLoaded(&c))
}

func checkLoaded(c *table.Column) error {
	if c.Notation.Origin.Unloaded {
		return UnloadedError(c.Name)
	}
	return nil
}

// UnloadedError is the error for a column that Gota left empty.
func UnloadedError(name string) error {
	return fmt.Errorf("column %q of the frame is all NA, which is how Gota loads a type that it does not know, such as float32 or int64: "+
		"give it as float64, int, string or bool, with NaN for a real gap", name)
}

// NA is the text that Gota takes for a missing cell.
const NA = "NA"

// IsMissing reports whether a cell of a frame's text column, or of its copy in a grid, is missing to Gota.
func IsMissing(c *table.Column, code int32) bool {
	return code == table.Gap || c.Levels[code] == parse.GapText
}

// SpellsGaps reports whether a frame's column has gaps that Gota's reader keeps as text, such as a blank
// or N/A. Beside them, a missing cell was the level NA.
func SpellsGaps(c *table.Column) bool {
	return slices.ContainsFunc(c.Levels, func(level string) bool { return level != parse.GapText && !isLevel(level) })
}

// restoreNA tells a frame's missing cells from its gaps.
func restoreNA(c *table.Column) {
	if !SpellsGaps(c) || slices.Contains(c.Levels, NA) {
		return
	}
	codes := slices.Clone(c.Codes)
	for row, code := range codes {
		if IsMissing(c, code) {
			codes[row], c.Notation.Form = int32(len(c.Levels)), table.MissingIsNA
		}
	}
	c.Codes, c.Levels = codes, append(slices.Clip(c.Levels), NA)
}

// findIndex finds the row labels that pandas writes under no name, or gives -1. GoLearn's parser keeps the
// blank name, Gota's makes it X0, and pandas' own makes it "Unnamed: 0".
func findIndex(t *table.Table) int {
	names := t.Names()
	at := slices.IndexFunc(names, func(name string) bool { return table.Trim(name) == "" || name == "Unnamed: 0" })
	const leastColumns = 3 // the index, a feature and the target
	if at < 0 && len(names) >= leastColumns && names[0] == "X0" && !slices.Contains(names, "X1") && areLabels(&t.Columns[0]) {
		at = 0
	}
	if at >= 0 && t.Columns[at].Notation.Origin.Kind != 0 {
		return -1
	}
	return at
}

// areLabels reports whether a column is text or whole numbers, and most of them are distinct.
func areLabels(c *table.Column) bool {
	if c.Kind == table.Category {
		return 2*len(c.Levels) > len(c.Codes)
	}
	sorted := slices.Sorted(slices.Values(c.Values))
	return !slices.ContainsFunc(sorted, func(v float64) bool { return v < 0 || v != float64(int64(v)) }) && 3*len(slices.Compact(sorted)) > len(c.Values)
}
