package crossval_test

import (
	"fmt"
	"testing"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func BenchmarkFiveValuesOfR(b *testing.B) {
	data := parse(testkit.FriedmanCSV(1, 20_000, 5, 1), "y")
	for name, c := range map[string]struct {
		cfg cfnlearn.Config
		rs  []int
	}{"adaptive": {cfnlearn.Config{}, []int{10, 25, 50, 100, 200}}, "classic": {classic, []int{1, 2, 3, 5, 10}}} {
		search := func(rs []int) func() {
			return func() {
				testkit.Must(crossval.GridSearch(b.Context(), data, crossval.Grid{N: []int{256}, R: rs, W: []float64{1}}, crossval.Options{Config: c.cfg}))
			}
		}
		b.Run(name, func(b *testing.B) { testkit.Ratio(b, "times-the-largest-alone", search(c.rs), search(c.rs[4:])) })
	}
}

func BenchmarkClassicGrid(b *testing.B) {
	data := parse(testkit.FriedmanCSV(1, 20_000, 5, 1), "y")
	grid := crossval.Grid{N: []int{32, 64, 128, 256}, R: []int{1, 2, 3, 4, 5}, W: []float64{0.5, 1, 2, 4}}
	testkit.Ratio(b, "times-as-fast-as-a-loop", func() {
		cfg := classic
		for _, cfg.N = range grid.N {
			for _, cfg.R = range grid.R {
				for _, cfg.W = range grid.W {
					testkit.Must(crossval.CrossValidate(b.Context(), data, regressor(cfg), crossval.Options{}))
				}
			}
		}
	}, func() { testkit.Must(crossval.GridSearch(b.Context(), data, grid, crossval.Options{Config: classic})) })
}

func BenchmarkDefaultSearch(b *testing.B) {
	for _, rows := range []int{1000, 20_000} {
		data := parse(testkit.FriedmanCSV(1, rows, 10, 1), "y")
		b.Run(fmt.Sprint(rows, "rows"), func(b *testing.B) {
			testkit.Ratio(b, "default-fits",
				func() {
					testkit.Must(crossval.GridSearch(b.Context(), data, crossval.Grid{}, crossval.Options{Halving: true}))
				},
				func() { testkit.OK(b, cfnlearn.NewCFNRegressor(cfnlearn.Config{}).Fit(data)) })
		})
	}
}
