// Command serve times one row at a time, beside dmitryikh/leaves on a tuned LightGBM model of each table.
//
//	python bench/serve/export.py TABLES PEERS
//	go run ./bench/serve TABLES PEERS
//
// TABLES holds NAME.train.csv and NAME.test.csv, whose last column is the target. Times are microseconds
// for a row on one thread. Ours start from typed cells, and leaves' from numbers that are already encoded.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"
)

// mostRows is how many test rows are timed. They are enough that branch predictors cannot learn them.
const mostRows = 1024

func main() {
	models := flag.String("models", "", "a `folder` of fitted NAME.cfn models to use, in place of default fits")
	flag.Parse()
	if flag.NArg() != 2 {
		log.Fatal("usage: serve [-models FOLDER] TABLES PEERS")
	}
	if err := run(flag.Arg(0), flag.Arg(1), *models); err != nil {
		log.Fatal(err)
	}
}

func run(tables, peers, models string) error {
	paths, err := filepath.Glob(filepath.Join(tables, "*.train.csv"))
	if err != nil || len(paths) == 0 {
		return errors.Join(err, fmt.Errorf("%s has no NAME.train.csv", tables))
	}
	fmt.Println("| Table | PredictRecord | Prepared | Batch | leaves | PredictRecord ÷ batch | Prepared ÷ leaves | Explain ÷ batch | MB | LightGBM's MB |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|---|")
	var columns [9][]float64
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".train.csv")
		figures, err := measure(tables, peers, models, name)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		printLine(name, figures)
		for c, figure := range figures {
			columns[c] = append(columns[c], figure)
		}
	}
	var means []float64
	for _, column := range columns {
		means = append(means, stat.GeometricMean(column, nil))
	}
	printLine("Geometric mean", means)
	return nil
}

func printLine(name string, figures []float64) {
	fmt.Print("| ", name)
	for _, figure := range figures {
		fmt.Printf(" | %.2f", figure)
	}
	fmt.Println(" |")
}

func measure(tables, peers, models, name string) ([]float64, error) {
	ours, err := loadOurs(tables, models, name)
	if err != nil {
		return nil, err
	}
	peer, err := loadPeer(os.DirFS(peers), name)
	if err != nil {
		return nil, err
	}
	if len(peer.rows) != len(ours.rows) {
		return nil, fmt.Errorf("the peer has %d test rows, and we have %d", len(peer.rows), len(ours.rows))
	}
	t, err := fastest(len(ours.rows), ours.byRecord, ours.prepared, ours.inBatch, peer.predict, ours.explained)
	record, prepared, batch, leaves, explain := t[0], t[1], t[2], t[3], t[4]
	return []float64{
		record, prepared, batch, leaves, record / batch, prepared / leaves, explain / batch,
		float64(ours.bytes) / 1e6, float64(peer.bytes) / 1e6,
	}, err
}

// fastest runs the jobs in turn a few times, and returns each one's least microseconds for a row.
func fastest(rows int, jobs ...func() error) ([]float64, error) {
	const turns = 7
	least := make([]float64, len(jobs))
	for turn := range turns {
		for j, job := range jobs {
			start := time.Now()
			if err := job(); err != nil {
				return least, err
			}
			if each := time.Since(start).Seconds() * 1e6 / float64(rows); turn == 0 || each < least[j] {
				least[j] = each
			}
		}
	}
	return least, nil
}

// agree checks a prediction, so that a fast wrong answer cannot win.
func agree(row int, got, want, tolerance float64) error {
	if !(math.Abs(got-want) <= tolerance*(1+math.Abs(want))) {
		return fmt.Errorf("test row %d: got %v, want %v", row+1, got, want)
	}
	return nil
}
