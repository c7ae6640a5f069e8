// Package testkit holds the assertions and the synthetic data that the tests and benchmarks share.
package testkit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// OK stops the test on an error.
func OK(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Must is for set-up that is not under test.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Fails requires an error whose text holds each of the words.
func Fails(t testing.TB, err error, words ...string) {
	t.Helper()
	if err == nil {
		t.Errorf("got no error, want one with %q", words)
		return
	}
	Holds(t, err.Error(), words...)
}

// Holds requires text to hold each of the words.
func Holds(t testing.TB, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q is missing from: %.2000s", word, text)
		}
	}
}

// Close requires two lists, not empty, to agree within a tolerance that is relative above 1. NaN equals NaN.
func Close(t testing.TB, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("got %d values, want %d and at least one", len(got), len(want))
	}
	for i, w := range want {
		if bothGaps := math.IsNaN(w) && math.IsNaN(got[i]); !bothGaps && !(math.Abs(got[i]-w) <= tolerance*max(1, math.Abs(w))) {
			t.Fatalf("value %d is %v, want %v", i, got[i], w)
		}
	}
}

// RMSE scores predictions.
func RMSE(actual, predicted []float64) float64 { return metric.RMSE.Func(actual, predicted, nil) }

// File writes a file in a folder of its own that the test removes.
func File(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	OK(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Friedman is the first of Friedman's test functions, of five or more values from 0 to 1.
func Friedman(x []float64) float64 {
	return 10*math.Sin(math.Pi*x[0]*x[1]) + 20*(x[2]-0.5)*(x[2]-0.5) + 10*x[3] + 5*x[4]
}

// FriedmanCSV is a table of x0, x1, ... and y, with normal noise on y.
func FriedmanCSV(seed uint64, rows, features int, noise float64) string {
	var text []byte
	for j := range features {
		text = fmt.Appendf(text, "x%d,", j)
	}
	text = append(text, "y\n"...)
	rng, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, features)
	for range rows {
		for j := range x {
			x[j] = float64(rng.IntN(1e6)) / 1e6
			text = append(strconv.AppendFloat(text, x[j], 'f', -1, 64), ',')
		}
		text = append(strconv.AppendFloat(text, Friedman(x)+noise*rng.NormFloat64(), 'f', 5, 64), '\n')
	}
	return string(text)
}

// HousesCSV is a table with a number that has gaps, few and many categories, a date, and the target
// price, whose noise grows with the area.
func HousesCSV(seed uint64, rows int) string {
	text := []byte("area,age,town,street,sold,price\n")
	rng := rand.New(rand.NewPCG(seed, 2))
	for range rows {
		area, age, town, street, month := 30+rng.IntN(200), rng.IntN(80), rng.IntN(3), rng.IntN(12), 1+rng.IntN(12)
		price := float64(3*area-age+100*town+10*street+5*month) + float64(area)/10*rng.NormFloat64()
		ageText := strconv.Itoa(age)
		if rng.IntN(20) == 0 {
			ageText = ""
		}
		text = fmt.Appendf(text, "%d,%s,%s,street %c,2020-%02d-%02d,%.2f\n",
			area, ageText, []string{"Oslo", "Zürich", "São Paulo"}[town], 'a'+street, month, 1+rng.IntN(28), price)
	}
	return string(text)
}

// Sample draws uniform rows, with normal noise on the target.
func Sample(seed uint64, rows, cols int, f func([]float64) float64, noise float64) matrix.Data {
	rng := rand.New(rand.NewPCG(seed, 1))
	x := matrix.RowMajor{Values: make([]float64, rows*cols), Rows: rows, Cols: cols, Stride: cols}
	for i := range x.Values {
		x.Values[i] = rng.Float64()
	}
	y := make([]float64, rows)
	for i := range y {
		y[i] = f(x.Values[i*cols:][:cols]) + noise*rng.NormFloat64()
	}
	return matrix.Data{X: x, Y: y}
}
