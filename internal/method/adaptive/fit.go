package adaptive

import (
	"context"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/quantile"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/tuning"
)

// HeldOut holds predictions that were made without their rows' targets.
type HeldOut = network.HeldOut

// Fit builds a model from finite data, some of which has weight.
func Fit(ctx context.Context, data matrix.Data, p Params) (*Model, HeldOut, error) {
	models, held, err := fitOrSample(ctx, data, p, []int{p.R})
	if err != nil {
		return nil, HeldOut{}, err
	}
	return models[0], held[0], nil
}

// Swept is one candidate of a sweep.
type Swept struct {
	Predictions []float64
	Quantiles   [][]float64 // for each level, if the loss has levels
	Params      Params      // as built
	Bytes       int         // that the model saves to
}

// Sweep returns what Fit and Predict would give for test, indexed [w][r]. One fit serves every r.
func Sweep(ctx context.Context, data matrix.Data, test matrix.Matrix, p Params, rs []int, ws []float64) ([][]Swept, error) {
	swept := make([][]Swept, len(ws))
	for i := 0; i < len(ws) && len(rs) > 0; i++ {
		p.W = ws[i]
		byR := map[int]Swept{}
		for _, group := range byRows(data, p, rs) {
			stages, err := sweepStages(ctx, data, test, p, group)
			if err != nil {
				return nil, err
			}
			for j, r := range group {
				byR[r] = stages[j]
			}
		}
		for _, r := range rs {
			swept[i] = append(swept[i], byR[r])
		}
	}
	return swept, nil
}

func sweepStages(ctx context.Context, data matrix.Data, test matrix.Matrix, p Params, rs []int) ([]Swept, error) {
	models, _, err := fitOrSample(ctx, data, p, rs)
	if err != nil {
		return nil, err
	}
	centres, err := predictCentres(ctx, models, test, p.Workers)
	if err != nil {
		return nil, err
	}
	swept := make([]Swept, len(rs))
	for j, m := range models {
		s := &swept[j]
		var w wire.Writer
		m.Encode(&w)
		s.Bytes = len(w.Data)
		if s.Predictions, s.Params = centres[j], m.Params(); m.spreads != nil {
			if s.Quantiles, err = m.spreads.Predict(ctx, test, centres[j], p.Workers); err != nil {
				return nil, err
			}
			s.Predictions = s.Quantiles[m.Loss().Middle()]
		}
	}
	return swept, nil
}

// fitStages builds a model for each number of rounds, where 0 is automatic.
func fitStages(ctx context.Context, data matrix.Data, p Params, rs []int) ([]*Model, []HeldOut, error) {
	p.Loss = p.Loss.Filled()
	e, team := effortOf(p), parallel.NewTeam(p.Workers)
	defer team.Close()
	members, set, err := fitMembers(ctx, data, p, e, team, rs)
	if err != nil {
		return nil, nil, err
	}
	models, held := make([]*Model, len(rs)), make([]HeldOut, len(rs))
	var copied *copies
	if !p.Off.Copies {
		copied = findCopies(data, p.Loss)
	}
	for j := range rs {
		m, predicted, err := assemble(members[j], set, p)
		if err != nil {
			return nil, nil, err
		}
		models[j], held[j] = m, predicted
		m.memory = copied.remember(data, held[j])
		if err := m.addSpreads(ctx, data, &held[j], p, team); err != nil {
			return nil, nil, err
		}
	}
	return models, held, nil
}

// addSpreads turns a median into quantiles, if the loss has levels, and gives the held-out rows theirs.
func (m *Model) addSpreads(ctx context.Context, data matrix.Data, held *HeldOut, p Params, team *parallel.Team) (err error) {
	if p.Loss.Levels == nil {
		return nil
	}
	rows := *held
	if len(rows.Rows) == 0 {
		if rows.Predictions, err = m.Predict(ctx, data.X, p.Workers); err != nil {
			return err
		}
		for i := range rows.Predictions {
			rows.Rows = append(rows.Rows, i)
		}
	}
	roots := func(ctx context.Context, data matrix.Data) (*network.Network, HeldOut, error) {
		own := Params{Seed: p.Seed, Workers: p.Workers, Loss: loss.Spec{Name: loss.Poisson}, Off: tuning.Off{Opening: true}}
		stages, _, err := fitMembers(ctx, data, own, spreadEffort(), team, []int{0})
		if err != nil {
			return nil, HeldOut{}, err
		}
		return stages[0][0].Network, stages[0][0].held, nil
	}
	var quantiles [][]float64
	m.spreads, quantiles, err = quantile.Fit(ctx, data, p.Loss.Levels, m.networks[0].Link, rows, roots)
	if err == nil && len(held.Rows) > 0 {
		held.Quantiles, held.Predictions = quantiles, quantiles[p.Loss.Middle()]
	}
	return err
}

// fitNetwork runs the loop once, and returns the network after each number of rounds. rows is the number of
// training rows in the caller's data.
func fitNetwork(
	ctx context.Context, set *trainset.Set, rows int, p Params, e effort, team *parallel.Team, dice random.Dice, rs []int,
) ([]fitted, error) {
	o, err := chooseObjective(ctx, set, p, team)
	if err != nil {
		return nil, err
	}
	s, err := state.New(ctx, set, o, p.Off, team, dice)
	if err != nil {
		return nil, err
	}
	kept, err := fitRounds(ctx, s, p, e, rs)
	if err != nil {
		return nil, err
	}
	stages := make([]fitted, len(rs))
	for j, r := range rs {
		stages[j] = kept[r].finish(s, rows)
		if err := stages[j].correct(ctx, s, kept[r], p, e); err != nil {
			return nil, err
		}
	}
	return stages, nil
}

// BytesPerRow bounds the memory that a fit needs for each row, beside its input.
func BytesPerRow(columns int) int {
	const scaledAndCoded, bookkeeping = 12, 192
	return scaledAndCoded*columns + bookkeeping + 4*cells.RecordWidth(min(columns, 32), 2)
}
