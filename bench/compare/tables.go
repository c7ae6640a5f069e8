package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sjwhitworth/golearn/base"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// entry is the figures of one data set.
type entry struct {
	name                            string
	peers                           map[string]float64
	fit, tune                       float64 // test RMSE
	fitSeconds, tuneSeconds         float64
	coverage, width                 float64
	rowMicroseconds, modelMegabytes float64
	rows, rounds                    int
	goLearn                         []string
}

func read(path string) *base.DenseInstances {
	grid := testkit.Must(cfnlearn.ReadCSV(path, ""))
	attributes := grid.AllAttributes()
	return testkit.Must(grid, grid.AddClassAttribute(attributes[len(attributes)-1]))
}

func targetOf(grid base.FixedDataGrid) []float64 {
	return testkit.Must(golearn.Column(grid, testkit.Must(golearn.Target(grid))))
}

func measure(stem string) entry {
	train, test := read(stem+".train.csv"), read(stem+".test.csv")
	e := entry{name: filepath.Base(stem), peers: peer("table", stem+".train.csv", stem+".test.csv")}
	reg, actual := cfnlearn.NewCFNRegressor(cfnlearn.Config{}), targetOf(test)
	e.fitSeconds = testkit.Seconds(1, func() { testkit.Must(0, reg.Fit(train)) })
	e.fit, e.rounds = testkit.RMSE(actual, targetOf(testkit.Must(reg.Predict(test)))), reg.Config().R
	_, e.rows = train.Size()

	var result *crossval.Result
	e.tuneSeconds = testkit.Seconds(1, func() {
		result = testkit.Must(crossval.GridSearch(context.Background(), train, crossval.Grid{}, crossval.Options{Halving: true}))
	})
	e.tune = testkit.RMSE(actual, targetOf(testkit.Must(result.Best.Predict(test))))

	for i, in := range testkit.Must(reg.PredictIntervals(test, 0.9)) {
		if in.Lower <= actual[i] && actual[i] <= in.Upper {
			e.coverage += 100 / float64(len(actual))
		}
		e.width += (in.Upper - in.Lower) / float64(len(actual)) / e.fit
	}
	path := filepath.Join(scratch, "model")
	testkit.Must(0, reg.Save(path))
	e.modelMegabytes, e.rowMicroseconds = float64(testkit.Must(os.Stat(path)).Size())/1e6, rowLatency(path, test)
	e.goLearn = goLearnCells(train, test, e.peers["xgboost"])
	return e
}

// rowLatency times the core's one-row prediction, in microseconds.
func rowLatency(path string, test base.FixedDataGrid) float64 {
	m := testkit.Must(modelfile.Load(path))
	x, _, err := m.Encoder.Apply(testkit.Must(golearn.ToTable(test)))
	dense := denseOf(testkit.Must(x, err))
	rows := min(dense.RawMatrix().Rows, 1000)
	return 1e6 / float64(rows) * testkit.Seconds(3, func() {
		for i := range rows {
			testkit.Must(m.Network.PredictRow(dense.RawRowView(i)))
		}
	})
}

func tables(folder string) {
	var entries []entry
	for _, path := range testkit.Must(filepath.Glob(filepath.Join(folder, "*.train.csv"))) {
		entries = append(entries, measure(strings.TrimSuffix(path, ".train.csv")))
	}
	if entries == nil {
		log.Panicf("%s holds no NAME.train.csv", folder)
	}
	printAccuracy(entries)
	fmt.Println()
	printCosts(entries)
	fmt.Println()
	heading("Set", "Rows", "Coverage at 90%", "Mean width ÷ test RMSE")
	for _, e := range entries {
		fmt.Printf("| %s | %d | %.1f%% | %.2f |\n", e.name, e.rows, e.coverage, e.width)
	}
}

func printAccuracy(entries []entry) {
	heading(append([]string{"Set", "Tuned XGBoost's RMSE", "fit", "tune", "scikit-learn boosting", "scikit-learn ridge"}, goLearnNames()...)...)
	var ratios [4][]float64
	for _, e := range entries {
		fmt.Printf("| %s | %.5g |", e.name, e.peers["xgboost"])
		for i, rmse := range []float64{e.fit, e.tune, e.peers["boosting"], e.peers["ridge"]} {
			ratios[i] = append(ratios[i], rmse/e.peers["xgboost"])
			fmt.Printf(" %.3f |", rmse/e.peers["xgboost"])
		}
		fmt.Printf(" %s |\n", strings.Join(e.goLearn, " | "))
	}
	summarise := func(name string, of func([]float64) float64) {
		fmt.Printf("| **%s** | |", name)
		for _, column := range ratios {
			fmt.Printf(" %.3f |", of(slices.Sorted(slices.Values(column))))
		}
		fmt.Println(strings.Repeat(" |", len(goLearnNames())))
	}
	summarise("geometric mean", func(v []float64) float64 { return stat.GeometricMean(v, nil) })
	summarise("median", func(v []float64) float64 { return (v[(len(v)-1)/2] + v[len(v)/2]) / 2 })
	summarise("worst", floats.Max)
}

func printCosts(entries []entry) {
	heading("Set", "Tuned XGBoost, s", "scikit-learn boosting, s", "fit, s", "tune ÷ fit", "Rounds", "Model, MB", "One row, µs")
	var xgboost, boosting, fit, tune float64
	for _, e := range entries {
		fmt.Printf("| %s | %.2f | %.2f | %.2f | %.1f | %d | %.2f | %.0f |\n", e.name, e.peers["xgboost_seconds"], e.peers["boosting_seconds"],
			e.fitSeconds, e.tuneSeconds/e.fitSeconds, e.rounds, e.modelMegabytes, e.rowMicroseconds)
		xgboost, boosting, fit, tune = xgboost+e.peers["xgboost_seconds"], boosting+e.peers["boosting_seconds"], fit+e.fitSeconds, tune+e.tuneSeconds
	}
	fmt.Printf("| **total** | %.1f | %.1f | %.1f | %.1f | | | |\n\nThe default fit is %.1f times as fast as tuned XGBoost.\n", xgboost, boosting, fit, tune/fit, xgboost/fit)
}
