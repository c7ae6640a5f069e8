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
	// Century is as in table.Notation.
	Century int
	// Minutes names the numbers among Kinds in which 18:58 is minutes and seconds.
	Minutes []string
}

// Minutes is the user's name for the type of those columns.
const Minutes = "minutes"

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
	// asWritten is set if an earlier model may know the column as a category, and so needs its text.
	asWritten bool
}

// Layout says which columns to read, and how.
type Layout struct {
	Fields []Field
	// Kept lists the positions of the columns whose text is wanted as it stands.
	Kept []int
	// KeptAsStored lists the places in Kept of those that Parquet files are to give as they store them.
	KeptAsStored []int
	Advice       Advice
}

// ForGrid keeps as written the columns that a model may know as another kind: dates such as 20230115,
// and the likes of Jan-18 or of nothing but NA, which may be levels. Their notation still says what they are.
func (l *Layout) ForGrid(s *Survey) {
	for i := range l.Fields {
		switch f, e := &l.Fields[i], &s.Evidence[l.Fields[i].From]; {
		case f.Notation.Origin.Stated || f.role != "":
		case f.asWritten && !e.HasValues:
			f.Kind = table.Category
		case e.Dates > 0:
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
		if later, ok := table.NewIndex(table.Distinct(s.Names)).Find(name); ok && table.Fold(s.Names[later]) != table.Fold(name) {
			return later, nil
		}
		return 0, fmt.Errorf("%s: %s: %w", s.File, role, err)
	}
	return at, nil
}

// findAll is Find for a name that several columns may share.
func (s *Survey) findAll(role, name string) (found []int, err error) {
	for at, other := range s.Names {
		if other == name {
			found = append(found, at)
		}
	}
	if found != nil {
		return found, nil
	}
	at, err := s.Find(role, name)
	return []int{at}, err
}

// Used lists the positions of the columns that are not ignored.
func (s *Survey) Used(o Options) ([]int, error) {
	ignored := make([]bool, len(s.Names))
	for _, name := range o.Ignore {
		found, err := s.findAll(o.Advice.Say("--ignore", "Ignore"), name)
		if err != nil {
			return nil, err
		}
		for _, at := range found {
			ignored[at] = true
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
	stated, err := s.statedFields(o)
	if err != nil {
		return nil, err
	}
	fields, faults, names := make([]Field, len(used)), make([]error, len(used)), table.Distinct(s.Names)
	for i, at := range used {
		f := &fields[i]
		*f = stated[at]
		f.Name, f.From, f.role = names[at], at, numeric[at]
		faults[i] = s.decide(f, o.Advice)
		if f.Name != s.Names[at] {
			f.Notation.Origin.Guesses = append(f.Notation.Origin.Guesses, Renamed(f.Name, s.Names[at], at))
		}
	}
	if err := joinFaults(faults); err != nil {
		return nil, err
	}
	layout, err := s.Settle(fields, o)
	if err != nil {
		return nil, err
	}
	return layout, s.CheckStrays(&Layout{Advice: o.Advice, Fields: slices.DeleteFunc(slices.Clone(fields), func(f Field) bool {
		return !f.Notation.Origin.Stated
	})})
}

// Renamed tells the user of the name that table.Distinct gave to the column at a position.
func Renamed(name, shared string, at int) string {
	return fmt.Sprintf("column %d is called %s here, since an earlier one is also named %s", at+1, table.Quote(name), table.Quote(shared))
}

// statedFields has a field for each of the survey's columns, with the type that the user gave it, if any.
func (s *Survey) statedFields(o Options) ([]Field, error) {
	fields := make([]Field, len(s.Names))
	for _, name := range slices.Sorted(maps.Keys(o.Kinds)) {
		found, err := s.findAll(o.Advice.Say("--type", "Types"), name)
		if err != nil {
			return nil, err
		}
		for _, at := range found {
			fields[at].Kind = o.Kinds[name]
			if slices.Contains(o.Minutes, name) {
				fields[at].Notation.Form = table.MinutesSeconds
			}
		}
	}
	return fields, nil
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
	lists := []List{t.Strays.Words}
	if t.areDurations(true) && t.Dates == t.Dress.Clocks.Cells {
		dates = 0
	} else {
		odd, lists = cmp.Or(odd, t.Date, t.Dress.Spans.First), append(lists, t.Strays.Dates)
		if 2*t.Dress.Named.Cells <= t.Numbers && !t.hasAmounts() {
			odd, lists = cmp.Or(odd, t.Dress.Named.First), append(lists, t.Strays.Measures)
		}
	}
	switch {
	case f.Kind != 0 && f.Kind != table.Number:
		return fmt.Errorf("%s: the %s %s must be numeric, and its type is set to %s", s.File, role, name, f.Kind)
	case odd == nil && dates > 0:
		return fmt.Errorf("%s: the %s %s holds dates or times, and must be numeric", s.File, role, name)
	case odd == nil:
		return nil
	}
	fix := "name another column"
	if t.Numbers >= t.Words+t.Dates {
		strays, more := inOrder(lists, odd)
		return fmt.Errorf("%v, column %s: %s is text, and the %s must be numeric%s: correct the cells or leave them blank, or use %s",
			strays[0].Spot, name, table.Quote(strays[0].Text), role, alsoStray(strays, more), advice.gapsOption(strays))
	} else if advice == NameFlags {
		fix += " with --" + role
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
