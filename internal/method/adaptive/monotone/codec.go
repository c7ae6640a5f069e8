package monotone

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
)

const mostRampFactor = 1e12

func (m *sum) Encode(w *wire.Writer) {
	wire.WriteList(w, m.sources, func(s source) {
		s.Encode(w)
		w.Int(s.direction + 1)
	})
	writeRamp := func(r ramp) {
		wire.WriteList(w, r.Features, func(f int32) { w.Int(int(f)) })
		w.Floats32(append(slices.Clip(r.Factors), r.offset))
	}
	wire.WriteList(w, m.atoms, func(a atom) {
		wire.WriteList(w, a.gates, writeRamp)
		wire.WriteList(w, a.rises, writeRamp)
		w.Floats32([]float32{a.centre, a.height})
	})
}

// Decode refuses atoms that could break a constraint, or make a sum infinite.
func Decode(r *wire.Reader, columns, _ int) part.Part {
	m := new(sum)
	m.sources = wire.ReadList(r, 1, func() source {
		s := source{feature.DecodeScale(r, columns), r.Int(2) - 1}
		r.Require(s.direction == 0 || s.Places == nil && slices.IsSorted(s.Even), "a constrained column's scale is not valid")
		return s
	})
	readRamp := func() ramp {
		features, numbers := feature.ReadFeatures(r, 2*len(m.sources)), r.Floats32()
		if !r.Require(len(numbers) == len(features)+1 && num.Within(numbers, mostRampFactor), "a ramp is not valid") {
			return ramp{}
		}
		return ramp{feature.View{Features: features, Factors: numbers[:len(features)]}, numbers[len(features)]}
	}
	m.atoms = wire.ReadList(r, 1, func() atom {
		a := atom{gates: wire.ReadList(r, 1, readRamp), rises: wire.ReadList(r, 1, readRamp)}
		if numbers := r.Floats32(); r.Require(len(numbers) == 2 && num.Within(numbers[:1], 1) && num.Within(numbers, cells.MostPlane), "a monotone effect is not valid") {
			a.centre, a.height = numbers[0], numbers[1]
		}
		r.Require(r.Err() != nil || a.keepsOrder(m.isConstrained), "a monotone effect breaks its constraint")
		return a
	})
	return m
}

func (m *sum) isConstrained(feature int32) bool { return m.sources[feature/2].direction != 0 }

// keepsOrder is the rule on which the constraints rest. No atom is fitted or loaded unless it holds.
func (a *atom) keepsOrder(isConstrained func(feature int32) bool) bool {
	for place, r := range slices.Concat(a.gates, a.rises) {
		for k, feature := range r.Features {
			if isConstrained(feature) && (place < len(a.gates) || float64(r.Factors[k])*float64(a.height) < 0) {
				return false
			}
		}
	}
	return true
}
