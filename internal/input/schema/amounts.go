package schema

import (
	"cmp"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// areAmounts recognises a column such as $537K and $56.7M, whose cells have one currency or none, and several factors.
func (t trial) areAmounts() (currency string, ok bool) {
	d := &t.Dress
	if d.Named.Cells == 0 || d.Spans.Cells > 0 || len(d.Units) == mostUnits {
		return "", false
	}
	var keys []string
	powers := map[int]bool{}
	if t.bare() > 0 {
		powers[0] = true
	}
	for _, unit := range d.Units {
		own, power, ok := parse.Factor(unit.Key)
		currency = cmp.Or(currency, own)
		if !ok || own != "" && own != currency {
			return "", false
		}
		keys, powers[power] = append(keys, unit.Key), true
	}
	const million, billion = 6, 9
	return currency, len(powers) > 1 && (parse.IsSurelyAmount(keys...) || powers[million] && powers[billion] && t.Figures.Fractional)
}

func (t trial) hasAmounts() bool {
	_, ok := t.areAmounts()
	return ok
}

func (t trial) describeAmounts() {
	n, first := &t.field.Notation, t.Dress.Named.First.Text
	n.Unit, _ = t.areAmounts()
	n.Form, t.field.asWritten = table.Amount, true
	shown := *n
	shown.Mark = byte(cmp.Or(t.Mark, parse.Point))
	v, _ := parse.Value(first, table.Number, &shown) // a fault shows when the rows are read
	t.guess(table.Category, "is read as amounts, so that %s is %s", table.Quote(first), parse.FormatNumber(v))
}

// rescaling is the power of ten that puts numbers which were read as one notation's amounts into another's.
func rescaling(own, learned *table.Notation) (power int, ok bool) {
	if learned.Released || own.Unit == learned.Unit || own.Unit == "" && own.Form != table.Amount {
		return 0, false
	}
	power, ok = parse.Rescaling(own.Unit, learned.Unit)
	return power, ok && (own.Form == table.Amount || learned.Form == table.Amount || parse.IsSurelyAmount(own.Unit, learned.Unit))
}
