package main

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// learner is a method with its way of choosing settings.
type learner struct {
	name string
	tune func(train sample) (tuned, error)
}

var (
	tunedClassic    = &learner{"Classic", func(s sample) (tuned, error) { return searched(s, classicOn(s)) }}
	defaultAdaptive = &learner{"Adaptive", func(s sample) (tuned, error) { return fitted(s, config.Config{Seed: s.seed, Workers: 1}) }}
	theoremClassic  = &learner{"Classic, by the theorem", byTheorem}
	ridge           = &learner{"Kernel ridge", tuneRidge}
	elm             = &learner{"ELM", tuneELM}
	constant        = &learner{"Constant", func(s sample) (tuned, error) {
		mean := stat.Mean(s.y, nil)
		return tuned{predict: func(x *mat.Dense) ([]float64, error) { return slices.Repeat([]float64{mean}, x.RawMatrix().Rows), nil }}, nil
	}}
)

// classicOn gives Classic the paper's box, [-1, 1] in each dimension.
func classicOn(s sample) config.Config {
	return config.Config{Method: config.Classic, Bounds: slices.Repeat([][2]float64{{-1, 1}}, s.x.RawMatrix().Cols), Workers: 1}
}

func byTheorem(s sample) (tuned, error) {
	rows, dims := s.x.Dims()
	theorem, err := cfn.TheoremConfig(rows, dims, s.smoothness, cfn.Logistic)
	if err != nil {
		return tuned{}, err
	}
	cfg := classicOn(s)
	cfg.N, cfg.R, cfg.W = theorem.N, theorem.R, theorem.W
	return fitted(s, cfg)
}

func fitted(s sample, cfg config.Config) (tuned, error) {
	net, err := cfn.Fit(context.Background(), s.x, s.y, cfn.Config(cfg))
	return tuned{predict: func(x *mat.Dense) ([]float64, error) { return net.Predict(x) }}, err
}

// searched runs the default grid in full, but halves it on the large samples of Table III.
func searched(s sample, cfg config.Config) (tuned, error) {
	ctx, rows := context.Background(), tableOf(s.x)
	rows.Columns = append(rows.Columns, table.Column{Name: "y", Kind: table.Number, Values: s.y})
	spec := search.Spec{Config: cfg, Halving: len(s.y) > 16*paperRows}
	spec.Split.Seed = s.seed
	evaluator, err := search.NewEvaluator(ctx, rows, "y", nil, spec)
	if err != nil {
		return tuned{}, err
	}
	result, err := evaluator.Run(ctx)
	if err != nil {
		return tuned{}, err
	}
	return tuned{predict: func(x *mat.Dense) ([]float64, error) {
		predictions, _, err := result.Best.Predict(ctx, tableOf(x), 1)
		return predictions, err
	}}, nil
}

func tableOf(x *mat.Dense) *table.Table {
	rows, dims := x.Dims()
	t := &table.Table{Rows: rows}
	for j := range dims {
		t.Columns = append(t.Columns, table.Column{Name: fmt.Sprint("x", j), Kind: table.Number, Values: mat.Col(nil, j, x)})
	}
	return t
}
