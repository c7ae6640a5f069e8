// Command ablate switches each of Adaptive's mechanisms off in turn, and prints what it is worth in error, time and size.
//
//	go run ./bench/ablate FOLDER...
//
// It cuts validation rows from each NAME.train.csv in the folders, and never reads NAME.test.csv. A subfolder with a
// train.csv and a test.csv is an invented table, and is used as it is. The target is the last column.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/tuning"
)

var (
	seeds    = flag.Int("seeds", 3, "fits of each table, with and without each mechanism")
	mostRows = flag.Int("rows", 0, "the most training rows of a table; 0 for all")
	rounds   = flag.Int("r", 0, "the rounds of each fit; 0 for automatic")
	effort   = flag.String("effort", "", "that of each fit; only thorough has Variants and Votes")
	only     = flag.String("only", "", "mechanisms to try, with commas between; all unless set")
	workers  = flag.Int("workers", 0, "fits at a time, each on one thread; one per CPU unless set")
)

func main() {
	flag.Parse()
	log.SetFlags(0)
	tables, err := readTables(flag.Args(), *mostRows)
	if err != nil {
		log.Fatal(err)
	}
	whole := measure(tables, tuning.Off{})
	fmt.Printf("%d tables, %d seeds\n\n", len(tables), *seeds)
	fmt.Println("| Without | RMSE: geometric mean | On the table that loses most | Time | Size |\n|---|---|---|---|---|")
	for _, field := range reflect.VisibleFields(reflect.TypeFor[tuning.Off]()) {
		if *only != "" && !slices.Contains(strings.Split(*only, ","), field.Name) {
			continue
		}
		var off tuning.Off
		reflect.ValueOf(&off).Elem().FieldByIndex(field.Index).SetBool(true)
		report(field.Name, tables, measure(tables, off), whole)
	}
}

// result is the sum over the seeds of one table's fits.
type result struct{ rmse, seconds, bytes float64 }

func measure(tables []task, off tuning.Off) []result {
	results := make([]result, len(tables))
	parallel.Each(*workers, len(tables), func(_, k int) {
		for seed := range uint64(*seeds) {
			p := adaptive.Params{R: *rounds, Effort: config.Effort(*effort), Seed: seed, Workers: 1, Off: off}
			if err := results[k].add(&tables[k], p); err != nil {
				log.Fatalf("%s: %v", tables[k].name, err)
			}
		}
	})
	return results
}

func (r *result) add(t *task, p adaptive.Params) error {
	start := time.Now()
	m, _, err := adaptive.Fit(context.Background(), t.train, p)
	if err != nil {
		return err
	}
	r.seconds += time.Since(start).Seconds()
	predictions, err := m.Predict(context.Background(), t.queries.X, 1)
	if err != nil {
		return err
	}
	t.queries.Finish(predictions)
	var squares float64
	for i, y := range t.actual {
		squares += (predictions[i] - y) * (predictions[i] - y)
	}
	var w wire.Writer
	m.Encode(&w)
	r.rmse, r.bytes = r.rmse+math.Sqrt(squares/float64(len(t.actual))), r.bytes+float64(len(w.Data))
	return nil
}

// report gives each figure without the mechanism, over that with it.
func report(mechanism string, tables []task, without, with []result) {
	ratios := make([]float64, len(tables))
	var all [2]result
	for k := range tables {
		ratios[k] = without[k].rmse / with[k].rmse
		for side, r := range []result{without[k], with[k]} {
			all[side].seconds, all[side].bytes = all[side].seconds+r.seconds, all[side].bytes+r.bytes
		}
	}
	worst := slices.Index(ratios, slices.MaxFunc(ratios, cmp.Compare))
	fmt.Printf("| %s | %.3f | %.2f (%s) | %.2f | %.2f |\n", mechanism, stat.GeometricMean(ratios, nil), ratios[worst], tables[worst].name,
		all[0].seconds/all[1].seconds, all[0].bytes/all[1].bytes)
}
