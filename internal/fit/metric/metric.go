package metric

import (
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Metric is a named way to score predictions. Package crossval has a public copy of it.
type Metric struct {
	Name           string
	HigherIsBetter bool
	Func           func(actual, predicted, weights []float64) float64
	// Loss has the targets that the metric allows, and the quantiles that it reads, if any.
	Loss loss.Spec

	// start is nil for a caller's own metric. Only a metric of quantiles reads the level.
	start func(level float64) tally
}

// tally gathers one score, a row at a time, in bounded memory.
type tally struct {
	add   func(actual, predicted, weight float64)
	value func() float64
}

func builtIn(m Metric) Metric {
	m.Func = func(actual, predicted, weights []float64) float64 {
		if len(predicted) != len(actual) || weights != nil && len(weights) != len(actual) {
			return math.NaN()
		}
		running := m.Start()
		_ = running.Add(actual, Forecast{Point: predicted}, weights) // a point stands for every level
		return running.Value()
	}
	return m
}

// Forecast is what a model says of some rows.
type Forecast struct {
	Point     []float64
	Levels    []float64
	Quantiles [][]float64 // for each level
}

// Append adds more rows from a model with the same levels.
func (f *Forecast) Append(more Forecast) {
	if f.Point == nil {
		f.Levels, f.Quantiles = more.Levels, make([][]float64, len(more.Quantiles))
	}
	f.Point = append(f.Point, more.Point...)
	for i, quantile := range more.Quantiles {
		f.Quantiles[i] = append(f.Quantiles[i], quantile...)
	}
}

// Take copies the given rows.
func (f Forecast) Take(rows []int) Forecast {
	return f.mapped(func(list int) []float64 { return table.Pick(f.list(list), rows) })
}

// Toward is a weighted mean with another forecast, which has the given part in it. f may be the zero value if that is 1.
func (f Forecast) Toward(other Forecast, part float64) Forecast {
	if f.Point == nil {
		return other
	}
	return f.mapped(func(list int) []float64 {
		mean, theirs := slices.Clone(f.list(list)), other.list(list)
		for row := range mean {
			mean[row] = (1-part)*mean[row] + part*theirs[row]
		}
		return mean
	})
}

// list numbers the point from 0, and then the quantiles.
func (f Forecast) list(number int) []float64 {
	if number == 0 {
		return f.Point
	}
	return f.Quantiles[number-1]
}

func (f Forecast) mapped(replacement func(list int) []float64) Forecast {
	changed := Forecast{Point: replacement(0), Levels: f.Levels}
	for level := range f.Quantiles {
		changed.Quantiles = append(changed.Quantiles, replacement(level+1))
	}
	return changed
}

// readBy lists the predictions that a metric scores: one list, or one for each of its levels.
func (f Forecast) readBy(m Metric) ([][]float64, error) {
	lists := slices.Repeat([][]float64{f.Point}, max(1, len(m.Loss.Levels)))
	if err := m.CheckLevels(f.Levels); err != nil || len(f.Levels) == 0 {
		return lists, err
	}
	for i, level := range m.Loss.Levels {
		lists[i] = f.Quantiles[slices.Index(f.Levels, level)]
	}
	return lists, nil
}

// CheckLevels refuses a model with quantiles that lacks one that the metric reads.
func (m Metric) CheckLevels(fitted []float64) error {
	for _, level := range m.Loss.Levels {
		if len(fitted) > 0 && !slices.Contains(fitted, level) {
			return fmt.Errorf("the metric %s needs the quantile %v, and the model has %v", m.Name, level, fitted)
		}
	}
	return nil
}

// CheckTargets refuses the first target that the metric cannot score, and says where it is.
func (m Metric) CheckTargets(actual []float64, place func(row int) string) error {
	for row, y := range actual {
		if err := m.Loss.CheckTarget(y); err != nil {
			return fmt.Errorf("%s: %w", place(row), err)
		}
		if y == 0 && m.Name == mapeName && m.start != nil {
			return fmt.Errorf("%s: the target is 0, which MAPE would divide by: use WAPE", place(row))
		}
	}
	return nil
}

// Running is a built-in metric's score over any number of batches.
type Running struct {
	Metric
	tallies []tally
}

// Start begins a score. The metric must be built in.
func (m Metric) Start() *Running {
	r := &Running{Metric: m}
	for _, level := range m.Loss.Levels {
		r.tallies = append(r.tallies, m.start(level))
	}
	if r.tallies == nil {
		r.tallies = []tally{m.start(0)}
	}
	return r
}

// Add takes in a batch, as [Accumulator.Add] does.
func (r *Running) Add(actual []float64, forecast Forecast, weights []float64) error {
	lists, err := forecast.readBy(r.Metric)
	for i := 0; i < len(lists) && err == nil; i++ {
		EachRow(actual, weights, func(row int, weight float64) { r.tallies[i].add(actual[row], lists[i][row], weight) })
	}
	return err
}

// Value is the score so far, as the mean over the levels if there are several.
func (r *Running) Value() (mean float64) {
	for _, t := range r.tallies {
		mean += t.value() / float64(len(r.tallies))
	}
	return mean
}

// Finite scores a forecast, and makes an error of a score that cannot be ranked. It may run on a
// goroutine that the author of Func does not own, so it makes an error of a panic too.
func (m Metric) Finite(actual []float64, forecast Forecast, weights []float64) (value float64, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			value, err = math.NaN(), fmt.Errorf("the metric %s panicked: %v", m.Name, fault)
		}
	}()
	switch value, err = m.score(actual, forecast, weights); {
	case err != nil:
		return math.NaN(), err
	case !math.IsNaN(value) && !math.IsInf(value, 0):
		return value, nil
	case m.Loss.LogLink() && slices.ContainsFunc(forecast.Point, func(v float64) bool { return v <= 0 }):
		return math.NaN(), fmt.Errorf("the %s needs predictions above 0, and one is %v", m.Name, slices.Min(forecast.Point))
	}
	return math.NaN(), fmt.Errorf("the %s is %v", m.Name, value)
}

func (m Metric) score(actual []float64, forecast Forecast, weights []float64) (float64, error) {
	if m.start == nil {
		lists, err := forecast.readBy(m)
		return m.Func(actual, lists[0], weights), err
	}
	running := m.Start()
	err := running.Add(actual, forecast, weights)
	return running.Value(), err
}
