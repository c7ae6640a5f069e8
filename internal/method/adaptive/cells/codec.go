package cells

import (
	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// Limits on what a saved round may hold. A fit stays far inside them, and they keep every sum finite.
const (
	MostCells    = 1 << 20
	MostPlane    = 1e20
	MostUnit     = 1e6
	mostFeatures = 256 // in a view's axis or a plane, and axes in a view
	mostFactor   = 1e5
	mostCentre   = 1e13
	mostFade     = 1e20
)

// EncodeRounds writes finished rounds for DecodeRounds.
func EncodeRounds(w *wire.Writer, rounds []*Round) {
	writeFeatures := func(features []int32) { wire.WriteList(w, features, func(f int32) { w.Int(int(f)) }) }
	wire.WriteList(w, rounds, func(r *Round) {
		w.Int(r.Cells.Dims)
		w.Int(r.Count)
		writeFeatures(r.View.Features)
		w.Floats32(r.View.Factors)
		w.Floats32([]float32{r.Width, r.growth, r.centreUnit, r.planeUnit, r.Cells.Fade})
		writeFeatures(r.PlaneFeatures)
		if r.centreUnit == 0 {
			w.Floats32(r.Cells.Centres)
		}
		if r.planeUnit == 0 {
			w.Floats32(r.Cells.Planes)
		}
		w.Bytes(r.pack())
	})
}

// DecodeRounds leaves each round to be unpacked.
func DecodeRounds(r *wire.Reader, features int) []*Round {
	return wire.ReadList(r, 1, func() *Round {
		out := &Round{loaded: true}
		out.Cells.Dims, out.Cells.Outputs = r.Int(mostFeatures), 1
		if r.Format == 1 {
			out.decodeFormat1(r, features)
		} else {
			out.decode(r, features)
		}
		out.Cells.Slopes = len(out.PlaneFeatures)
		r.Require(out.valid(), "a round is not valid")
		return out
	})
}

func (r *Round) decode(in *wire.Reader, features int) {
	r.Count = in.Int(MostCells)
	r.View = feature.View{Features: feature.ReadFeatures(in, features), Factors: in.Floats32()}
	sizes := in.Floats32()
	if in.Format == 2 {
		sizes = append(sizes, 0) // its rounds do not fade
	}
	if in.Require(len(sizes) == 5, "a round's blend is incomplete") {
		r.Width, r.growth, r.centreUnit, r.planeUnit, r.Cells.Fade = sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]
	}
	r.PlaneFeatures = feature.ReadFeatures(in, features)
	if r.centreUnit == 0 {
		r.Cells.Centres = in.Floats32()
	}
	if r.planeUnit == 0 {
		r.Cells.Planes = in.Floats32()
	}
	r.Packed = num.OrNil(in.Bytes())
}

func (r *Round) decodeFormat1(in *wire.Reader, features int) {
	r.View = feature.View{Features: feature.ReadFeatures(in, features), Factors: in.Floats32()}
	r.Cells.Centres = in.Floats32()
	r.Count = len(r.Cells.Centres) / max(r.Cells.Dims, 1)
	if blend := in.Floats32(); in.Require(len(blend) == 2, "a round's blend is incomplete") {
		r.Width, r.growth = blend[0], blend[1]
	}
	r.PlaneFeatures, r.Cells.Planes = feature.ReadFeatures(in, features), in.Floats32()
}

func (r *Round) valid() bool {
	c, terms := &r.Cells, len(r.View.Features)
	if c.Dims == 0 || terms == 0 || terms%c.Dims != 0 || terms/c.Dims > mostFeatures || len(r.View.Factors) != terms ||
		r.Count == 0 || r.Count > MostCells || c.Slopes > mostFeatures {
		return false
	}
	multiples := 0
	whole := func(values []float32, count int, unit, limit float32) bool {
		multiples += count * num.OneIf(unit > 0)
		return unit > 0 && unit <= 4*MostUnit || unit == 0 && len(values) == count && num.Within(values, limit)
	}
	return whole(c.Centres, r.Count*c.Dims, r.centreUnit, mostCentre) && whole(c.Planes, r.Count*(c.Slopes+1), r.planeUnit, MostPlane) &&
		multiples/8 <= len(r.Packed) && (multiples == 0) == (r.Packed == nil) && // each takes a bit at least
		r.Width >= 1e-30 && r.growth >= 0 && c.Fade >= 0 && c.Fade <= 2*mostFade && num.Within(r.View.Factors, mostFactor)
}
