package encode

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// An Offset is a part of a model that was fitted before the network, which then fits what it leaves.
// It reads encoded rows. Whoever sets it in an encoder also saves it.
type Offset interface {
	// Shift allocates nothing.
	Shift(row []float64) matrix.Shift
	Shifts(x matrix.Matrix) []matrix.Shift
	// Residual is what is left of some rows for the network.
	Residual(d matrix.Data) matrix.Data
}

func (e *Encoder) shift(row []float64) matrix.Shift {
	switch {
	case e.Offset != nil:
		return e.Offset.Shift(row)
	case e.drift.trend != nil:
		return e.drift.shift(row[e.drift.column])
	}
	return matrix.NoShift
}

// shifts is nil if answers need none.
func (e *Encoder) shifts(x matrix.Matrix) []matrix.Shift {
	if e.Offset != nil {
		return e.Offset.Shifts(x)
	}
	return e.drift.shifts(x)
}

func (e *Encoder) residual(d matrix.Data) matrix.Data {
	if e.Offset == nil {
		return d
	}
	return e.Offset.Residual(d)
}

func doubtOf(s matrix.Shift, prediction float64) float64 {
	if s.IsRelative {
		return s.Doubt * math.Abs(prediction)
	}
	return s.Doubt
}

// Place says where a feature lies in the matrix.
type Place struct {
	First int
	// Names is the column whose values tell the feature's apart, or the first of OneHot such columns. It is -1 if there is none.
	Names, OneHot int
	// Gap is the column that marks a Number's or a Time's gaps, or -1.
	Gap int
	// Yearly are the columns of a Time's place in the year.
	Yearly []int
}

// Places has one for each feature.
func (e *Encoder) Places() []Place {
	places, first := make([]Place, len(e.Features)), 0
	for i := range e.Features {
		places[i] = e.Features[i].place(first)
		first += e.Features[i].Width()
	}
	return places
}

func (f *Feature) place(first int) Place {
	p, end := Place{First: first, Names: -1, Gap: -1}, first+f.Width()
	switch {
	case len(f.coding.levels) > 0:
		p.Names = end - len(f.coding.levels)
	case len(f.Levels) == 2 && len(f.scores) == 1:
		p.Names = end - 1
	case len(f.Levels) > 2 && len(f.scores) == len(f.Levels):
		p.Names, p.OneHot = end-len(f.scores), len(f.scores)
	case f.Kind == table.Category || f.IsExposure:
	case f.HasGaps:
		p.Gap = end - 1
	case f.Kind == table.Number:
		p.Names = first
	}
	for k, part := range f.parts {
		if part == dayOfYear || part == yearSine || part == yearCosine {
			p.Yearly = append(p.Yearly, first+1+k)
		}
	}
	return p
}
