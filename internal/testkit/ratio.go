package testkit

import (
	"runtime"
	"slices"
	"testing"
	"time"
)

// stopwatch holds the seconds of each run of one job.
type stopwatch []float64

func (s *stopwatch) time(job func()) {
	runtime.GC()
	start := time.Now()
	job()
	*s = append(*s, time.Since(start).Seconds())
}

func (s *stopwatch) median() float64 { return slices.Sorted(slices.Values(*s))[len(*s)/2] }

// Seconds is the median time of some runs of a job.
func Seconds(repeats int, job func()) float64 {
	var runs stopwatch
	for range repeats {
		runs.time(job)
	}
	return runs.median()
}

// Ratio times two jobs in turn, and reports the first's median time over the second's under a name.
func Ratio(b *testing.B, name string, over, under func()) {
	b.Helper()
	var first, second stopwatch
	for b.Loop() {
		first.time(over)
		second.time(under)
	}
	b.ReportMetric(first.median()/second.median(), name)
	b.ReportMetric(second.median(), "s-divisor")
	b.ReportMetric(0, "ns/op")
}
