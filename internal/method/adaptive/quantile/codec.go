package quantile

import (
	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
)

// Encode writes the spreads for Decode.
func (s *Spreads) Encode(w *wire.Writer) {
	w.Floats([]float64{s.unit, s.low, s.high})
	for _, n := range s.networks() {
		if w.Bool(n != nil); n != nil {
			n.Encode(w)
		}
	}
	w.Floats(s.sides[0].knots)
	w.Floats(s.sides[1].knots)
	for _, multiples := range s.multiples {
		w.Floats(multiples)
	}
	s.fan.encode(w)
}

// Decode reads spreads from bytes that cannot be trusted.
func Decode(r *wire.Reader, levels []float64, columns int) *Spreads {
	const mostRoot, mostFigure = 1e40, 1e140 // so that an offset is never NaN
	s := &Spreads{Levels: levels}
	wire.FixedFloats(r, &s.unit, &s.low, &s.high)
	ok := s.unit > 0
	for _, n := range []**network.Network{&s.both, &s.sides[0].Network, &s.sides[1].Network} {
		if r.Bool() {
			*n = network.Decode(r, columns+1)
			(*n).Link.Low, (*n).Link.High = num.Clamp((*n).Link.Low, 0, mostRoot), num.Clamp((*n).Link.High, 0, mostRoot)
		}
	}
	for k := range s.sides {
		s.sides[k].knots = r.Floats()
		ok = ok && num.Rising(s.sides[k].knots) && num.Within(s.sides[k].knots, mostFigure)
	}
	for _, level := range levels {
		multiples := r.Floats()
		s.multiples = append(s.multiples, multiples)
		ok = ok && num.Within(multiples, mostFigure) && (level == 0.5 || len(multiples) > 0 && len(multiples) == len(s.sides[sideOf(level)].knots))
	}
	r.Require(ok, "the spreads of the quantiles are not valid")
	s.fan = decodeFan(r)
	return s
}
