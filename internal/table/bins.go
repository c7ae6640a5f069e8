package table

// BinWidth is the mean distance between the rising labels of some bins, or 1 if they are all the same.
func BinWidth(labels []float64) float64 {
	if last := len(labels) - 1; labels[last] > labels[0] {
		return (labels[last] - labels[0]) / float64(last)
	}
	return 1
}
