package classic

import (
	"context"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// probeRows bounds the cost of the learning curve.
const probeRows = 2048

// probe is an even spread of the training rows, on which the learning curve is measured.
type probe struct {
	plan                      *Plan
	places                    places
	targets, weights, outputs []float64 // the first two in the plan's units
}

func (p *Plan) newProbe(ctx context.Context, data matrix.Data, workers int) (*probe, error) {
	_, features := data.X.Dims()
	if err := sameFeatures(features, p.partition.features); err != nil {
		return nil, err
	}
	rows := evenSpread(data, probeRows)
	pr := &probe{plan: p, outputs: make([]float64, len(rows))}
	for _, row := range rows {
		pr.targets = append(pr.targets, data.Y[row]/p.targetUnit)
		pr.weights = append(pr.weights, weightOf(data, row)/p.weightUnit)
	}
	var err error
	pr.places, err = p.partition.locate(ctx, pickedRows{data.X, rows}, 0, len(rows), workers)
	return pr, err
}

// evenSpread picks up to most of the rows that have weight.
func evenSpread(data matrix.Data, most int) []int {
	weighted := 0
	for row := range data.Y {
		if weightOf(data, row) > 0 {
			weighted++
		}
	}
	var rows []int
	credit := 0
	for row := range data.Y {
		if weightOf(data, row) > 0 {
			if credit += min(most, weighted); credit >= weighted {
				rows, credit = append(rows, row), credit-weighted
			}
		}
	}
	return rows
}

func (pr *probe) rmse(ctx context.Context, l *levels, workers int) (float64, error) {
	unscaled := levels{l.values, l.rises, 1}
	if err := pr.plan.blend.outputs(ctx, pr.outputs, &unscaled, pr.places, workers); err != nil {
		return 0, err
	}
	var squares, total float64
	for i, weight := range pr.weights {
		miss := pr.targets[i] - pr.outputs[i]
		squares += weight * miss * miss
		total += weight
	}
	if total == 0 {
		return 0, nil
	}
	return min(math.Sqrt(squares/total)*l.unit, math.MaxFloat64), nil
}

// pickedRows is a view of some rows of a matrix.
type pickedRows struct {
	source matrix.Matrix
	rows   []int
}

func (m pickedRows) Dims() (rows, cols int) {
	_, cols = m.source.Dims()
	return len(m.rows), cols
}

func (m pickedRows) ReadColumn(dst []float64, firstRow, col int) {
	for i := range dst {
		m.source.ReadColumn(dst[i:i+1], m.rows[firstRow+i], col)
	}
}
