package encode

import (
	"errors"
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Values reads a column of t as finite numbers or times, with NaN for a gap.
func Values(t *table.Table, column *table.Column, kind table.Kind, notation table.Notation) ([]float64, error) {
	values, err := schema.Conform(t, column, kind, notation)
	if err != nil && column.Kind == table.Category {
		err = fmt.Errorf("%w, and the model needs %s there", err, contents(kind))
	}
	if err == nil {
		err = checkAllBinned(t, column.Name, notation.Bins, values)
	}
	return values, err
}

// Oddity is the way in which a cell is unlike those of training.
type Oddity uint8

// The oddities. The zero value is none.
const (
	UnseenLevel Oddity = iota + 1
	OutsideRange
	FirstGap
)

var errBareDuration = errors.New("it is a time.Duration, and training had numbers in a unit that the model does not know: give a number")

// isNotInNanoseconds reports whether a duration that was read as its count of nanoseconds dwarfs the
// training values, which must then be in a larger unit.
func (f *Feature) isNotInNanoseconds(read, nanoseconds float64) bool {
	const dwarfs = 100
	return !f.Notation.Released && read == nanoseconds && math.Abs(read) > dwarfs*max(-f.Min, f.Max)
}

// isOutside tells whether a value is one that training says little of. A forecast is expected to look ahead,
// though not further than training spans.
func (f *Feature) isOutside(v float64) bool {
	return v < f.Min || v > f.Max && !(f.IsForecast && v-f.Max <= f.Max-f.Min)
}

// EncodeCell fills dst, of length Width, as Apply would for a column of one cell. It also gives a
// Number's or a Time's value.
func (f *Feature) EncodeCell(dst []float64, c schema.Cell) (value float64, oddity Oddity, err error) {
	if f.Kind == table.Category {
		level, gap, err := f.levels.place(c)
		switch f.EncodeLevel(dst, level, c.Text); {
		case err != nil || level != f.levels.unseen() || f.IsText() && dst[0] != 0:
			return 0, 0, err
		case gap:
			return 0, FirstGap, nil
		}
		return 0, UnseenLevel, nil
	}
	if value, err = c.Read(f.Kind, &f.Notation); err != nil {
		return 0, 0, err
	}
	if err := checkBinned(f.Notation.Bins, value); err != nil {
		return 0, 0, err
	}
	if c.Type == schema.DurationCell && f.isNotInNanoseconds(value, c.Value) {
		return 0, 0, errBareDuration
	}
	switch f.EncodeValue(dst, value); {
	case math.IsNaN(value) && !f.HasGaps:
		oddity = FirstGap
	case f.isOutside(value):
		oddity = OutsideRange
	}
	return value, oddity, nil
}
