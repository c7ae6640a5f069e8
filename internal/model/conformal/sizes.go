package conformal

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const (
	leastUnitsToLearn = 100  // with fewer, all intervals have one width
	leastSize         = 0.05 // of the mean residual, so that no score is divided by almost nothing
)

var sizeConfig = config.Config{Method: config.Adaptive, N: 16, R: 24, Rate: 0.15}

// learnSizes fits a scale model to each half of the units, and gives each case the root that the other half's expects.
func (c *Calibration) learnSizes(ctx context.Context, r Residuals, misses []float64, cases []Case, seed uint64, workers int) error {
	if c.UsesQuantiles() {
		return nil
	}
	halves, units := r.halves()
	if len(halves[1]) == 0 {
		return nil
	}
	roles := make([]matrix.Role, len(r.Roles), len(r.Roles)+1)
	for j, role := range r.Roles {
		roles[j].Levels = role.Levels
	}
	var data [2]matrix.Data
	for h, half := range halves {
		data[h] = matrix.Data{X: matrix.WithColumn(matrix.Take(r.X, table.Pick(r.Rows, half)), table.Pick(r.Predictions, half)), Units: units[h]}
		for _, i := range half {
			data[h].Y = append(data[h].Y, math.Sqrt(misses[i]/c.unit))
		}
		if r.Roles != nil {
			data[h].Roles = append(roles, matrix.Role{})
		}
	}
	// Each fit is too small to share well, so the two run side by side.
	c.scaleModels = make([]*method.Network, len(halves))
	var failures [2]error
	err := parallel.For(ctx, workers, len(halves), func(_, h int) {
		cfg := sizeConfig
		cfg.Seed, cfg.Workers = seed+uint64(h), 1
		if c.scaleModels[h], _, failures[h] = method.FitPlain(ctx, data[h], cfg); failures[h] != nil {
			return
		}
		var roots []float64
		roots, failures[h] = c.scaleModels[h].Predict(ctx, data[1-h].X, 1)
		for k, root := range roots {
			cases[halves[1-h][k]].root = root
		}
	})
	// A unit's rows share their error, so scale models readily mistake a unit's luck for a pattern.
	if crowded := units[0] != nil && 2*int(slices.Max(units[0])+1) <= len(units[0]); crowded && !rootsPredict(cases, misses, c.unit) {
		c.scaleModels = nil
		for i := range cases {
			cases[i].root = NewCase(0).root
		}
	}
	return cmp.Or(err, failures[0], failures[1])
}

// rootsPredict tells whether the scale models beat a constant on the half that each did not see. If not, they
// have learned noise, which only widens intervals.
func rootsPredict(cases []Case, misses []float64, unit float64) bool {
	var sum, squares, left float64
	for i, miss := range misses {
		root := math.Sqrt(miss / unit)
		sum, squares, left = sum+root, squares+root*root, left+(root-cases[i].root)*(root-cases[i].root)
	}
	return left < squares-sum*sum/float64(len(misses))
}

// halves deals the units out in turn, and numbers them anew in each half. Too few give no halves.
func (r Residuals) halves() (halves [2][]int, units [2][]int32) {
	var of []int32
	if r.Units != nil {
		of = r.Units(r.Rows)
	}
	numbers := map[int32]int{}
	for i := range r.Rows {
		number := i
		if of != nil {
			var known bool
			if number, known = numbers[of[i]]; !known {
				number = len(numbers)
				numbers[of[i]] = number
			}
			units[number%2] = append(units[number%2], int32(number/2))
		}
		halves[number%2] = append(halves[number%2], i)
	}
	if len(r.Rows) < leastUnitsToLearn || of != nil && len(numbers) < leastUnitsToLearn {
		return [2][]int{}, [2][]int32{}
	}
	return halves, units
}

// Size gives each case the size of error that is expected at its row of x.
func (c *Calibration) Size(ctx context.Context, cases []Case, x matrix.Matrix, workers int) error {
	predictions := make([]float64, len(cases))
	for i := range cases {
		predictions[i] = cases[i].Prediction
	}
	for k, scaleModel := range c.scaleModels {
		roots, err := scaleModel.Predict(ctx, matrix.WithColumn(x, predictions), workers)
		if err != nil {
			return err
		}
		for i, root := range roots {
			c.addRoot(&cases[i], k, root)
		}
	}
	return nil
}

// SizeRow is Size for one row. It allocates nothing if the row has room for one more value.
func (c *Calibration) SizeRow(one *Case, row []float64) error {
	for k, scaleModel := range c.scaleModels {
		root, err := scaleModel.PredictRow(append(row, one.Prediction))
		if err != nil {
			return err
		}
		c.addRoot(one, k, root)
	}
	return nil
}

func (c *Calibration) addRoot(one *Case, scaleModel int, root float64) {
	if scaleModel == 0 {
		one.root = 0
	}
	one.root += root / float64(len(c.scaleModels))
}

// sizes is the residual expected below and above the centre, in units of the mean one.
func (c *Calibration) sizes(one Case) (below, above float64) {
	if !c.UsesQuantiles() || c.unit == 0 {
		root := min(max(one.root, 0), MaxRows)
		size := root*root + leastSize
		return size, size
	}
	const mostSize = MaxRows * MaxRows
	centre := c.band.centre(one)
	below, above = (centre-one.Quantiles[c.band.low])/c.unit, (one.Quantiles[c.band.high]-centre)/c.unit
	return min(max(below, 0), mostSize) + leastSize, min(max(above, 0), mostSize) + leastSize
}
