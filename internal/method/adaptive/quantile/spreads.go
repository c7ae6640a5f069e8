// Package quantile turns a fitted median into quantiles that never cross.
package quantile

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
)

// MostLevels is how many quantiles one model may have.
const MostLevels = loss.MaxLevels

// Spreads turn a fitted median into quantiles. Three small networks, which also read the median, say
// how far a row's target strays from it: one how far either way, and one for each side how that differs.
// A level's offset is then a multiple of its side's spread.
type Spreads struct {
	Levels    []float64
	both      *network.Network
	sides     [2]side     // below and above
	multiples [][]float64 // for each level, at each of its side's knots
	unit      float64     // of the offsets
	low, high float64     // bounds on a quantile
	fan       *fan        // nil without constraints

	rows sync.Pool
}

type side struct {
	*network.Network           // nil if no level is on this side
	knots            []float64 // spreads, rising
}

func sideOf(level float64) int { return num.OneIf(level > 0.5) }

// HoldsMedian tells whether 0.5 is among the levels.
func (s *Spreads) HoldsMedian() bool { return slices.Contains(s.Levels, 0.5) }

// spread undoes the root that the networks are fitted to, which keeps a long tail from swaying them.
func spread(both, side float64) float64 { return both * side * both * side }

// quantiles fills dst, in rising order, from a row's median and the networks' predictions.
func (s *Spreads) quantiles(dst []float64, median, both float64, sides [2]float64) {
	for l, level := range s.Levels {
		if dst[l] = median; level == 0.5 {
			continue
		}
		knots, size := s.sides[sideOf(level)].knots, spread(both, sides[sideOf(level)])
		multiple := s.multiples[l][0]
		if len(knots) > 1 {
			multiple = num.Interpolate(knots, s.multiples[l], num.Clamp(size, knots[0], knots[len(knots)-1]))
		}
		offset := min(s.unit*(max(multiple, 0)*size), math.MaxFloat64)
		dst[l] = num.Clamp(s.fan.shift(median, math.Copysign(offset, level-0.5)), min(s.low, median), max(s.high, median))
	}
	slices.Sort(dst)
}

// Predict gives the quantiles of the rows of x, by level.
func (s *Spreads) Predict(ctx context.Context, x matrix.Matrix, medians []float64, workers int) ([][]float64, error) {
	var predictions [3][]float64
	for k, n := range s.networks() {
		if n != nil {
			stages, err := network.PredictStages(ctx, []*network.Network{n}, matrix.WithColumn(x, medians), workers)
			if err != nil {
				return nil, err
			}
			predictions[k] = stages[0]
		}
	}
	return s.combine(medians, predictions), nil
}

func (s *Spreads) networks() [3]*network.Network {
	return [3]*network.Network{s.both, s.sides[0].Network, s.sides[1].Network}
}

// combine takes the predictions of s.networks.
func (s *Spreads) combine(medians []float64, predictions [3][]float64) [][]float64 {
	quantiles, one := make([][]float64, len(s.Levels)), make([]float64, len(s.Levels))
	for l := range quantiles {
		quantiles[l] = make([]float64, len(medians))
	}
	for i, median := range medians {
		s.quantiles(one, median, num.WeightOf(predictions[0], i), [2]float64{num.WeightOf(predictions[1], i), num.WeightOf(predictions[2], i)})
		for l, q := range one {
			quantiles[l][i] = q
		}
	}
	return quantiles
}

// PredictRow fills dst with exactly what Predict gives for one row.
func (s *Spreads) PredictRow(dst, values []float64, median float64) {
	extended, ok := s.rows.Get().(*[]float64)
	if !ok {
		extended = new([]float64)
	}
	defer s.rows.Put(extended)
	*extended = append(append((*extended)[:0], values...), median)
	var predictions [3]float64
	for k, n := range s.networks() {
		if n != nil {
			predictions[k] = n.PredictRow(*extended)
		}
	}
	s.quantiles(dst, median, predictions[0], [2]float64{predictions[1], predictions[2]})
}
