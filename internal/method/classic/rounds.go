package classic

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

var errDiverged = errors.New("the rounds diverged")

// divergence is the mean residual, in multiples of the largest target, at which the rounds stop.
const divergence = 1e6

// rounds runs the residual iteration on the sums alone, and reports the levels after each round.
func (p *Plan) rounds(ctx context.Context, sums *Sums, count, workers int, after func(round int, l *levels) error) error {
	donors, err := p.donors(ctx, sums, workers)
	if err != nil {
		return err
	}
	current := newLevels(make([]float64, len(sums.cells)), p.targetUnit)
	residuals := make([]float64, len(sums.cells))
	for round := 1; round <= count; round++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if worst := p.meanResiduals(residuals, sums, &current); !(worst < divergence) {
			return fmt.Errorf("%w after %d of %d, with n = %d and w = %g: lower w or r",
				errDiverged, round-1, count, p.params.N, p.params.W)
		}
		values := slices.Clone(current.values)
		for cell, donor := range donors {
			values[cell] += residuals[donor]
		}
		current = newLevels(values, p.targetUnit)
		if err := after(round, &current); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// meanResiduals sets the mean residual of each cell that has rows, and returns the largest magnitude.
func (p *Plan) meanResiduals(residuals []float64, sums *Sums, l *levels) (worst float64) {
	for cell, total := range sums.cells {
		if total.weight > 0 {
			first := p.blend.first[cell]
			risen := floats.Dot(total.sigmoids, l.rises[first:first+len(total.sigmoids)])
			residuals[cell] = (total.target-risen)/total.weight - l.values[first]
			worst = max(worst, math.Abs(residuals[cell]))
		}
	}
	return worst
}

// donors returns, for each cell, the cell whose mean residual it takes. An empty cell that is its own
// donor stays at zero.
func (p *Plan) donors(ctx context.Context, sums *Sums, workers int) ([]int, error) {
	donors := make([]int, len(sums.cells))
	var occupied, empty []int
	var centres []float64
	for cell, total := range sums.cells {
		donors[cell] = cell
		if total.weight > 0 {
			occupied = append(occupied, cell)
			centres = append(centres, p.partition.site(cell)...)
		} else if p.params.EmptyCells == config.EmptyNearest {
			empty = append(empty, cell)
		}
	}
	if len(occupied) == 0 {
		return nil, errors.New("there are no rows to fit")
	}
	return donors, parallel.For(ctx, workers, len(empty), func(_, i int) {
		nearest, _ := kernel.NearestPoint64(p.partition.site(empty[i]), centres)
		donors[empty[i]] = occupied[nearest]
	})
}
