package kernel

import "unsafe"

// Sums by level scatter, and so cannot have rows in the lanes. These kernels have a model in each lane instead.

// Models is the number of models that they serve at once.
const Models = 4

// ByModel is one value for each model.
type ByModel = [Models]float32

// Weighted is a row's residuals with its weights, or a level's weighted sum of residuals with its weight.
type Weighted struct{ Value, Weight ByModel }

// Records shows rows as [Interleave] and [Pick] take them, with a width of Block.
func Records(rows []Weighted) []float32 { return unsafe.Slice(&rows[0].Value[0], Block*len(rows)) }

// Tally adds each row to the sums at its place. There must be at least one row.
func Tally(sums []Weighted, places []int32, rows []Weighted) {
	places = places[:len(rows)]
	if level != Go {
		tally(&sums[0].Value[0], &places[0], &rows[0].Value[0], len(rows))
		return
	}
	for i := range rows {
		row, sum := &rows[i], &sums[places[i]]
		for m := range Models {
			sum.Value[m] += row.Weight[m] * row.Value[m]
			sum.Weight[m] += row.Weight[m]
		}
	}
}

// Relay takes from each row's residuals the step at its place in from, and then does what Tally does.
func Relay(sums []Weighted, places []int32, rows []Weighted, steps []ByModel, from []int32) {
	places, from = places[:len(rows)], from[:len(rows)]
	if level != Go {
		relay(&sums[0].Value[0], &places[0], &rows[0].Value[0], len(rows), &steps[0][0], &from[0])
		return
	}
	for i := range rows {
		for m, step := range &steps[from[i]] {
			rows[i].Value[m] -= step
		}
	}
	Tally(sums, places, rows)
}

// Shrink moves each level's values a share of the way to the mean of its rows, with the values put back into
// their residuals and with so many more rows of 0. It gives the steps, and clears the sums.
func Shrink(values, steps []ByModel, sums []Weighted, rows, share float32) {
	steps, sums = steps[:len(values)], sums[:len(values)]
	if level != Go {
		shrink(&values[0][0], &steps[0][0], &sums[0].Value[0], len(values), rows, share)
		return
	}
	for place := range values {
		for m, value := range &values[place] {
			steps[place][m] = share * ((sums[place].Value[m] - rows*value) / (sums[place].Weight[m] + rows))
			values[place][m] += steps[place][m]
		}
	}
	clear(sums)
}
