// Package lowrank learns a low-rank effect of two large categories, as of users and items. Each level
// has a short vector, and a row gets the product of its two. So a pair that no row has shown is still predicted.
package lowrank

import (
	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
)

// Kind names the part in a saved model.
const Kind = "lowrank"

// rank is the length of a vector. The penalty leaves unused what a table does not need.
const rank = 8

type vector [rank]float32

func (v *vector) dot(other *vector) (sum float32) {
	for k := range v {
		sum += float32(v[k] * other[k]) // the conversion forbids a fused add
	}
	return sum
}

// product is the fitted part.
type product struct {
	keys    [2]feature.Key
	vectors [2][]vector // by code; the last is of zeros, for an unseen level
}

func (p *product) vectorOf(side int, value float64) *vector {
	return &p.vectors[side][p.keys[side].Code(value)]
}

func (p *product) AddTo(scores []feature.Row, block *part.Block) {
	firsts := make([]*vector, block.Rows)
	for i, v := range block.Column(p.keys[0].Column) {
		firsts[i] = p.vectorOf(0, v)
	}
	for i, v := range block.Column(p.keys[1].Column) {
		*feature.At(scores, i) += firsts[i].dot(p.vectorOf(1, v))
	}
}

func (p *product) AddToRow(score float32, row *part.Row) float32 {
	return score + p.vectorOf(0, row.Values[p.keys[0].Column]).dot(p.vectorOf(1, row.Values[p.keys[1].Column]))
}

func (p *product) Kind() string { return Kind }

func (p *product) Encode(w *wire.Writer) {
	for side, key := range p.keys {
		var values []float32
		for _, v := range p.vectors[side][:key.Count] {
			values = append(values, v[:]...)
		}
		w.Int(key.Column)
		w.Floats(key.Edges)
		w.Floats32(values)
	}
}

const mostValue = 1e6 // keeps every product finite

// Decode reads the part from bytes that cannot be trusted.
func Decode(r *wire.Reader, columns, _ int) part.Part {
	p := new(product)
	for side := range p.keys {
		key := feature.Key{Column: r.Int(columns - 1), Edges: num.OrNil(r.Floats())}
		values := r.Floats32()
		key.Count = len(values) / rank
		r.Require(len(values)%rank == 0 && len(key.Edges) <= key.Count && num.Within(values, mostValue), "a low-rank effect is not valid")
		p.keys[side], p.vectors[side] = key, make([]vector, key.Count+1)
		for code := range key.Count {
			p.vectors[side][code] = vector(values[code*rank:])
		}
	}
	return p
}
