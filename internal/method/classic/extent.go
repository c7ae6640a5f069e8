package classic

import (
	"context"
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// Extent is what a [Plan] needs to know of the rows that have weight.
type Extent struct {
	rows                 int
	low, high            []float64
	topTarget, topWeight float64 // the largest magnitudes
}

// NewExtent returns the extent of no rows.
func NewExtent(features int) *Extent {
	e := &Extent{low: make([]float64, features), high: make([]float64, features)}
	for f := range features {
		e.low[f], e.high[f] = math.MaxFloat64, -math.MaxFloat64
	}
	return e
}

// Include widens the extent to cover a batch.
func (e *Extent) Include(ctx context.Context, batch matrix.Data, workers int) error {
	rows, features := batch.X.Dims()
	if err := sameFeatures(features, len(e.low)); err != nil {
		return err
	}
	const chunkRows = 2048
	parts := make([]*Extent, parallel.Workers(workers))
	buffers := make([][chunkRows]float64, len(parts))
	for worker := range parts {
		parts[worker] = NewExtent(features)
	}
	err := parallel.For(ctx, workers, parallel.Chunks(rows, chunkRows), func(worker, chunk int) {
		from, to := parallel.Span(chunk, rows, chunkRows)
		parts[worker].includeRows(batch, from, buffers[worker][:to-from])
	})
	for _, part := range parts {
		e.widen(part)
	}
	return err
}

func (e *Extent) includeRows(batch matrix.Data, from int, values []float64) {
	rows, topTarget, topWeight := 0, e.topTarget, e.topWeight
	for i := range values {
		if weight := weightOf(batch, from+i); weight > 0 {
			rows++
			if y := math.Abs(batch.Y[from+i]); y > topTarget {
				topTarget = y
			}
			if weight > topWeight {
				topWeight = weight
			}
		}
	}
	e.rows, e.topTarget, e.topWeight = e.rows+rows, topTarget, topWeight
	for f := range e.low {
		batch.X.ReadColumn(values, from, f)
		low, high := e.low[f], e.high[f]
		for i, v := range values {
			if (v < low || v > high) && weightOf(batch, from+i) > 0 {
				low, high = min(low, v), max(high, v)
			}
		}
		e.low[f], e.high[f] = low, high
	}
}

// Add widens the extent to cover another.
func (e *Extent) Add(other *Extent) error {
	if err := sameFeatures(len(other.low), len(e.low)); err != nil {
		return err
	}
	e.widen(other)
	return nil
}

func (e *Extent) widen(other *Extent) {
	e.rows += other.rows
	e.topTarget, e.topWeight = max(e.topTarget, other.topTarget), max(e.topWeight, other.topWeight)
	for f := range e.low {
		e.low[f], e.high[f] = min(e.low[f], other.low[f]), max(e.high[f], other.high[f])
	}
}

func weightOf(data matrix.Data, row int) float64 {
	if data.Weights == nil {
		return 1
	}
	return data.Weights[row]
}

func sameFeatures(got, want int) error {
	if got != want {
		return fmt.Errorf("the data has %d features, and the network takes %d", got, want)
	}
	return nil
}

// unitFor returns a power of two near top. Dividing by it loses nothing, and keeps sums in range.
func unitFor(top float64) float64 {
	_, exponent := math.Frexp(top)
	return math.Ldexp(1, exponent-1)
}
