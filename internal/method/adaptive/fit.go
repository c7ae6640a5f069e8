package adaptive

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// HeldOut holds predictions for training rows, each made without that row's target.
type HeldOut struct {
	Rows        []int
	Predictions []float64
	Quantiles   [][]float64 // for each level, if the loss has levels
}

// Fit builds a model from finite data, some of which has weight.
func Fit(ctx context.Context, data matrix.Data, p Params) (*Model, HeldOut, error) {
	t, err := train(ctx, data, p, p.R, p.R == 0)
	if err != nil {
		return nil, HeldOut{}, err
	}
	kept := t.best
	if p.R > 0 {
		kept = t.checkpoint(checkpoint{})
	}
	m := t.model
	m.rounds, m.trainCurve = slices.Clone(m.rounds[:kept.rounds]), m.trainCurve[:kept.rounds]
	m.heldOutCurve = m.heldOutCurve[:min(kept.rounds, len(m.heldOutCurve))]
	m.importance = kept.importance
	return m, t.heldOut(kept), nil
}

// Swept is one candidate of a sweep.
type Swept struct {
	Predictions []float64
	Quantiles   [][]float64 // for each level, if the loss has levels
	Params      Params      // as built
}

// Sweep returns what Fit and Predict would give for test, indexed [w][r]. No round depends on how
// many will follow it, so one fit serves every r.
func Sweep(ctx context.Context, data matrix.Data, test matrix.Matrix, p Params, rs []int, ws []float64) ([][]Swept, error) {
	swept := make([][]Swept, len(ws))
	for i := 0; i < len(ws) && len(rs) > 0; i++ {
		p.W = ws[i]
		t, err := train(ctx, data, p, slices.Max(rs), slices.Contains(rs, 0))
		if err != nil {
			return nil, err
		}
		stages := make([]int, len(rs))
		for j, r := range rs {
			if stages[j] = min(r, len(t.model.rounds)); r == 0 {
				stages[j] = t.best.rounds
			}
		}
		predictions, err := t.model.predictAfter(ctx, test, p.Workers, stages)
		if err != nil {
			return nil, err
		}
		for j, stage := range stages {
			swept[i] = append(swept[i], Swept{Predictions: predictions[j], Params: t.model.paramsAfter(stage)})
		}
	}
	return swept, nil
}

// train builds at least the given number of rounds and, if asked, goes on until it knows the best number.
func train(ctx context.Context, data matrix.Data, p Params, rounds int, findBest bool) (*trainer, error) {
	_, cols := data.X.Dims()
	m := &Model{columns: cols, seed: p.Seed}
	rng := rand.New(rand.NewPCG(p.Seed, 0))
	set, err := m.prepare(ctx, data, rng, p.Workers)
	if err != nil {
		return nil, err
	}
	t := newTrainer(m, set, p, rng)
	defer t.team.Close()
	stop := newStopper(findBest, m.rate)
	t.best = t.checkpoint(t.best)
	for len(m.scales) > 0 && (len(m.rounds) < rounds || !stop.done) {
		if err := t.addRound(ctx, t.chooser.next()); err != nil {
			return nil, err
		}
		if !stop.done && stop.observe(m.heldOutCurve, len(m.rounds)) {
			t.best = t.checkpoint(t.best)
		}
		if p.Progress != nil {
			p.Progress(len(m.rounds), max(rounds, len(m.rounds), stop.expected()))
		}
	}
	return t, nil
}

// BytesPerRow bounds the memory that a fit needs for each row, beside its input.
func BytesPerRow(columns int) int {
	const scaled, bookkeeping = 8, 64
	return scaled*columns + bookkeeping + 4*recordWidth(min(columns, 32), 2)
}
