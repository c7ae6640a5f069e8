package pipeline_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// weeklyPanel has a season, a price that matters, and some columns that do not.
func weeklyPanel(series, weeks, idle int) *encode.Data {
	rng, t := seeded(1), &table.Table{Rows: series * weeks}
	add := func(name string, kind table.Kind, value func(s, week, row int) float64) []float64 {
		values := make([]float64, t.Rows)
		for row := range values {
			values[row] = value(row%series, row/series, row)
		}
		t.Columns = append(t.Columns, table.Column{Name: name, Kind: kind, Values: values})
		return values
	}
	add("date", table.Time, func(_, week, _ int) float64 { return float64(date(7 * week).Unix()) })
	add("item", table.Number, func(s, _, _ int) float64 { return float64(s) })
	for k := range idle {
		add(fmt.Sprint("x", k), table.Number, func(_, _, _ int) float64 { return rng.Float64() })
	}
	prices := add("price", table.Number, func(_, _, _ int) float64 { return 1 + rng.Float64() })
	add("y", table.Number, func(s, week, row int) float64 {
		return float64(50+s%97) * math.Exp(0.3*season(float64(7*week))+0.1*rng.NormFloat64()) / prices[row]
	})
	return testkit.Must(encode.Prepare(t, "y", nil))
}

// BenchmarkSeasons times all of a fit but its network, with forecasts and without.
func BenchmarkSeasons(b *testing.B) {
	for _, size := range []struct {
		series, weeks, idle int
		split               config.Split
	}{{100, 150, 8, ""}, {1000, 200, 0, config.ByTime}, {10_000, 200, 0, config.ByTime}} {
		for _, on := range []bool{true, false} {
			b.Run(fmt.Sprintf("series=%d/on=%v", size.series, on), func(b *testing.B) {
				ctx, cfg := context.Background(), config.Config{R: 3, Workers: 1, Split: size.split}
				if size.split != "" {
					cfg.SplitBy = "date"
				}
				if !on {
					ctx = pipeline.WithoutSeasons(ctx)
				}
				data := weeklyPanel(size.series, size.weeks, size.idle)
				b.ReportAllocs()
				for b.Loop() {
					testkit.Must(pipeline.NewDraft(ctx, data, nil, cfg))
				}
			})
		}
	}
}
