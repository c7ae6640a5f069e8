package schema

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Settle finds the decimal mark or the date order of fields whose kinds are known: by the user's word, or
// else the column's own cells, the other columns', or last the notation that the field brings from a model.
func (s *Survey) Settle(fields []Field, o Options) (*Layout, error) {
	mark, order := s.commonNotation()
	for i := range fields {
		if err := s.settle(&fields[i], o, mark, order); err != nil {
			return nil, err
		}
	}
	return &Layout{Fields: fields, Advice: o.Advice}, nil
}

func (s *Survey) settle(f *Field, o Options, mark parse.Mark, order parse.Order) error {
	t := trial{&s.Evidence[f.From], f, o.Advice}
	f.Notation.Gaps = slices.Concat(f.Notation.Gaps, o.Gaps)
	switch f.Kind {
	case table.Number:
		return t.settleMark(cmp.Or(o.Mark, t.Mark, mark), s.Semicolons)
	case table.Time:
		if err := t.settleOrder(o.Order, cmp.Or(t.Order, order, parse.Order(f.Notation.Order))); err != nil {
			return err
		}
		t.settleCentury(o.Century)
	}
	return nil
}

// commonNotation is the mark and the order on which all columns that demand one agree.
func (s *Survey) commonNotation() (mark parse.Mark, order parse.Order) {
	marks, orders := map[parse.Mark]bool{}, map[parse.Order]bool{}
	for i := range s.Evidence {
		switch e := &s.Evidence[i]; {
		case e.Words > 0 || len(e.Dress.Units) > 2:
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

func (t trial) settleMark(mark parse.Mark, semicolons bool) error {
	f, twoWay := t.field, t.TwoWayComma
	if semicolons || t.pointMayGroup(&f.Notation) {
		twoWay = cmp.Or(twoWay, t.TwoWayPoint)
	}
	if twoWay != nil {
		if mark = cmp.Or(mark, parse.Mark(f.Notation.Mark)); mark == 0 {
			n := parse.ReadMeasure(twoWay.Text)
			return fmt.Errorf("%v, column %s: %s %w: it may be %v or %v, and no other cell tells; %s",
				twoWay.Spot, table.Quote(f.Name), table.Quote(twoWay.Text), parse.ErrAmbiguous, n.WithPoint, n.WithComma, t.advice.onMark())
		}
	}
	f.Notation.Mark, f.OwnMark = byte(cmp.Or(mark, parse.Point)), t.HasComma
	return nil
}

// pointMayGroup reports whether the cells are the likes of "1.234 €", for a model that learned a decimal comma.
func (e *Evidence) pointMayGroup(learned *table.Notation) bool {
	return learned.Mark == byte(parse.Comma) && !learned.Released && e.TwoWayPoint != nil && len(e.Dress.Units) > 0
}

func (t trial) settleOrder(stated, found parse.Order) error {
	f := t.field
	switch f.Notation.Order = string(cmp.Or(stated, found)); {
	case stated != "":
	case found == "" && t.Undotted:
		return fmt.Errorf("%v, column %s: %s %w: the day or the month may come first, and no other cell tells; %s",
			t.TwoWayDate.Spot, table.Quote(f.Name), table.Quote(t.TwoWayDate.Text), parse.ErrAmbiguous, t.advice.onOrder("dmy or --date-order mdy"))
	case t.YearFirst > 0 && t.YearFirst == t.Dates:
		t.guess(0, "is read with the year last, as in %s; if it comes first, %s", table.Quote(t.Date.Text), t.advice.onOrder("ymd"))
	case found == "" && t.TwoWayDate != nil:
		t.guess(0, "is read with the day first, as in %s; if the month comes first, %s", table.Quote(t.TwoWayDate.Text), t.advice.onOrder("mdy"))
	}
	return nil
}

func (a Advice) onMark() string {
	if a == NameNothing {
		return "write numbers as 1234.5"
	}
	return "set the decimal mark with " + a.Say("--decimal point or --decimal comma", "DecimalMark")
}

func (a Advice) onOrder(orders string) string {
	if a == NameNothing {
		return "write dates as 2020-04-03"
	}
	return "set the order with " + a.Say("--date-order "+orders, "DateOrder")
}
