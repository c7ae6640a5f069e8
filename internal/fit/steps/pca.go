package steps

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// PCA replaces numbers by their leading principal components.
type PCA struct {
	Components int
	Columns    []string
	// Scaled gives every column a deviation of 1 first.
	Scaled bool
}

type projection struct {
	inputs   []input
	means    []float64
	names    []string    // of the components
	loadings [][]float64 // for each component, with any scaling in them
}

func (p PCA) String() string {
	if p.Scaled {
		return call("ScaledPCA", p.Columns, p.Components)
	}
	return call("PCA", p.Columns, p.Components)
}

// Learn implements Step.
func (p PCA) Learn(_ context.Context, train Training) (Stage, error) {
	columns, err := train.numbers(p.Columns, table.Number)
	if err != nil {
		return nil, err
	}
	rows := train.Features.Rows
	if p.Components < 1 || p.Components > min(len(columns), rows) {
		return nil, fmt.Errorf("%d columns and %d rows have from 1 to %d components, not %d",
			len(columns), rows, min(len(columns), rows), p.Components)
	}
	stage := &projection{inputs: inputsOf(columns)}
	centred, scales := stage.centre(columns, p.Scaled)
	var svd mat.SVD
	if math.IsInf(mat.Norm(centred, math.Inf(1)), 0) || !svd.Factorize(centred, mat.SVDThinV) {
		return nil, errors.New("the components cannot be computed: the values are too large")
	}
	var directions mat.Dense
	svd.VTo(&directions)
	taken := append(train.Features.Names(), train.Target)
	for k := range p.Components {
		loading := mat.Col(nil, k, &directions)
		if -floats.Min(loading) > floats.Max(loading) { // either sign would do, so the largest is made positive
			floats.Scale(-1, loading)
		}
		floats.Div(loading, scales)
		stage.names = append(stage.names, table.Unique(fmt.Sprint("pc", k+1), taken))
		stage.loadings = append(stage.loadings, loading)
	}
	return stage, nil
}

// centre learns the means, and leaves a gap at its column's.
func (p *projection) centre(columns []table.Column, scaled bool) (centred *mat.Dense, scales []float64) {
	centred = mat.NewDense(len(columns[0].Values), len(columns), nil)
	for j, c := range columns {
		mean, scale := metric.MeanStd(slices.DeleteFunc(slices.Clone(c.Values), math.IsNaN))
		if math.IsNaN(mean) {
			mean = 0
		}
		if !scaled || !(scale > 0) {
			scale = 1
		}
		p.means, scales = append(p.means, mean), append(scales, scale)
		for row, v := range c.Values {
			if !math.IsNaN(v) {
				centred.Set(row, j, (v-mean)/scale)
			}
		}
	}
	return centred, scales
}

func (p *projection) Apply(t *table.Table) (*table.Table, error) {
	values, positions, err := numbersIn(t, p.inputs)
	if err != nil {
		return nil, err
	}
	components := make([]table.Column, len(p.names))
	for k, loading := range p.loadings {
		sums := make([]float64, t.Rows)
		for j, column := range values {
			for row, v := range column {
				if !math.IsNaN(v) {
					sums[row] += float64(loading[j] * (v - p.means[j]))
				}
			}
		}
		components[k] = computed(p.names[k], sums)
	}
	return replaced(t, positions, components...), nil
}

func (p *projection) Save(w *wire.Writer) error {
	saveInputs(w, p.inputs)
	w.Floats(p.means)
	wire.WriteList(w, p.names, w.String)
	wire.WriteList(w, p.loadings, w.Floats)
	return nil
}

// Restore implements Step.
func (PCA) Restore(r *wire.Reader) (Stage, error) {
	p := &projection{inputs: restoreInputs(r), means: r.Floats(), names: wire.ReadList(r, 1, r.String), loadings: wire.ReadList(r, 1, r.Floats)}
	uneven := slices.ContainsFunc(p.loadings, func(loading []float64) bool { return len(loading) != len(p.inputs) })
	r.Require(!uneven && len(p.means) == len(p.inputs) && len(p.names) == len(p.loadings), "the components do not match the columns")
	return p, r.Err()
}
