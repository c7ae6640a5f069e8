// Package core holds the benchmarks that need no peer. Each reports a ratio from one run:
//
//	go test -run '^$' -bench . -benchtime 5x ./bench/core
package core

import (
	"fmt"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

var methods = []config.Config{{Method: config.Adaptive, R: 50}, {Method: config.Classic, N: 256, R: 5}}

func eachMethod(b *testing.B, run func(b *testing.B, cfg config.Config)) {
	for _, cfg := range methods {
		b.Run(string(cfg.Method), func(b *testing.B) { run(b, cfg) })
	}
}

func friedman(rows, features int) matrix.Data {
	return testkit.Sample(1, rows, features, testkit.Friedman, 1)
}

func fit(b *testing.B, data matrix.Data, cfg config.Config) *method.Network {
	net, _, err := method.Fit(b.Context(), data, cfg)
	return testkit.Must(net, err)
}

func fitting(b *testing.B, data matrix.Data, cfg config.Config) func() {
	return func() { fit(b, data, cfg) }
}

// BenchmarkVectors compares with the plain Go kernels, which are all that the purego build has.
func BenchmarkVectors(b *testing.B) {
	data := friedman(50_000, 10)
	at := func(level kernel.Level, work func()) func() {
		return func() {
			defer kernel.Force(level)()
			work()
		}
	}
	eachMethod(b, func(b *testing.B, cfg config.Config) {
		net := fit(b, data, cfg)
		predict := func() { testkit.Must(net.Predict(b.Context(), data.X, 0)) }
		for _, level := range kernel.Levels()[1:] {
			b.Run(level.String()+"/fit", func(b *testing.B) {
				testkit.Ratio(b, "times-as-fast-as-purego", at(kernel.Go, fitting(b, data, cfg)), at(level, fitting(b, data, cfg)))
			})
			b.Run(level.String()+"/predict", func(b *testing.B) {
				testkit.Ratio(b, "times-as-fast-as-purego", at(kernel.Go, predict), at(level, predict))
			})
		}
	})
}

func BenchmarkTwoWorkers(b *testing.B) {
	eachMethod(b, func(b *testing.B, one config.Config) {
		two := one
		one.Workers, two.Workers = 1, 2
		for _, rows := range []int{20_000, 200_000, 1_000_000} {
			b.Run(fmt.Sprint(rows, "rows"), func(b *testing.B) {
				data := friedman(rows, 10)
				testkit.Ratio(b, "times-as-fast-as-one", fitting(b, data, one), fitting(b, data, two))
			})
		}
	})
}

func BenchmarkTenTimesTheRows(b *testing.B) {
	small, large := friedman(100_000, 10), friedman(1_000_000, 10)
	eachMethod(b, func(b *testing.B, cfg config.Config) {
		cfg.N = 256
		testkit.Ratio(b, "times-the-time", fitting(b, large, cfg), fitting(b, small, cfg))
	})
}

func BenchmarkTenTimesTheFeatures(b *testing.B) {
	cfg := config.Config{N: 256, R: 200}
	testkit.Ratio(b, "times-the-time", fitting(b, friedman(20_000, 500), cfg), fitting(b, friedman(20_000, 50), cfg))
}
