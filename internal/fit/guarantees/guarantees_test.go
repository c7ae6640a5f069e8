// Package guarantees_test holds every way of fitting to what docs/guarantees.md promises, on drawn tables.
package guarantees_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

var tables = flag.Uint64("tables", 6, "how many tables to draw for each way of fitting")

func TestEveryWayOfFittingKeepsTheGuarantees(t *testing.T) {
	small, large := []int{150, 400, 1500}, []int{8000}
	for k, way := range []struct {
		name       string
		cfg        config.Config
		sizes      []int
		sampleRows int // of a fit in passes
	}{
		{"default", config.Config{}, small, 0},
		{"quick", config.Config{Effort: config.Quick}, small, 0},
		{"thorough", config.Config{Effort: config.Thorough, R: 30}, small[:2], 0},
		{"r=3", config.Config{R: 3}, small, 0},
		{"r=10", config.Config{R: 10}, small, 0},
		{"r=100", config.Config{R: 100}, small, 0},
		{"passes", config.Config{}, large, 1000},
	} {
		t.Run(way.name, func(t *testing.T) {
			t.Parallel()
			way.cfg.Workers = 1
			for i := range *tables {
				seed := 1000*uint64(k) + i
				d := draw(seed, way.sizes)
				for _, broken := range d.brokenBy(t, d.fit(t, way.cfg, way.sampleRows)) {
					t.Errorf("seed %d (%s): %s", seed, d.traits, broken)
				}
			}
		})
	}
}

func (d *drawn) fit(t *testing.T, cfg config.Config, sampleRows int) *model.Model {
	training := d.table().Slice(0, d.training)
	if sampleRows == 0 {
		return testkit.Must(pipeline.Fit(t.Context(), testkit.Must(encode.Prepare(training, "y", nil)), cfg))
	}
	settings := stream.Settings{Config: cfg, Target: "y", Rows: d.training, Budget: stream.Budget{SampleRows: sampleRows}}
	return testkit.Must(stream.Fit(t.Context(), func(use func(*table.Table) error) error { return use(training) }, settings))
}

// brokenBy lists the guarantees that a model breaks.
func (d *drawn) brokenBy(t *testing.T, m *model.Model) (broken []string) {
	found, _, err := m.PredictIntervals(t.Context(), d.table().Slice(d.training, len(d.y)), 0.9, 1)
	testkit.OK(t, err)
	if m.Rows != d.training {
		broken = append(broken, fmt.Sprintf("real rows were left out: %q", m.Warnings()))
	}
	if ratio := d.errorOf(found.Predictions) / d.bestBaseline(); ratio > 1.15 {
		broken = append(broken, fmt.Sprintf("the error is %.2f times the baseline's", ratio))
	}

	// The new rows' mean differs from the training rows' by chance too.
	want, got := stat.Mean(d.y[:d.training], nil), stat.Mean(found.Predictions, nil)
	spread := max(stat.StdDev(d.truth, nil), stat.StdDev(found.Predictions, nil))
	slack := 0.05*math.Abs(want) + 4*spread*math.Sqrt(1/float64(d.training)+1.0/testRows)
	if slices.Min(d.y) < 0 { // the mean is near 0, and no measure of an error
		slack += 0.05 * math.Sqrt(d.variance)
	}
	if math.Abs(got-want) > slack {
		broken = append(broken, fmt.Sprintf("the predictions average %.3g, and the targets %.3g", got, want))
	}

	covered, least := 0.0, 0.85
	for i, y := range d.y[d.training:] {
		if found.Lower[i] <= y && y <= found.Upper[i] {
			covered += 1.0 / testRows
		}
	}
	if d.training < 1000 {
		least = 0.78
	}
	if covered < least {
		broken = append(broken, fmt.Sprintf("90%% intervals cover %.2f", covered))
	}
	return broken
}
