package search

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
)

// Candidate is one point of a grid. A zero is automatic.
type Candidate struct {
	N, R    int
	W, Rate float64
	// Variant names its other settings, where they are not the shared ones.
	Variant string `json:",omitempty"`
}

// Apply returns cfg with the candidate's values on the axes.
func (c Candidate) Apply(cfg config.Config) config.Config {
	cfg.N, cfg.R, cfg.W, cfg.Rate = c.N, c.R, c.W, c.Rate
	return cfg
}

func candidateOf(cfg config.Config) Candidate {
	return Candidate{N: cfg.N, R: cfg.R, W: cfg.W, Rate: cfg.Rate}
}

// Axis is one setting of a candidate.
type Axis struct {
	Name string
	Of   func(Candidate) float64
	// least and most are the ends of its range, beyond which there is nothing to try.
	least, most float64
}

var axes = []Axis{
	{"n", func(c Candidate) float64 { return float64(c.N) }, 1, math.Inf(1)},
	{"r", func(c Candidate) float64 { return float64(c.R) }, 1, config.MaxR},
	{"w", func(c Candidate) float64 { return c.W }, 0, config.MaxW},
	{"rate", func(c Candidate) float64 { return c.Rate }, 0, 1},
}

func (s Spec) rates() []float64 { return axis(s.Rate, s.Config.Rate, []float64{0}) }

// adaptiveGroups has a group for each n, w and rate, as values of r share their fits.
func (s Spec) adaptiveGroups() [][]Candidate {
	var groups [][]Candidate
	usualR, usualW, rates := adaptiveR, adaptiveW, s.rates()
	if s.Pick == PickSmallest {
		usualR = smallR
	}
	if s.Pick == PickSmallest && !s.HasGrid() {
		usualW, rates = []float64{0}, axis(s.Rate, s.Config.Rate, smallRates)
	}
	for _, n := range axis(s.N, s.Config.N, adaptiveN) {
		for _, w := range axis(s.W, s.Config.W, usualW) {
			for _, rate := range rates {
				groups = append(groups, product(Candidate{N: n, Rate: rate}, axis(s.R, s.Config.R, usualR), w))
			}
		}
	}
	return groups
}

// classicGroups has a group for each n, as one assignment of rows to cells serves every r and w.
func (e *Evaluator) classicGroups(ctx context.Context) ([][]Candidate, error) {
	ns, ws := axis(e.spec.N, e.spec.Config.N, nil), axis(e.spec.W, e.spec.Config.W, nil)
	draft, err := pipeline.NewDraft(ctx, &e.whole, nil, e.settings())
	if err != nil {
		return nil, err
	}
	automatic := func(n int) (classic.Params, error) {
		cfg := draft.Config
		cfg.N, cfg.W = n, 0
		return classic.Resolve(ctx, draft.Matrix, method.ClassicParams(cfg))
	}
	if ns == nil {
		built, err := automatic(0)
		if err != nil {
			return nil, err
		}
		ns = around(built.N, classicNFactors, func(n float64) int { return max(int(n), 1) })
	}
	groups := make([][]Candidate, len(ns))
	for i, n := range ns {
		steepnesses := ws
		if ws == nil {
			steepnesses = []float64{0} // an n that cannot be built fails when it is scored
			if built, err := automatic(n); err == nil {
				steepnesses = around(built.W, classicWFactors, func(w float64) float64 { return rounded(w, 2) })
			}
		}
		groups[i] = product(Candidate{N: n}, axis(e.spec.R, e.spec.Config.R, classicR), steepnesses...)
	}
	return groups, ctx.Err()
}

// around makes an axis of an automatic value, which stands as 0, and its multiples.
func around[T int | float64](automatic T, factors []float64, tidy func(float64) T) []T {
	values := []T{0}
	for _, factor := range factors {
		if v := tidy(factor * float64(automatic)); v != automatic {
			values = append(values, v)
		}
	}
	return distinct(values)
}

// rounded keeps a number's first significant digits.
func rounded(v float64, digits int) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // it parses what it wrote
	return short
}

// axis returns the values given for an axis, or the one in the shared settings, or else the default.
func axis[T int | float64](given []T, shared T, fallback []T) []T {
	switch {
	case len(given) > 0:
		return distinct(given)
	case shared != 0:
		return []T{shared}
	}
	return fallback
}

func product(c Candidate, rs []int, ws ...float64) []Candidate {
	var group []Candidate
	for _, c.W = range ws {
		for _, c.R = range rs {
			group = append(group, c)
		}
	}
	return group
}

func distinct[T cmp.Ordered](values []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}
