// Package line is one ridge plane on all columns of numbers. With it, a model cannot fall far behind a linear one.
package line

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
)

// Kind names the part in a saved model.
const Kind = "line"

// plane is the fitted line. It reads the columns as they were given, as it may go on beyond their training range.
type plane struct {
	intercept float64
	terms     []term
}

// term is a slope along a column's z-score, which it keeps from low to high.
type term struct {
	column       int
	mean, spread float64 // halved, so that no difference overflows
	low, high    float64
	slope        float64
}

func (t *term) at(v float64) float64 {
	z := (v/2 - t.mean) / t.spread
	if z < t.low {
		z = t.low
	} else if z > t.high {
		z = t.high
	}
	return float64(t.slope * z) // the conversion forbids a fused add
}

func (p *plane) AddTo(scores []feature.Row, block *part.Block) {
	sums := slices.Repeat([]float64{p.intercept}, block.Rows)
	for k := range p.terms {
		t := &p.terms[k]
		for i, v := range block.Column(t.column) {
			sums[i] += t.at(v)
		}
	}
	for i, sum := range sums {
		*feature.At(scores, i) += float32(sum)
	}
}

func (p *plane) AddToRow(score float32, row *part.Row) float32 {
	sum := p.intercept
	for k := range p.terms {
		sum += p.terms[k].at(row.Values[p.terms[k].column])
	}
	return score + float32(sum)
}

func (p *plane) Kind() string { return Kind }

func (p *plane) Encode(w *wire.Writer) {
	w.Float(p.intercept)
	wire.WriteList(w, p.terms, func(t term) {
		w.Int(t.column)
		w.Floats([]float64{t.mean, t.spread, t.low, t.high, t.slope})
	})
}

// Decode reads the part from bytes that cannot be trusted.
func Decode(r *wire.Reader, columns, _ int) part.Part {
	p := &plane{intercept: r.Float()}
	valid := math.Abs(p.intercept) <= cells.MostPlane
	p.terms = wire.ReadList(r, 1, func() term {
		t := term{column: r.Int(columns - 1)}
		wire.FixedFloats(r, &t.mean, &t.spread, &t.low, &t.high, &t.slope)
		valid = valid && t.spread > 0 && num.Within([]float64{t.low, t.high}, feature.MostFeature) && math.Abs(t.slope) <= cells.MostPlane
		return t
	})
	r.Require(valid, "the line is not valid")
	return p
}
