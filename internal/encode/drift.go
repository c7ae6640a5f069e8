package encode

import (
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/encode/trend"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// drift is the trend along one matrix column that a model of format 2 may have. The zero value has none.
type drift struct {
	trend       *trend.Trend
	column      int
	weightPower int // only its fit used this
}

func (t drift) shift(time float64) matrix.Shift {
	if t.trend.Multiplies {
		return matrix.Shift{Scale: t.trend.At(time), Doubt: t.trend.Doubt(time), IsRelative: true}
	}
	return matrix.Shift{Scale: 1, Add: t.trend.At(time), Doubt: t.trend.Doubt(time)}
}

func (t drift) shifts(x matrix.Matrix) []matrix.Shift {
	if t.trend == nil {
		return nil
	}
	rows, _ := x.Dims()
	times, shifts := make([]float64, rows), make([]matrix.Shift, rows)
	x.ReadColumn(times, 0, t.column)
	for row, time := range times {
		shifts[row] = t.shift(time)
	}
	return shifts
}

func (t drift) encode(w *wire.Writer) {
	w.Bool(t.trend != nil)
	if t.trend != nil {
		t.trend.Encode(w)
		w.Int(t.column)
		w.Int(t.weightPower)
	}
}

func decodeDrift(r *wire.Reader, width int) drift {
	if !r.Bool() {
		return drift{}
	}
	return drift{trend.Decode(r), r.Int(width - 1), r.Int(2)}
}
