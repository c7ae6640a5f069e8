package adaptive

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

const mostLevels = loss.MaxLevels

// spreads turn a fitted median into quantiles. Three small networks, which also read the median, say
// how far a row's target strays from it: one how far either way, and one for each side how that differs.
// A level's offset is then a multiple of its side's spread.
type spreads struct {
	levels    []float64
	both      *network
	sides     [2]side     // below and above
	multiples [][]float64 // for each level, at each of its side's knots
	unit      float64     // of the offsets
	low, high float64     // bounds on a quantile
	fan       *fan        // nil without constraints

	rows sync.Pool
}

type side struct {
	*network           // nil if no level is on this side
	knots    []float64 // spreads, rising
}

func sideOf(level float64) int { return num.OneIf(level > 0.5) }

func (s *spreads) holdsMedian() bool { return slices.Contains(s.levels, 0.5) }

// spread undoes the root that the networks are fitted to, which keeps a long tail from swaying them.
func spread(both, side float64) float64 { return both * side * both * side }

// quantiles fills dst, in rising order, from a row's median and the networks' predictions.
func (s *spreads) quantiles(dst []float64, median, both float64, sides [2]float64) {
	for l, level := range s.levels {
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

// predict gives the quantiles of the rows of x, by level.
func (s *spreads) predict(ctx context.Context, x matrix.Matrix, medians []float64, workers int) ([][]float64, error) {
	var predictions [3][]float64
	for k, n := range s.networks() {
		if n != nil {
			stages, err := predictStages(ctx, []*network{n}, matrix.WithColumn(x, medians), workers)
			if err != nil {
				return nil, err
			}
			predictions[k] = stages[0]
		}
	}
	return s.combine(medians, predictions), nil
}

func (s *spreads) networks() [3]*network {
	return [3]*network{s.both, s.sides[0].network, s.sides[1].network}
}

// combine takes the predictions of s.networks.
func (s *spreads) combine(medians []float64, predictions [3][]float64) [][]float64 {
	quantiles, one := make([][]float64, len(s.levels)), make([]float64, len(s.levels))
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

func (s *spreads) predictRow(dst, values []float64, median float64) {
	extended, ok := s.rows.Get().(*[]float64)
	if !ok {
		extended = new([]float64)
	}
	defer s.rows.Put(extended)
	*extended = append(append((*extended)[:0], values...), median)
	var predictions [3]float64
	for k, n := range s.networks() {
		if n != nil {
			predictions[k] = n.predictRow(*extended)
		}
	}
	s.quantiles(dst, median, predictions[0], [2]float64{predictions[1], predictions[2]})
}
