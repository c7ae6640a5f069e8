package method

import (
	"context"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
)

// Swept is one candidate of a sweep.
type Swept struct {
	Predictions []float64     // nil if the rounds diverged
	Quantiles   [][]float64   // for each level, if the loss has levels
	Config      config.Config // as built
	Bytes       int           // about what its network saves to
}

// Sweep returns what Fit and Predict would give for test at each w and r, indexed [w][r], for much
// less work. A zero is automatic.
func Sweep(ctx context.Context, train matrix.Data, test matrix.Matrix, cfg config.Config, rs []int, ws []float64) ([][]Swept, error) {
	for _, cfg.W = range ws {
		for _, cfg.R = range rs {
			if err := cfg.Validate(); err != nil {
				return nil, err
			}
		}
	}
	if err := checkTraining(ctx, train, cfg); err != nil {
		return nil, err
	}
	_, features := train.X.Dims()
	if err := checkQueries(ctx, test, features, cfg.Workers); err != nil {
		return nil, err
	}
	if cfg.Method == config.Classic {
		swept, err := classic.Sweep(ctx, train, test, ClassicParams(cfg), rs, ws)
		return convert(swept, func(s classic.Swept) Swept { return Swept{s.Predictions, nil, classicConfig(s.Params), s.Bytes} }), err
	}
	swept, err := adaptive.Sweep(ctx, train, test, adaptiveParams(cfg), rs, ws)
	return convert(swept, func(s adaptive.Swept) Swept {
		return Swept{s.Predictions, s.Quantiles, adaptiveConfig(s.Params), s.Bytes}
	}), err
}

func convert[T any](candidates [][]T, one func(T) Swept) [][]Swept {
	swept := make([][]Swept, len(candidates))
	for w, byRounds := range candidates {
		for _, candidate := range byRounds {
			swept[w] = append(swept[w], one(candidate))
		}
	}
	return swept
}
