package pipeline

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// FitEnsemble is Fit for a weighted mean of networks on one encoding of the rows. The members give only the settings
// that WithNetworkOf takes and, if cfg mixes losses, their loss. The heaviest comes first. With no members it is Fit.
func FitEnsemble(ctx context.Context, data *encode.Data, cfg config.Config, members []method.Member) (*model.Model, error) {
	if len(members) == 0 {
		return Fit(ctx, data, cfg)
	}
	side, within := ShareWorkers(data, cfg.Workers, len(members), 0)
	m, err := fitBy(ctx, data, cfg, func(ctx context.Context, rows matrix.Data, cfg config.Config) (*method.Network, method.HeldOut, error) {
		own := make([]method.Member, len(members))
		for i, member := range members {
			own[i] = method.Member{Config: memberOn(rows, member.Config, cfg), Weight: member.Weight}
			own[i].Config.Workers, own[i].Config.Progress = within, nil
		}
		return method.FitEnsemble(ctx, rows, cfg.LossSpec().Name, own, side)
	})
	if err != nil {
		return nil, err
	}
	for _, member := range members {
		member.Config = WithNetworkOf(member.Config, config.Config{Loss: member.Config.Loss, Power: member.Config.Power})
		m.Asked.Members = append(m.Asked.Members, member)
	}
	return m, nil
}

// MixesLosses tells whether an ensemble with these settings may have members of other losses. Those must not have quantiles.
func MixesLosses(cfg config.Config) bool {
	return cfg.Method != config.Classic && cfg.LossSpec().Name == loss.Squared
}

// memberOn keeps a member's own loss if the encoded targets allow it. They may have lost a trend, and so be negative.
func memberOn(rows matrix.Data, member, cfg config.Config) config.Config {
	cfg = WithNetworkOf(member, cfg)
	own := member.LossSpec()
	if MixesLosses(cfg) && own.Levels == nil && Allows(own, rows.Y) && (rows.Valid == nil || Allows(own, rows.Valid.Y)) {
		cfg.Loss, cfg.Power = member.Loss, member.Power
	}
	return cfg
}

// Allows tells whether a loss can be fitted to some targets.
func Allows(spec loss.Spec, targets []float64) bool {
	refused := slices.ContainsFunc(targets, func(y float64) bool { return spec.CheckTarget(y) != nil })
	return !refused && (!spec.LogLink() || slices.Max(targets) > 0)
}

// WithNetworkOf is cfg with those of another's settings that shape only the network, and not the rows that it reads.
func WithNetworkOf(other, cfg config.Config) config.Config {
	cfg.N, cfg.R, cfg.W, cfg.Rate, cfg.Seed, cfg.Effort = other.N, other.R, other.W, other.Rate, other.Seed, other.Effort
	cfg.Activation, cfg.Sequence, cfg.EmptyCells = other.Activation, other.Sequence, other.EmptyCells
	return cfg
}

// ShareWorkers says how many of some fits run side by side, and with how many workers each. Every fit
// holds a copy of the table and its working memory, so on a large table few run at once.
func ShareWorkers(data *encode.Data, workers, fits int, memory int64) (side, within int) {
	workers = parallel.Workers(workers)
	side = max(1, min(workers, fits, FitsInMemory(data, memory)))
	return side, parallel.Chunks(workers, side)
}

// FitsInMemory is how many fits of a table some memory has room for. That is 1 GiB unless set.
func FitsInMemory(data *encode.Data, memory int64) int {
	const bytesPerCell = 4 * 8
	return int(min(cmp.Or(memory, 1<<30), math.MaxInt)) / bytesPerCell / (len(data.Y) * (len(data.Features.Columns) + 1))
}
