package schema

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Survey is what one reading of the input found.
type Survey struct {
	File     string // the first one, for messages
	Names    []string
	Evidence []Evidence
	// Semicolons is set if they separate the cells, as in countries where 1.234 is over a thousand.
	Semicolons bool
}

// Options are the user's word on how to read cells. Zero fields are left to the evidence.
type Options struct {
	Ignore []string
	Kinds  map[string]table.Kind
	Mark   parse.Mark
	Order  parse.Order
	Gaps   []string
	Advice Advice
}

// Advice says whose names for the options a message should use.
type Advice uint8

// The sets of names.
const (
	NameFields  Advice = iota // of cfnlearn.CSVOptions
	NameFlags                 // of the commands
	NameNothing               // for grids and frames, which have no options
)

// Say picks the wording for the command or for the library.
func (a Advice) Say(flag, field string) string {
	if a == NameFlags {
		return flag
	}
	return "CSVOptions." + field
}

// Field says how to read one column.
type Field struct {
	Name     string
	From     int // its position among the survey's names
	Kind     table.Kind
	Notation table.Notation
	// OwnMark is set if the column itself needed the decimal mark, so that a model should keep it.
	OwnMark bool

	role string // such as "target", if it must hold numbers
}

// Layout says which columns to read, and how.
type Layout struct {
	Fields []Field
	// Kept lists the positions of the columns whose text is wanted as it stands.
	Kept   []int
	Advice Advice
}

// ForGrid keeps as written the columns that a model may know as another kind: dates such as 20230115,
// and those of nothing but NA or None, which may be levels. Their notation still says what they are.
func (l *Layout) ForGrid(s *Survey) {
	for i := range l.Fields {
		switch f, e := &l.Fields[i], &s.Evidence[l.Fields[i].From]; {
		case f.Notation.Origin.Stated || f.role != "" || e.Dates > 0:
		case f.Notation.Form == table.DateDigits:
			f.Kind = table.Number
		case e.Numbers+e.Words == 0 && e.MayBeLevels:
			f.Kind = table.Category
		}
	}
}

// Guesses lists the readings that could be wrong.
func (l *Layout) Guesses() (guesses []string) {
	for _, f := range l.Fields {
		guesses = append(guesses, f.Notation.Origin.Guesses...)
	}
	return guesses
}

// Find gives the position of a column that the user names for some role.
func (s *Survey) Find(role, name string) (int, error) {
	at, err := table.NewIndex(s.Names).Lookup(name)
	if err != nil {
		return 0, fmt.Errorf("%s: %s: %w", s.File, role, err)
	}
	return at, nil
}

// Used lists the positions of the columns that are not ignored.
func (s *Survey) Used(o Options) ([]int, error) {
	ignored := make([]bool, len(s.Names))
	for _, name := range o.Ignore {
		at, err := s.Find(o.Advice.Say("--ignore", "Ignore"), name)
		if err != nil {
			return nil, err
		}
		for i := range ignored {
			ignored[i] = ignored[i] || s.Names[i] == s.Names[at]
		}
	}
	var used []int
	for at := range s.Names {
		if !ignored[at] {
			used = append(used, at)
		}
	}
	if used == nil {
		return nil, fmt.Errorf("%s: every column is ignored", s.File)
	}
	return used, nil
}

// Infer lays out the used columns by their evidence. Those named in numeric, by position, must hold numbers.
func (s *Survey) Infer(o Options, numeric map[int]string) (*Layout, error) {
	used, err := s.Used(o)
	if err != nil {
		return nil, err
	}
	forced := make([]table.Kind, len(s.Names))
	for _, name := range slices.Sorted(maps.Keys(o.Kinds)) {
		at, err := s.Find(o.Advice.Say("--type", "Types"), name)
		if err != nil {
			return nil, err
		}
		forced[at] = o.Kinds[name]
	}
	fields, seen := make([]Field, len(used)), map[string]int{}
	for i, at := range used {
		name := s.Names[at]
		if first, taken := seen[name]; taken {
			return nil, fmt.Errorf("%s: duplicate column name %s, in columns %d and %d: rename one of them", s.File, table.Quote(name), first+1, at+1)
		}
		seen[name] = at
		fields[i] = Field{Name: name, From: at, Kind: forced[at], role: numeric[at]}
		if err := s.decide(&fields[i], o.Advice); err != nil {
			return nil, err
		}
	}
	return s.Settle(fields, o)
}

func (s *Survey) decide(f *Field, advice Advice) error {
	if f.role != "" {
		if err := s.checkNumeric(f, advice); err != nil {
			return err
		}
	}
	return trial{&s.Evidence[f.From], f, advice}.decide()
}

func (s *Survey) checkNumeric(f *Field, advice Advice) error {
	t, name, role := trial{&s.Evidence[f.From], f, advice}, table.Quote(f.Name), f.role
	odd, dates := t.Word, t.Dates
	if t.Words == t.Truths && (t.Numbers == 0 || t.Figures.isFlag()) {
		odd = nil
	}
	if t.areDurations(true) && t.Dates == t.Dress.Clocks.Cells {
		dates = 0
	} else if odd = cmp.Or(odd, t.Date, t.Dress.Spans.First); 2*t.Dress.Named.Cells <= t.Numbers {
		odd = cmp.Or(odd, t.Dress.Named.First)
	}
	switch {
	case f.Kind != 0 && f.Kind != table.Number:
		return fmt.Errorf("%s: the %s %s must be numeric, and its type is set to %s", s.File, role, name, f.Kind)
	case odd == nil && dates > 0:
		return fmt.Errorf("%s: the %s %s holds dates or times, and must be numeric", s.File, role, name)
	case odd == nil:
		return nil
	}
	fix := "correct the cell, or leave it blank"
	if t.Numbers < t.Words+t.Dates && advice == NameFlags {
		fix = "name another column with --" + role
	} else if t.Numbers < t.Words+t.Dates {
		fix = "name another column"
	}
	return fmt.Errorf("%v, column %s: %s is text, and the %s must be numeric: %s", odd.Spot, name, table.Quote(odd.Text), role, fix)
}

// ParseMark reads the user's name for a decimal mark. The empty name is unknown.
func ParseMark(name string) (parse.Mark, error) {
	switch table.Fold(name) {
	case "":
		return 0, nil
	case ".", "point", "dot":
		return parse.Point, nil
	case ",", "comma":
		return parse.Comma, nil
	}
	return 0, fmt.Errorf("the decimal mark must be a point or a comma, not %q", name)
}

// ParseOrder reads the user's name for a date order. The empty name is unknown.
func ParseOrder(name string) (parse.Order, error) {
	switch order := parse.Order(table.Fold(name)); order {
	case "", parse.DayFirst, parse.MonthFirst, parse.YearFirst:
		return order, nil
	}
	return "", errors.New("the date order must be dmy, mdy or ymd, not " + table.Quote(name))
}
