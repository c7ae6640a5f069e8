package table

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

// Notation is how a column's cells are written. A model remembers it, so that later cells are read as
// the training cells were. Zero fields are unknown.
type Notation struct {
	Mark  byte   // the decimal mark
	Order string // of day, month and year
	Form  Form
	// Century is the first of the hundred years in which a year of two digits lies. With 0 it is 1969.
	Century int
	// Unit is the one that the numbers are in, or AnyUnit. A cell in one of the RareUnits is a gap.
	Unit      string
	RareUnits []string
	// Gaps are the user's own marks for a gap, and GapWords those that recurred among the numbers or times.
	Gaps, GapWords []string
	// Bins has the rising labels of a column of numbers that came through bins.
	Bins []float64
	// Released is set for a model of format 1, which knows only the mark and the order.
	Released bool
	// Origin is not saved.
	Origin Origin
}

// AnyUnit is the unit of a column whose currency and percent signs the user chose to drop.
const AnyUnit = "*"

// Form is what a column's cells stand for, where their kind does not say it all.
type Form uint8

// The forms. Their numbers are part of the model format.
const (
	Flag Form = iota + 1 // 1 or 0, which may be spelled yes or no

	// Lengths of time, in seconds. They differ in how they read 12:30.
	Duration // not at all
	HoursMinutes
	MinutesSeconds

	// Times that are written as numbers.
	DateDigits // 20230115
	Years
	SpreadsheetDays
	EpochSeconds
	EpochMilliseconds
	EpochMicroseconds
	EpochNanoseconds

	MissingIsNA // a category whose level NA came from the missing cells of a frame

	Amount // in which 537K and 56.7M are multiplied out

	lastForm = Amount
)

// IsDuration reports whether the cells are lengths of time.
func (f Form) IsDuration() bool { return Duration <= f && f <= MinutesSeconds }

// Origin is what the reader of a column knows of it beside its cells.
type Origin struct {
	// Kind is what the column was found to hold, or 0 if that is still open. A grid may hold it as another.
	Kind Kind
	// Stated is set if the user gave that kind.
	Stated bool
	// Text is set if the user said that a Category is free text.
	Text bool
	// Guesses tells the user of the readings that could be wrong.
	Guesses []string
	// ShortYears is set if the reader chose the century of every date, which a model may know better.
	ShortYears bool
	// Index marks the row labels that pandas writes, which are no feature.
	Index bool

	// TextByChoice marks text that its source would have held as numbers, had it been meant so.
	TextByChoice bool
	// Integers marks text that holds the digits of integers too long for a float64.
	Integers bool
	// FromGo marks text from a program's own values, and OnlyText that all of them were strings.
	FromGo, OnlyText bool
	// Frame marks a column of Gota's, which takes the text NA for a missing cell.
	Frame bool
	// Unloaded marks a column that Gota left empty, as it does a field of a type that it does not know.
	Unloaded bool
}

// Encode writes the notation for DecodeNotation.
func (n Notation) Encode(w *wire.Writer) {
	w.Int(int(n.Mark))
	w.String(n.Order)
	w.Int(int(n.Form))
	w.String(n.Unit)
	wire.WriteList(w, n.RareUnits, w.String)
	wire.WriteList(w, n.Gaps, w.String)
	w.Bool(n.Released)
	w.Floats(n.Bins)
	w.Int(n.Century)
	wire.WriteList(w, n.GapWords, w.String)
}

// DecodeNotation reads the notation of a column of the given kind.
func DecodeNotation(r *wire.Reader, kind Kind) Notation {
	n := Notation{Released: true}
	if r.Format > 1 || kind != Category {
		n.Mark, n.Order = byte(r.Int(math.MaxUint8)), r.String()
	}
	if r.Format > 1 {
		n.Form, n.Unit = Form(r.Int(int(lastForm))), r.String()
		n.RareUnits, n.Gaps = wire.ReadList(r, 1, r.String), wire.ReadList(r, 1, r.String)
		n.Released = r.Bool()
	}
	if r.Format > 2 {
		n.Bins = r.Floats()
		const lastCentury = 9900
		n.Century, n.GapWords = r.Int(lastCentury), wire.ReadList(r, 1, r.String)
	}
	return n
}
