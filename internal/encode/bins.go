package encode

import (
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// checkBinned refuses a value that did not come through the bins that the training rows did. A raw one
// would be read as a bin's label, which lies to one side of its bin.
func checkBinned(labels []float64, v float64) error {
	if _, found := slices.BinarySearch(labels, v); found || len(labels) == 0 || math.IsNaN(v) {
		return nil
	}
	if last := len(labels) - 1; v > labels[last] { // GoLearn's filter goes on counting past its top bin
		const tolerance = 1e-6
		if beyond := (v - labels[last]) / table.BinWidth(labels); math.Abs(beyond-math.Round(beyond)) < tolerance {
			return nil
		}
	}
	return fmt.Errorf("the model was fitted on binned values, and %v is none of its bins: "+
		"pass the rows through the same filter, or through the pipeline that holds the model", v)
}

func checkAllBinned(t *table.Table, name string, labels, values []float64) error {
	for row := 0; row < len(values) && len(labels) > 0; row++ {
		if err := checkBinned(labels, values[row]); err != nil {
			return fmt.Errorf("%s, column %q: %w", t.Place(row), name, err)
		}
	}
	return nil
}

// top is the highest value that a network is shown. The top bin is open, so every code past it counts as it.
func (f *Feature) top() float64 {
	if len(f.Notation.Bins) == 0 {
		return math.Inf(1)
	}
	return f.Max
}
