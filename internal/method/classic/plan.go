package classic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// Plan is a network without its cell values: all that is needed to gather [Sums]. It never changes.
type Plan struct {
	params                 Params // as built, without Workers and Progress
	partition              *partition
	blend                  *blend
	targetUnit, weightUnit float64
}

// NewPlan settles the automatic parameters, and lays the centres in the box.
func NewPlan(ctx context.Context, extent *Extent, p Params) (*Plan, error) {
	if p.N > config.MaxClassicN {
		return nil, fmt.Errorf("n is %d, but Classic takes at most %d", p.N, config.MaxClassicN)
	}
	if extent.rows == 0 {
		return nil, errors.New("there are no rows to fit")
	}
	axes, err := axesOf(extent, p.Bounds)
	if err != nil {
		return nil, err
	}
	built := Params{
		N: 1, R: cmp.Or(p.R, automaticRounds), Bounds: slices.Clone(p.Bounds),
		Activation: cmp.Or(p.Activation, config.Logistic),
		Sequence:   cmp.Or(p.Sequence, config.Sobol),
		EmptyCells: cmp.Or(p.EmptyCells, config.EmptyNearest),
	}
	cells := &partition{features: len(extent.low), axes: axes}
	if len(axes) > 0 {
		built.N = cmp.Or(p.N, automaticN(extent.rows, len(axes)))
		if cells.centres, err = ChainedCentres(ctx, built.N, len(axes), built.Sequence); err != nil {
			return nil, err
		}
	}
	cells.stations = stationsOf(cells.centres, len(axes))
	plan := Plan{
		params: built, partition: cells,
		targetUnit: unitFor(extent.topTarget), weightUnit: unitFor(extent.topWeight),
	}
	return plan.withW(p.W), nil
}

// withW returns the plan at another steepness. The automatic one is 1 / (mean chain step) for the
// logistic sigmoid, and gives the others the same largest slope.
func (p *Plan) withW(w float64) *Plan {
	stations := p.partition.stations
	if steps := len(stations) - 1; w == 0 && steps > 0 {
		w = float64(steps) / stations[steps] * shapes[config.Logistic].steepest / shapes[p.params.Activation].steepest
	}
	plan := *p
	plan.params.W = cmp.Or(w, 1)
	plan.blend = newBlend(stations, p.params.Activation, plan.params.W)
	return &plan
}

// Resolve returns the parameters that [Fit] would build with, at far less than its cost.
func Resolve(ctx context.Context, data matrix.Data, p Params) (Params, error) {
	plan, err := planFor(ctx, data, p)
	if err != nil {
		return Params{}, err
	}
	return plan.params, nil
}
