package encode

import (
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const leastFeatureBytes = 16

// Encode writes the encoder for Decode.
func (e *Encoder) Encode(w *wire.Writer) {
	wire.WriteList(w, e.Features, func(f Feature) { f.encode(w) })
	wire.WriteList(w, e.Unused, w.String)
	w.String(string(e.Split))
	w.String(e.SplitBy)
	e.TargetNotation.Encode(w)
	wire.WriteList(w, e.Warnings, w.String)
	w.Bool(e.NeverNegative)
	e.Background.encode(w)
	e.drift.encode(w)
}

func (f *Feature) encode(w *wire.Writer) {
	w.String(f.Name)
	w.Int(int(f.Kind))
	if f.Kind == table.Category {
		wire.WriteList(w, f.Levels, w.String)
		wire.WriteList(w, f.scores, w.Floats)
		f.Notation.Encode(w)
		f.coding.encode(w)
		f.words.encode(w)
		return
	}
	w.Bool(f.HasGaps)
	w.Float(f.Min)
	w.Float(f.Max)
	w.Float(f.Median)
	f.Notation.Encode(w)
	w.Ints(f.parts)
	w.Bool(f.fewGaps)
	w.Bool(f.IsExposure)
	w.String(string(f.Direction))
	w.Bool(f.IsForecast)
}

// Decode reads an encoder from bytes that cannot be trusted.
func Decode(r *wire.Reader) (*Encoder, error) {
	seen := map[string]bool{}
	name := func() string {
		name := r.String()
		r.Require(!seen[name], "two columns have one name")
		seen[name] = true
		return name
	}
	e := &Encoder{Features: wire.ReadList(r, leastFeatureBytes, func() Feature { return decodeFeature(r, name()) })}
	e.Unused = wire.ReadList(r, 1, name)
	e.TargetNotation.Released = true
	if r.Format > 1 {
		e.Split, e.SplitBy = config.Split(r.String()), r.String()
		e.TargetNotation = table.DecodeNotation(r, table.Number)
		r.Require(config.Config{Split: e.Split, SplitBy: e.SplitBy}.Validate() == nil, "the split is of no known kind")
		e.Warnings, e.NeverNegative = wire.ReadList(r, 1, r.String), r.Bool()
		if r.Format == 2 {
			_, _ = r.Float(), r.Float() // bounds on the targets, which only its fit used
		}
		e.Background, e.drift = decodeBackground(r, e.Features), decodeDrift(r, e.Width())
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return e, nil
}

func decodeFeature(r *wire.Reader, name string) Feature {
	f := Feature{Name: name, Kind: table.Kind(r.Int(int(table.Time)))}
	r.Require(f.Kind >= table.Number, "a column is of no known kind")
	if f.Kind != table.Category {
		f.HasGaps, f.Min, f.Max, f.Median = r.Bool(), r.Float(), r.Float(), r.Float()
		f.Notation = table.DecodeNotation(r, f.Kind)
		r.Require(f.Min <= f.Max, "a column's range is reversed")
		if r.Format == 1 && f.Kind == table.Time {
			f.parts = format1Parts
		}
		if r.Format > 1 {
			f.parts = r.Ints(len(timeParts) - 1)
			r.Require(len(f.parts) == 0 || f.Kind == table.Time && len(f.parts) <= len(timeParts), "a column has parts of a time that it cannot have")
			f.fewGaps, f.IsExposure, f.Direction = r.Bool(), r.Bool(), config.Direction(r.String())
			r.Require(f.Direction == "" || f.Direction.Sign() != 0 && !f.IsExposure, "a column's constraint is malformed")
			f.IsForecast = r.Format > 2 && r.Bool()
		}
		return f
	}
	first, previous := true, ""
	f.Levels = wire.ReadList(r, 1, func() string {
		level := r.String()
		r.Require(first || level > previous, "a column's levels are out of order")
		first, previous = false, level
		return level
	})
	f.scores = wire.ReadList(r, 8, func() []float64 {
		scores := r.Floats()
		r.Require(len(scores) == len(f.Levels)+1, "a column's levels and their numbers do not pair up")
		return scores
	})
	f.Notation, f.coding = table.DecodeNotation(r, f.Kind), decodeCoding(r, f.Levels)
	f.words = decodeWording(r, len(f.Levels))
	if r.Require((len(f.Levels) > 0 || f.IsText()) && f.Width() > 0 && len(f.scores) <= maxOneHot, "a column of categories is malformed") {
		f.HasGaps, f.levels = len(f.Levels) > 0 && f.Levels[0] == gapLevel, newLevelIndex(f.Levels, f.Notation)
		f.levels.exact = f.IsText()
	}
	return f
}
