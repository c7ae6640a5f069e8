//go:build !purego

package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// fastest is the shortest time that work takes, in seconds.
func fastest(work func()) float64 {
	const calls = 20
	least := math.Inf(1)
	for range 50 {
		start := time.Now()
		for range calls {
			work()
		}
		least = min(least, time.Since(start).Seconds()/calls)
	}
	return least
}

// BenchmarkShareOfPeak sets each kernel's multiply-adds against those of a loop that does nothing else.
// Subtractions, comparisons and exponentials count for nothing, and a float64 for two float32s.
func BenchmarkShareOfPeak(b *testing.B) {
	const centres, dims, slopes, width, rows, size, loops, chains = 256, 8, 10, 16, 256, 11, 10_000, 12
	rng := rand.New(rand.NewPCG(1, 1))
	c, list := cellsOf(centres, dims, 1, slopes, normal(rng))
	view, x, out := tileOf(dims, normal(rng)), tileOf(slopes, normal(rng)), make([]Row, 1)
	var dist Row
	var blender Blender
	var cell [TileRows]int32
	records, sums, scratch := floats(rows*width, normal(rng)), make([]float64, width*width), make([]float64, width*MomentRows)
	points, wideCentres := floats64(rows*dims, rng.NormFloat64), floats64(centres*dims, rng.NormFloat64)
	cells, squares := make([]int32, rows), make([]float64, rows)
	for _, l := range Levels()[1:] {
		peak, lanes := multiplyAddsAVX2, 8
		if l == AVX512 {
			peak, lanes = multiplyAddsAVX512, 16
		}
		share := func(name string, multiplyAdds int, work func()) {
			b.Run(l.String()+"/"+name, func(b *testing.B) {
				defer Force(l)()
				var percent float64
				for b.Loop() {
					percent = 100 * float64(multiplyAdds) / fastest(work) / (float64(loops*chains*lanes) / fastest(func() { peak(loops) }))
				}
				b.ReportMetric(percent, "%-of-peak")
			})
		}
		share("nearest", TileRows*centres*dims, func() { Nearest(&dist, &cell, view, TileRows, c, list) })
		share("blend", TileRows*centres*(dims+slopes+1), func() { blender.Blend(out, view, x, nil, TileRows, c, list, 1e6, 0) }) // every centre has weight
		share("moments", 2*rows*3*Block*Block, func() { Moments(sums, records, width, size, list, scratch) })
		share("nearest64", 2*rows*centres*dims, func() { Nearest64(cells, squares, points, rows, wideCentres, dims) })
	}
}
