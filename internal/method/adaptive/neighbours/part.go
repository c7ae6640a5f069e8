// Package neighbours corrects a finished model by the training rows nearest to a new one, in a learned metric.
// It serves where close rows share what the rounds cannot resolve.
package neighbours

import (
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
)

// Kind names the part in a saved model.
const Kind = "neighbours"

// shares say how much of an estimate to take: of the neighbours' residuals, and of the way to their scores.
// With both at 1, the prediction is kernel ridge regression on the neighbours' targets.
type shares struct{ residual, pull float32 }

func (s shares) of(e estimate, score float32) float32 {
	return float32(s.residual*e.residual) + float32(s.pull*e.pull(score))
}

// correction is the fitted part.
type correction struct {
	features []int32 // of the network, for each of the index's
	index    *index
	covariance
	shares
}

var krigers = sync.Pool{New: func() any { return new(kriger) }}

func (c *correction) AddTo(scores []feature.Row, block *part.Block) {
	k := krigers.Get().(*kriger)
	defer krigers.Put(k)
	for t := range block.Count() {
		rows := block.RowsIn(t)
		for column, f := range c.features {
			for i, v := range block.Tile(t)[f][:rows] {
				k.tile[column][i] = onGrid(v)
			}
		}
		k.estimate(c.index, c.covariance, rows)
		for i, e := range k.estimates[:rows] {
			scores[t][i] += c.of(e, block.Earlier[t][i])
		}
	}
}

func (c *correction) AddToRow(score float32, row *part.Row) float32 {
	k := krigers.Get().(*kriger)
	defer krigers.Put(k)
	for column, f := range c.features {
		k.tile[column][0] = onGrid(row.Features[f])
	}
	k.estimate(c.index, c.covariance, 1)
	return score + c.of(k.estimates[0], row.Earlier)
}

func (c *correction) Kind() string { return Kind }

func (c *correction) Encode(w *wire.Writer) {
	ix := c.index
	wire.WriteList(w, c.features, func(f int32) { w.Int(int(f)) })
	w.Floats([]float64{float64(c.reach), float64(c.noise), float64(c.residual), float64(c.pull)})
	w.Floats32(ix.metric)
	packed := make([]byte, 0, 2*len(c.features)*len(ix.examples))
	for i := range ix.examples {
		for column := range c.features {
			packed = binary.LittleEndian.AppendUint16(packed, uint16(int16(ix.x.Value(i, int32(column))/grain)))
		}
	}
	w.Bytes(packed)
	values := make([]float32, len(ix.examples))
	field := func(of func(example) float32) []float32 {
		for i, e := range ix.examples {
			values[i] = of(e)
		}
		return values
	}
	w.Floats32(field(func(e example) float32 { return e.score }))
	w.Floats32(field(func(e example) float32 { return e.residual }))
	weights := field(func(e example) float32 { return e.weight })
	if slices.Min(weights) == 1 && slices.Max(weights) == 1 {
		weights = nil
	}
	w.Floats32(weights)
}

// These bounds keep every sum finite.
const mostFactor, leastReach, mostValue = 1e6, 1e-12, 1e15

// Decode reads the part from bytes that cannot be trusted.
func Decode(r *wire.Reader, _, features int) part.Part {
	c := &correction{features: feature.ReadFeatures(r, features)}
	var reach, noise, residual, pull float64
	wire.FixedFloats(r, &reach, &noise, &residual, &pull)
	c.covariance, c.shares = covariance{float32(reach), float32(noise)}, shares{float32(residual), float32(pull)}
	metric, packed, scores, residuals, weights := r.Floats32(), r.Bytes(), r.Floats32(), r.Floats32(), r.Floats32()
	dims, rows := len(c.features), len(scores)
	if len(weights) == 0 {
		weights = slices.Repeat([]float32{1}, rows)
	}
	whole := dims > 0 && dims <= mostColumns && len(metric) == dims*dims &&
		rows >= nearest && len(packed) == 2*dims*rows && len(residuals) == rows && len(weights) == rows
	bounded := reach >= leastReach && reach <= mostValue && num.Within([]float64{noise, residual, pull}, mostResidualShare) &&
		num.Within(metric, mostFactor) && num.Within(slices.Concat(scores, residuals, weights), mostValue)
	if !r.Require(whole && bounded, "the neighbours are not valid") {
		return nil
	}
	c.index = &index{x: newTiles(rows, dims), examples: make([]example, rows)}
	for i := range rows {
		for column := range dims {
			multiple := int16(binary.LittleEndian.Uint16(packed[2*(i*dims+column):]))
			c.index.x.Tile(i / feature.TileRows)[column][i%feature.TileRows] = float32(max(multiple, -math.MaxInt16)) * grain
		}
		c.index.examples[i] = example{scores[i], residuals[i], weights[i]}
	}
	c.index.setMetric(metric)
	return c
}

func newTiles(rows, features int) feature.Tiles {
	return feature.Tiles{Data: make([]feature.Row, feature.TilesFor(rows)*features), Rows: rows, Features: features}
}
