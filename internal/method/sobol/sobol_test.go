package sobol

import (
	"slices"
	"testing"
)

func TestMatchesSciPy(t *testing.T) {
	const n = 16384
	points, err := Points(n, MaxDimensions)
	if err != nil {
		t.Fatal(err)
	}
	// From scipy.stats.qmc.Sobol(1024, scramble=False), multiplied by n.
	dims := []int{0, 1, 2, 7, 100, 511, 1023}
	for index, want := range map[int][]float64{
		0:     {0, 0, 0, 0, 0, 0, 0},
		1000:  {3600, 1584, 8496, 14736, 12592, 6480, 11696},
		16383: {1, 13107, 12327, 8005, 10643, 9185, 7003},
	} {
		for i, dim := range dims {
			if got := n * points[index*MaxDimensions+dim]; got != want[i] {
				t.Errorf("point %d, dimension %d: got %v, want %v", index, dim, got, want[i])
			}
		}
	}
}

func TestStartsInGrayCodeOrder(t *testing.T) {
	got, err := Points(5, 2)
	if want := []float64{0, 0, 0.5, 0.5, 0.75, 0.25, 0.25, 0.75, 0.375, 0.375}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v, want %v", got, err, want)
	}
}

func TestRefusesDimensionsWithoutNumbers(t *testing.T) {
	for _, dims := range []int{0, MaxDimensions + 1} {
		if _, err := Points(4, dims); err == nil {
			t.Errorf("accepted %d dimensions", dims)
		}
	}
}
