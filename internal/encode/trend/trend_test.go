package trend_test

import (
	"math"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/encode/trend"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// fitted takes a target of the time, which runs from 0 to 1, and of one other column.
func fitted(f func(time, other float64) float64) *trend.Trend {
	d := testkit.Sample(1, 2000, 2, func(x []float64) float64 { return f(x[0], x[1]) }, 0.1)
	d.Roles = make([]matrix.Role, 2)
	t, _ := trend.Fit(d, trend.Question{Column: 0})
	return t
}

func TestTimeThatDoesNothingHasNoTrend(t *testing.T) {
	if got := fitted(func(_, other float64) float64 { return 5 * other }); got != nil {
		t.Errorf("got %+v", got)
	}
}

func TestALineIsCarriedOnDampedAndDoubted(t *testing.T) {
	line := fitted(func(time, other float64) float64 { return 10 + 4*time + 5*other })
	if line == nil || line.Multiplies {
		t.Fatalf("got %+v", line)
	}
	testkit.Close(t, []float64{line.At(0.9) - line.At(0.1), line.At(1.1) - line.At(1)}, []float64{3.2, 0.4}, 0.05)
	if far := line.At(1000) - line.At(1); far < 0.4 || far > 40 {
		t.Errorf("it climbs by %v in the far future", far)
	}
	if line.Doubt(0.5, 1) != 0 || line.Doubt(3, 1) <= line.Doubt(1.1, 1) {
		t.Errorf("the doubts are %v, %v and %v", line.Doubt(0.5, 1), line.Doubt(1.1, 1), line.Doubt(3, 1))
	}
}

func TestGrowthIsAFactor(t *testing.T) {
	growth := fitted(func(time, other float64) float64 { return math.Exp(time) * (1 + 9*other) })
	if growth == nil || !growth.Multiplies {
		t.Fatalf("got %+v", growth)
	}
	testkit.Close(t, []float64{growth.At(0.9) / growth.At(0.1)}, []float64{math.Exp(0.8)}, 0.02)
}

func TestAStrayTimeIsOutsideTheRange(t *testing.T) {
	times := []float64{1e9, -1e9}
	for day := range 200 {
		times = append(times, float64(day))
	}
	if first, last := trend.Range(times); first != 0 || last != 199 {
		t.Errorf("got %v to %v", first, last)
	}
}
