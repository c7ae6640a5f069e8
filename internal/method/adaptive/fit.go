package adaptive

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
)

// HeldOut holds predictions for training rows, or for the validation rows if there are any, each made
// without that row's target.
type HeldOut struct {
	Rows        []int
	Predictions []float64
	Quantiles   [][]float64 // for each level, if the loss has levels
}

// Fit builds a model from finite data, some of which has weight.
func Fit(ctx context.Context, data matrix.Data, p Params) (*Model, HeldOut, error) {
	models, held, err := fitStages(ctx, data, p, []int{p.R})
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
}

// Sweep returns what Fit and Predict would give for test, indexed [w][r]. No round depends on how
// many will follow it, so one fit serves every r of one distance.
func Sweep(ctx context.Context, data matrix.Data, test matrix.Matrix, p Params, rs []int, ws []float64) ([][]Swept, error) {
	swept := make([][]Swept, len(ws))
	for i := 0; i < len(ws) && len(rs) > 0; i++ {
		p.W = ws[i]
		swept[i] = make([]Swept, len(rs))
		for d := range distances {
			var places, stages []int
			for j, r := range rs {
				if distanceOf(p, r) == d {
					places, stages = append(places, j), append(stages, r)
				}
			}
			found, err := sweepStages(ctx, data, test, p, stages)
			if err != nil {
				return nil, err
			}
			for k, j := range places {
				swept[i][j] = found[k]
			}
		}
	}
	return swept, nil
}

func sweepStages(ctx context.Context, data matrix.Data, test matrix.Matrix, p Params, rs []int) ([]Swept, error) {
	if len(rs) == 0 {
		return nil, nil
	}
	models, _, err := fitStages(ctx, data, p, rs)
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
		if s.Predictions, s.Params = centres[j], m.Params(); m.spreads != nil {
			if s.Quantiles, err = m.spreads.predict(ctx, test, centres[j], p.Workers); err != nil {
				return nil, err
			}
			s.Predictions = s.Quantiles[m.Loss().Middle()]
		}
	}
	return swept, nil
}

// fitStages builds a model for each number of rounds, where 0 is automatic. All must have one distance.
func fitStages(ctx context.Context, data matrix.Data, p Params, rs []int) ([]*Model, []HeldOut, error) {
	p.Loss = p.Loss.Filled()
	s, team := styleOf(data, p, distanceOf(p, rs[0])), parallel.NewTeam(p.Workers)
	defer team.Close()
	members := make([][]fitted, len(rs))
	for member := range s.members {
		stages, err := fitNetwork(ctx, data, p.ofMember(member, s.members), s, team, rs)
		if err != nil {
			return nil, nil, err
		}
		for j, f := range stages {
			members[j] = append(members[j], f)
		}
	}
	models, held := make([]*Model, len(rs)), make([]HeldOut, len(rs))
	copies := findCopies(data, p.Loss)
	for j := range rs {
		m := assemble(members[j], p)
		models[j], held[j] = m, pooled(members[j])
		m.memory = copies.remember(data, held[j])
		if p.Loss.Name == loss.Quantile {
			var err error
			if m.spreads, held[j], err = fitSpreads(ctx, data, m, held[j], p, team); err != nil {
				return nil, nil, err
			}
		}
	}
	return models, held, nil
}

// ofMember gives each network of several its own seed, and its share of the progress.
func (p Params) ofMember(member, members int) Params {
	p.Seed += uint64(member) * 0x9e3779b97f4a7c15
	if report := p.Progress; report != nil && members > 1 {
		const scale = 1000
		shown := 0
		p.Progress = func(done, total int) {
			shown = max(shown, scale*done/total)
			report(member*scale+shown, members*scale)
		}
	}
	return p
}

// fitNetwork runs the loop once, and returns the network after each number of rounds.
func fitNetwork(ctx context.Context, data matrix.Data, p Params, s style, team *parallel.Team, rs []int) ([]fitted, error) {
	rng := rand.New(rand.NewPCG(p.Seed, 0))
	set, err := prepare(ctx, data, p, s, rng)
	if err != nil {
		return nil, err
	}
	o, err := chooseObjective(ctx, set, p, team)
	if err != nil {
		return nil, err
	}
	t, err := newTrainer(ctx, set, o, p, s, team, rng)
	if err != nil {
		return nil, err
	}
	kept, err := t.run(ctx, rs)
	if err != nil {
		return nil, err
	}
	rows, columns := data.X.Dims()
	stages := make([]fitted, len(rs))
	for j, r := range rs {
		stages[j] = t.finish(kept[r], rows, columns)
	}
	return stages, nil
}

// assemble takes the curves from the longest of the networks.
func assemble(members []fitted, p Params) *Model {
	longest := slices.MaxFunc(members, func(a, b fitted) int { return len(a.rounds) - len(b.rounds) })
	m := &Model{
		columns: len(longest.importance), importance: make([]float64, len(longest.importance)),
		settings:   Params{W: cmp.Or(p.W, 1), Rate: longest.rate, Seed: p.Seed, Effort: p.Effort, Loss: p.Loss},
		trainCurve: longest.trainCurve, heldOutCurve: longest.heldOutCurve,
	}
	for _, f := range members {
		m.networks = append(m.networks, f.network)
		floats.AddScaled(m.importance, 1/float64(len(members)), f.importance)
	}
	return m
}

// pooled averages, for each row that the first network held out, all the networks that did.
func pooled(members []fitted) HeldOut {
	held := members[0].held
	if len(members) == 1 {
		return held
	}
	places, counts := map[int]int{}, make([]int, len(held.Rows))
	for place, row := range held.Rows {
		places[row] = place
	}
	for _, f := range members[1:] {
		for k, row := range f.held.Rows {
			if place, found := places[row]; found {
				counts[place]++
				held.Predictions[place] = num.RunningMean(held.Predictions[place], f.held.Predictions[k], counts[place])
			}
		}
	}
	return held
}

// BytesPerRow bounds the memory that a fit needs for each row, beside its input.
func BytesPerRow(columns int) int {
	const scaledAndCoded, bookkeeping = 12, 128
	return scaledAndCoded*columns + bookkeeping + 4*cells.RecordWidth(min(columns, 32), 2)
}
