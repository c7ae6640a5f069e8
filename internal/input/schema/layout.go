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
type Advice bool

// The two sets of names.
const (
	NameFields Advice = false // of cfnlearn.CSVOptions
	NameFlags  Advice = true  // of the commands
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
	// Remembered is the part of Notation that the column itself needed, and so that a model should keep.
	Remembered table.Notation
}

// Layout says which columns to read, and how.
type Layout struct {
	Fields []Field
	// Kept lists the positions of the columns whose text is wanted as it stands.
	Kept   []int
	Advice Advice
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
		fields[i] = Field{Name: name, From: at, Kind: forced[at]}
		if role, ok := numeric[at]; ok {
			fields[i].Kind, err = table.Number, s.checkNumeric(at, role, forced[at], o.Advice)
		} else if forced[at] == 0 {
			fields[i].Kind, err = s.inferKind(at, o.Advice)
		}
		if err != nil {
			return nil, err
		}
	}
	return s.Settle(fields, o)
}

func (s *Survey) checkNumeric(at int, role string, forced table.Kind, advice Advice) error {
	e, name := &s.Evidence[at], table.Quote(s.Names[at])
	odd := cmp.Or(e.Word, e.Date)
	switch {
	case forced != 0 && forced != table.Number:
		return fmt.Errorf("%s: the %s %s must be numeric, and its type is set to %s", s.File, role, name, forced)
	case odd == nil && e.Dates > 0:
		return fmt.Errorf("%s: the %s %s holds dates or times, and must be numeric", s.File, role, name)
	case odd == nil:
		return nil
	}
	fix := "correct the cell, or leave it blank"
	if e.Numbers < e.Words+e.Dates && advice == NameFlags {
		fix = "name another column with --" + role
	} else if e.Numbers < e.Words+e.Dates {
		fix = "name another column"
	}
	return fmt.Errorf("%v, column %s: %s is text, and the %s must be numeric: %s", odd.Spot, name, table.Quote(odd.Text), role, fix)
}

func (s *Survey) inferKind(at int, advice Advice) (table.Kind, error) {
	e, name := &s.Evidence[at], s.Names[at]
	kind, stray := e.Kind()
	fix := fmt.Sprintf("correct the cell or leave it blank, or use %s or %s",
		advice.Say("--type "+table.Quote(name+"=category"), "Types"), advice.Say("--ignore "+table.Quote(name), "Ignore"))
	switch {
	case stray != nil:
		return 0, fmt.Errorf("%v, column %s: %s is not a %s, as most of the column is: %s", stray.Spot, table.Quote(name), table.Quote(stray.Text), kind, fix)
	case kind == table.Number && e.OtherUnit != nil:
		return 0, fmt.Errorf("%v, column %s: %s is in another unit than the earlier %s: convert it, or use %s to drop the units",
			e.OtherUnit.Spot, table.Quote(name), table.Quote(e.OtherUnit.Text), table.Quote(e.UnitAt.Text), advice.Say("--type "+table.Quote(name+"=number"), "Types"))
	}
	return kind, nil
}

// Settle finds the notation of fields whose kinds are known: by the user's word, or else the column's
// own cells, the other columns', or last the notation that the field brings from a model.
func (s *Survey) Settle(fields []Field, o Options) (*Layout, error) {
	mark, order := s.commonNotation()
	for i := range fields {
		f := &fields[i]
		e, learned := &s.Evidence[f.From], f.Notation
		var err error
		switch f.Notation = (table.Notation{}); f.Kind {
		case table.Number:
			err = s.settleMark(f, cmp.Or(o.Mark, e.Mark, mark), parse.Mark(learned.Mark), o.Advice)
		case table.Time:
			err = settleOrder(f, e, cmp.Or(o.Order, e.Order, order, parse.Order(learned.Order)), o.Advice)
		}
		if err != nil {
			return nil, err
		}
	}
	return &Layout{Fields: fields, Advice: o.Advice}, nil
}

// commonNotation is the mark and the order on which all columns that demand one agree.
func (s *Survey) commonNotation() (mark parse.Mark, order parse.Order) {
	marks, orders := map[parse.Mark]bool{}, map[parse.Order]bool{}
	for i := range s.Evidence {
		switch e := &s.Evidence[i]; {
		case e.Words > 0:
		case e.Mark != 0:
			mark, marks[e.Mark] = e.Mark, true
		case e.Order != "":
			order, orders[e.Order] = e.Order, true
		}
	}
	if len(marks) > 1 {
		mark = 0
	}
	if len(orders) > 1 {
		order = ""
	}
	return mark, order
}

func (s *Survey) settleMark(f *Field, mark, learned parse.Mark, advice Advice) error {
	e := &s.Evidence[f.From]
	twoWay := e.TwoWayComma
	if s.Semicolons {
		twoWay = cmp.Or(twoWay, e.TwoWayPoint)
	}
	if twoWay != nil {
		if mark = cmp.Or(mark, learned); mark == 0 {
			n := parse.ReadNumber(twoWay.Text)
			return fmt.Errorf("%v, column %s: %s %w: it may be %v or %v, and no other cell tells; set the decimal mark with %s",
				twoWay.Spot, table.Quote(f.Name), table.Quote(twoWay.Text), parse.ErrAmbiguous, n.WithPoint, n.WithComma,
				advice.Say("--decimal point or --decimal comma", "DecimalMark"))
		}
	}
	f.Notation.Mark = byte(cmp.Or(mark, parse.Point))
	if e.HasComma {
		f.Remembered = f.Notation
	}
	return nil
}

func settleOrder(f *Field, e *Evidence, order parse.Order, advice Advice) error {
	if order == "" && e.Undotted {
		return fmt.Errorf("%v, column %s: %s %w: the day or the month may come first, and no other cell tells; set the order with %s",
			e.TwoWayDate.Spot, table.Quote(f.Name), table.Quote(e.TwoWayDate.Text), parse.ErrAmbiguous,
			advice.Say("--date-order dmy or --date-order mdy", "DateOrder"))
	}
	f.Notation.Order = string(order)
	f.Remembered = f.Notation
	return nil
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
