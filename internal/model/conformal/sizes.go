package conformal

import (
	"context"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

const leastSize = 0.05 // of the mean residual, so that no score is divided by almost nothing

// Size gives each case the size of error that is expected at its row of x.
func (c *Calibration) Size(ctx context.Context, cases []Case, x matrix.Matrix, workers int) error {
	predictions := make([]float64, len(cases))
	for i := range cases {
		predictions[i] = cases[i].Prediction
	}
	x = matrix.WithColumn(x, predictions)
	for k, network := range c.networks {
		roots, err := network.Predict(ctx, x, workers)
		if err != nil {
			return err
		}
		for i, root := range roots {
			c.addRoot(&cases[i], k, root)
		}
	}
	if len(c.Scale.Trees) == 0 {
		return nil
	}
	return matrix.EachRow(ctx, x, c.Scale.columns(), workers, func(i int, row []float64) { cases[i].Root = c.Scale.Predict(row) })
}

// SizeRow is Size for one row. It allocates nothing if the row has room for one more value.
func (c *Calibration) SizeRow(one *Case, row []float64) error {
	row = append(row, one.Prediction)
	for k, network := range c.networks {
		root, err := network.PredictRow(row)
		if err != nil {
			return err
		}
		c.addRoot(one, k, root)
	}
	if len(c.Scale.Trees) > 0 {
		one.Root = c.Scale.Predict(row)
	}
	return nil
}

func (c *Calibration) addRoot(one *Case, network int, root float64) {
	if network == 0 {
		one.Root = 0
	}
	one.Root += root / float64(len(c.networks))
}

// sizes is the residual expected below and above the centre, in units of the mean one.
func (c *Calibration) sizes(one Case) (below, above float64) {
	if !c.UsesQuantiles() || c.Unit == 0 {
		root := min(max(one.Root, 0), MaxRows)
		size := root*root + leastSize
		return size, size
	}
	const mostSize = MaxRows * MaxRows
	centre := c.band.centre(one)
	below, above = (centre-one.Quantiles[c.band.low])/c.Unit, (one.Quantiles[c.band.high]-centre)/c.Unit
	return min(max(below, 0), mostSize) + leastSize, min(max(above, 0), mostSize) + leastSize
}
