package effects

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// leastSlopeVariance is how much a column must vary within levels, in its even form. A slope along one that
// hardly does, as latitude within a suburb, would carry a row that pairs them anew far away.
const leastSlopeVariance = 0.25

// slope makes a term a slope for each level, along one feature.
type slope struct {
	feature int32
	centres []float32 // by place
	spread  float32   // of the feature within places
	along   []float32 // each row's feature less its centre, over the spread
}

// newSlope returns nil if the feature varies too little within the places.
func newSlope(x feature.Tiles, f int32, places []int32, count int) *slope {
	s := &slope{feature: f, centres: make([]float32, count), along: make([]float32, len(places))}
	rows := make([]float32, count)
	for i, place := range places {
		s.along[i] = x.Value(i, f)
		s.centres[place], rows[place] = s.centres[place]+s.along[i], rows[place]+1
	}
	for place := range s.centres {
		s.centres[place] /= max(rows[place], 1)
	}
	var squares float64
	for i, place := range places {
		s.along[i] -= s.centres[place]
		squares += float64(s.along[i] * s.along[i])
	}
	if squares < leastSlopeVariance*float64(len(places)) {
		return nil
	}
	s.spread = float32(math.Sqrt(squares / float64(len(places))))
	for i := range s.along {
		s.along[i] /= s.spread
	}
	return s
}

// tally is kernel.Tally for a slope.
func (s *slope) tally(sums []kernel.Weighted, places []int32, rows []kernel.Weighted) {
	for i, x := range s.along {
		row, sum := &rows[i], &sums[places[i]]
		for m := range kernel.Models {
			pull := row.Weight[m] * x
			sum.Value[m] += pull * row.Value[m]
			sum.Weight[m] += pull * x
		}
	}
}

// move takes the steps of the slopes from the residuals.
func (s *slope) move(rows []kernel.Weighted, steps []kernel.ByModel, places []int32) {
	for i, x := range s.along {
		residuals, step := &rows[i].Value, &steps[places[i]]
		residuals[0], residuals[1] = residuals[0]-step[0]*x, residuals[1]-step[1]*x
		residuals[2], residuals[3] = residuals[2]-step[2]*x, residuals[3]-step[3]*x
	}
}
