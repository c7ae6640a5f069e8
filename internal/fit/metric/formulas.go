// Package metric measures predictions against actual values, a batch at a time.
package metric

import "math"

// Accumulator gathers the errors of any number of rows in constant memory. Its sums are scaled, so
// values whose squares would overflow or underflow are safe. The zero value is ready to use, and
// every measure is NaN until a row has been added.
type Accumulator struct {
	rows         int
	weight       float64
	meanActual   float64
	meanAbsolute float64
	errors       squares
	deviations   squares
}

// Of scores one batch.
func Of(actual, predicted, weights []float64) *Accumulator {
	var a Accumulator
	a.Add(actual, predicted, weights)
	return &a
}

// Add takes in a batch of slices of equal length. Nil weights mean that every row counts once.
// A row is skipped if its actual value is NaN or its weight is 0.
func (a *Accumulator) Add(actual, predicted, weights []float64) {
	EachRow(actual, weights, func(row int, weight float64) { a.addRow(actual[row], predicted[row], weight) })
}

// EachRow visits the rows that count: those with an actual value and a weight.
func EachRow(actual, weights []float64, visit func(row int, weight float64)) {
	for row, y := range actual {
		weight := 1.0
		if weights != nil {
			weight = weights[row]
		}
		if !math.IsNaN(y) && weight != 0 {
			visit(row, weight)
		}
	}
}

// addRow is West's weighted form of Welford's update.
func (a *Accumulator) addRow(actual, predicted, weight float64) {
	before := a.weight
	a.rows++
	a.weight += weight
	share := weight / a.weight
	miss, deviation := math.Abs(actual-predicted), actual-a.meanActual
	a.meanActual += share * deviation
	a.meanAbsolute += share * (miss - a.meanAbsolute)
	a.errors.add(miss, weight)
	a.deviations.add(math.Abs(deviation), before*share)
}

// Rows is the number of rows that counted.
func (a *Accumulator) Rows() int { return a.rows }

// RMSE is the root of the mean squared error.
func (a *Accumulator) RMSE() float64 { return a.errors.rootMean(a.weight) }

// MSE is the mean squared error.
func (a *Accumulator) MSE() float64 {
	return a.errors.scale * (a.errors.sum / a.weight) * a.errors.scale
}

// MAE is the mean absolute error.
func (a *Accumulator) MAE() float64 {
	if a.rows == 0 {
		return math.NaN()
	}
	return a.meanAbsolute
}

// R2 is the share of the actual values' variance that the predictions explain. Where they have no
// variance it is 1 for exact predictions and otherwise 0, as in scikit-learn.
func (a *Accumulator) R2() float64 {
	rmse, spread := a.RMSE(), a.deviations.rootMean(a.weight)
	switch {
	case rmse == 0:
		return 1
	case spread == 0 && !math.IsNaN(rmse):
		return 0
	}
	return 1 - (rmse/spread)*(rmse/spread)
}

// MeanStd is the mean of values and their standard deviation about it, dividing by their number.
func MeanStd(values []float64) (mean, std float64) {
	if len(values) == 0 {
		return math.NaN(), math.NaN()
	}
	a := Of(values, values, nil)
	return a.meanActual, a.deviations.rootMean(a.weight)
}

// squares holds a weighted sum of squares as scale² · sum, scale being the largest value so far.
type squares struct{ scale, sum float64 }

func (s *squares) add(size, weight float64) {
	switch {
	case size == 0 || weight == 0:
	case size > s.scale:
		ratio := s.scale / size
		s.scale, s.sum = size, s.sum*ratio*ratio+weight
	default:
		ratio := size / s.scale
		s.sum += weight * ratio * ratio
	}
}

func (s *squares) rootMean(weight float64) float64 { return s.scale * math.Sqrt(s.sum/weight) }
