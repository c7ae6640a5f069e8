package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
)

// The grid of the paper's Fig. 2, on which the other two settings are chosen by the test error.
var (
	curveN = []int{4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 128, 181, 256}
	curveR = []int{1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100}
	curveW = []float64{1, 2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 128, 256, 512, 1024}
)

// surface is Classic's mean test RMSE at each setting. It is infinite where a trial diverged.
type surface map[search.Candidate]float64

func (s *study) surface(p problem, ns, rs []int, ws []float64) (surface, error) {
	trials := make([]surface, s.trials)
	err := sideBySide(s.trials, func(trial int) (err error) {
		trials[trial], err = sweep(p, trial, ns, rs, ws)
		return err
	})
	mean := surface{}
	for _, errs := range trials {
		for c, e := range errs {
			mean[c] += e / float64(s.trials)
		}
	}
	return mean, err
}

func sweep(p problem, trial int, ns, rs []int, ws []float64) (surface, error) {
	train, test := p.draw(trial)
	data, cfg, errs := matrix.Data{X: matrix.FromGonum(train.x), Y: train.y}, classicOn(train), surface{}
	for _, cfg.N = range ns {
		swept, err := method.Sweep(context.Background(), data, matrix.FromGonum(test.x), cfg, rs, ws)
		if err != nil {
			return nil, err
		}
		for _, found := range slices.Concat(swept...) {
			c := search.Candidate{N: cfg.N, R: found.Config.R, W: found.Config.W}
			if errs[c] = math.Inf(1); found.Predictions != nil {
				errs[c] = rmse(test.y, found.Predictions)
			}
		}
	}
	return errs, nil
}

// profile is the least error at each of the values, among the settings that match it.
func profile[T int | float64](errs surface, values []T, matches func(search.Candidate, T) bool) []float64 {
	least := slices.Repeat([]float64{math.Inf(1)}, len(values))
	for c, e := range errs {
		for i, v := range values {
			if matches(c, v) {
				least[i] = min(least[i], e)
			}
		}
	}
	return least
}

// role plots the error against one setting, for f1 and f2.
func role[T int | float64](name string, values []T, of func(search.Candidate) T, first, second surface) panel {
	matches := func(c search.Candidate, v T) bool { return of(c) == v }
	return panel{"The role of " + name, name, "test RMSE", asFloats(values), []line{
		{"f1", profile(first, values, matches), blue, false},
		{"f2", profile(second, values, matches), orange, false},
	}}
}

func asFloats[T int | float64](values []T) []float64 {
	converted := make([]float64, len(values))
	for i, v := range values {
		converted[i] = float64(v)
	}
	return converted
}

func (s *study) curves() (string, error) {
	first, err := s.surface(f1, curveN, curveR, curveW)
	if err != nil {
		return "", err
	}
	second, err := s.surface(f2, curveN, curveR, curveW)
	if err != nil {
		return "", err
	}
	atW := func(w float64) []float64 {
		return profile(first, curveR, func(c search.Candidate, r int) bool { return c.R == r && c.W == w })
	}
	return s.picture("roles", "Classic's test error against n, w and r",
		role("n", curveN, func(c search.Candidate) int { return c.N }, first, second),
		role("w", curveW, func(c search.Candidate) float64 { return c.W }, first, second),
		role("r", curveR, func(c search.Candidate) int { return c.R }, first, second),
		panel{"Small w and large r, for f1", "r", "test RMSE", asFloats(curveR), []line{
			{"w = 4", atW(4), blue, false}, {"w = 8", atW(8), orange, false}, {"w = 16", atW(16), green, false},
		}})
}

// steepness sets the w of the paper's theorem beside a gentle one.
func (s *study) steepness() (string, error) {
	const n = 16
	rowsForN := int(math.Pow(n, 2*f2.smoothness+1))
	_, _, theorem := classic.Theorem(rowsForN, f2.dims, f2.smoothness, config.Logistic)
	rs, ws := []int{1, 2, 3, 5, 10}, []float64{8, theorem}
	errs, err := s.surface(f2, []int{n}, rs, ws)
	m := newMarkdown("r", "w = 8", fmt.Sprintf("w = %.0f, the theorem's", theorem))
	for _, r := range rs {
		m.row(fmt.Sprint(r), figure(errs[search.Candidate{N: n, R: r, W: ws[0]}]), figure(errs[search.Candidate{N: n, R: r, W: ws[1]}]))
	}
	return m.String(), err
}
