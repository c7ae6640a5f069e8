package testkit

import (
	"runtime"
	"slices"
	"testing"
	"time"
)

// Ratio times two jobs in turn, and reports the first's median time over the second's under a name.
func Ratio(b *testing.B, name string, over, under func()) {
	b.Helper()
	var times [2][]float64
	for b.Loop() {
		for i, job := range []func(){over, under} {
			runtime.GC()
			start := time.Now()
			job()
			times[i] = append(times[i], time.Since(start).Seconds())
		}
	}
	median := func(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
	b.ReportMetric(median(times[0])/median(times[1]), name)
	b.ReportMetric(median(times[1]), "s-divisor")
	b.ReportMetric(0, "ns/op")
}
