package monotone

import (
	"math"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
)

func TestDamagedAtomsAreRefusedOrStillKeepOrder(t *testing.T) {
	const columns = 3
	scale := func(column int) feature.Scale { return feature.NewScale(column, []float64{0, 1, 2, 5}, 0, 5) }
	rise := func(f int32, factor float32) ramp {
		return ramp{feature.View{Features: []int32{f}, Factors: []float32{factor}}, 0.3}
	}
	m := &sum{sources: []source{{scale(0), 1}, {scale(1), -1}, {scale(2), 0}}, atoms: []atom{
		{rises: []ramp{rise(0, 0.5), rise(3, 1)}, centre: 0.2, height: 2},
		{gates: []ramp{rise(4, -1)}, rises: []ramp{rise(1, -0.4)}, centre: 0.5, height: -1},
	}}
	var w wire.Writer
	m.Encode(&w)
	for at := range w.Data {
		cut := wire.NewReader(w.Data[:at])
		Decode(cut, columns, 0)
		if cut.Err() == nil {
			t.Fatalf("the first %d of %d bytes were accepted", at, len(w.Data))
		}
		for _, flip := range []byte{0x80, 0x40, 0x01, 0xff} {
			damaged := slices.Clone(w.Data)
			damaged[at] ^= flip
			r := wire.NewReader(damaged)
			if read := Decode(r, columns, 0).(*sum); r.Finish() == nil && !keepsOrder(read) {
				t.Fatalf("with byte %d damaged, a constraint is broken or a score is not finite", at)
			}
		}
	}
}

func keepsOrder(m *sum) bool {
	for _, s := range m.sources {
		alone := !slices.ContainsFunc(m.sources, func(o source) bool { return o.Column == s.Column && o.direction != s.direction })
		row, last := &part.Row{Values: []float64{1, 1, 1}}, math.Inf(-1)
		for _, row.Values[s.Column] = range []float64{-math.MaxFloat64, -1, 0, 0.5, 1, 1 + 1e-9, 3, 5, 1e9, math.MaxFloat64} {
			score := float64(s.direction) * float64(m.AddToRow(0, row))
			if math.IsNaN(score) || math.IsInf(score, 0) || alone && score < last {
				return false
			}
			last = score
		}
	}
	return true
}
