package season

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// history is the rows, placed in time.
type history struct {
	clock clock
	steps []int32 // -1 for a row with no time, one far from the rest, or one with no weight
	// y is the target for an exposure of 1, in units of the largest. The weights average 1.
	y, weight []float64
	unit      float64
	series    grouping
}

// newHistory gives nil if the target is always 0.
func newHistory(d matrix.Data, q Question) (h *history, exact bool, err error) {
	h = &history{y: slices.Clone(d.Y), weight: orOnes(d.Weights, len(d.Y)), steps: make([]int32, len(d.Y))}
	times := make([]float64, len(d.Y))
	if q.Gap >= 0 {
		d.X.ReadColumn(times, 0, q.Gap)
		for row, gap := range times {
			h.weight[row] *= 1 - gap
		}
	}
	d.X.ReadColumn(times, 0, q.Time.First)
	known := times
	if slices.Contains(h.weight, 0) {
		known = nil
		for row, t := range times {
			if h.weight[row] > 0 {
				known = append(known, t)
			}
		}
	}
	if len(known) >= leastRows {
		h.clock, exact = findClock(known, q.IsDate)
	}
	if h.clock.steps < leastSteps {
		return nil, false, ErrTooShort
	}
	h.place(times)
	if d.Exposure != nil {
		floats.Div(h.y, d.Exposure)
		floats.Mul(h.weight, d.Exposure)
	}
	h.unit = floats.Norm(h.y, math.Inf(1))
	heaviest := floats.Max(h.weight)
	if !(h.unit > 1e-290 && h.unit < 1e290 && heaviest > 1e-290 && heaviest < 1e290) {
		return nil, false, nil
	}
	floats.Scale(1/h.unit, h.y)
	floats.Scale(float64(len(h.y))/floats.Sum(h.weight), h.weight)
	return h, exact, nil
}

func (h *history) place(times []float64) {
	step := 0
	for row, t := range times {
		if row == 0 || t != times[row-1] {
			step = h.clock.stepOf(t)
		}
		h.steps[row] = int32(step)
		if step < 0 || step >= h.clock.steps || h.weight[row] == 0 {
			h.steps[row] = -1
		}
	}
}
