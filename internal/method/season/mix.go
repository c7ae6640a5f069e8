package season

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// contest gathers the errors of some rival forecasts, to find their best weighted mean.
type contest struct {
	size     int
	products []float64 // of each pair's errors; only the upper triangle is filled
}

func newContest(size int) *contest { return &contest{size, make([]float64, size*size)} }

func (c *contest) add(misses []float64, weight float64) {
	for i, miss := range misses {
		row, scaled := c.products[i*c.size:][i:len(misses)], weight*miss
		for j, other := range misses[i:] {
			row[j] += scaled * other
		}
	}
}

func (c *contest) at(i, j int) float64 { return c.products[min(i, j)*c.size+max(i, j)] }

// best is the rival with the least squared error on its own.
func (c *contest) best() (best int) {
	for i := range c.size {
		if c.at(i, i) < c.at(best, best) {
			best = i
		}
	}
	return best
}

// normalise makes the best rival's squared error 1, or a little less if it is next to nothing beside the others'.
func (c *contest) normalise() {
	best := c.best()
	if least := c.at(best, best) + 1e-9*floats.Max(c.products); least > 1e-290 {
		floats.Scale(1/least, c.products)
	}
}

// squares is the squared error of a weighted mean.
func (c *contest) squares(weights []float64) (sum float64) {
	for i, a := range weights {
		for j, b := range weights {
			sum += a * b * c.at(i, j)
		}
	}
	return sum
}

// weights gives the shares, which sum to 1, with the least squared error. Up to a share spread of that
// error is given up to spread them over rivals that are nearly as good.
func (c *contest) weights(spread float64) []float64 {
	const mostMoves = 200
	first := c.best()
	ridge := spread * c.at(first, first)
	weights, gradient := make([]float64, c.size), make([]float64, c.size)
	move := func(i int, by float64) {
		weights[i] += by
		gradient[i] += by * ridge
		for j := range gradient {
			gradient[j] += by * c.at(i, j)
		}
	}
	move(first, 1)
	for range mostMoves {
		to, from, length, gain := floats.MinIdx(gradient), 0, 0.0, 1e-7*c.at(first, first)
		for i, weight := range weights {
			slope, curvature := gradient[i]-gradient[to], c.at(i, i)+c.at(to, to)-2*c.at(i, to)+2*ridge
			if step := math.Min(weight, slope/curvature); curvature > 0 && step*(2*slope-step*curvature) > gain {
				from, length, gain = i, step, step*(2*slope-step*curvature)
			}
		}
		if length == 0 {
			break
		}
		move(from, -length)
		move(to, length)
	}
	return weights
}

// from is the contest without its first few rivals.
func (c *contest) from(skipped int) *contest {
	rest := newContest(c.size - skipped)
	for i := range rest.size {
		copy(rest.products[i*rest.size:], c.products[(skipped+i)*c.size+skipped:][:rest.size])
	}
	return rest
}
