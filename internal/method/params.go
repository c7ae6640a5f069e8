package method

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
)

// ClassicParams is the part of the settings that Classic reads.
func ClassicParams(c config.Config) classic.Params {
	return classic.Params{
		N: c.N, R: c.R, W: c.W,
		Activation: c.Activation, Sequence: c.Sequence, EmptyCells: c.EmptyCells, Bounds: c.Bounds,
		Workers: c.Workers, Progress: c.Progress,
	}
}

func adaptiveParams(c config.Config) adaptive.Params {
	return adaptive.Params{
		N: c.N, R: c.R, W: c.W, Rate: c.Rate, Seed: c.Seed, Workers: c.Workers, Progress: c.Progress,
		Effort: c.Effort, Loss: c.LossSpec(),
	}
}

func classicConfig(p classic.Params) config.Config {
	return config.Config{
		Method: config.Classic, N: p.N, R: p.R, W: p.W,
		Activation: p.Activation, Sequence: p.Sequence, EmptyCells: p.EmptyCells, Bounds: p.Bounds,
	}
}

func adaptiveConfig(p adaptive.Params) config.Config {
	return config.Config{
		Method: config.Adaptive, N: p.N, R: p.R, W: p.W, Rate: p.Rate, Seed: p.Seed,
		Effort: p.Effort, Loss: p.Loss.Name, Power: p.Loss.Power, Quantiles: slices.Clone(p.Loss.Levels),
	}
}
