package classic

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// Fit builds a network on finite data, whose weights are not negative. Progress counts blocks of
// rows and then rounds.
func Fit(ctx context.Context, data matrix.Data, p Params) (*Model, error) {
	plan, err := planFor(ctx, data, p)
	if err != nil {
		return nil, err
	}
	done, total := 0, parallel.Chunks(len(data.Y), blockRows)+plan.params.R
	step := func() {
		if done++; p.Progress != nil {
			p.Progress(done, total)
		}
	}
	sums := plan.NewSums()
	err = plan.eachBlock(ctx, data, p.Workers, func(b *block) error {
		defer step()
		return plan.gatherBlock(ctx, sums, b, p.Workers)
	})
	if err != nil {
		return nil, err
	}
	return plan.solve(ctx, sums, data, p.Workers, step)
}

func planFor(ctx context.Context, data matrix.Data, p Params) (*Plan, error) {
	_, features := data.X.Dims()
	extent := NewExtent(features)
	if err := extent.Include(ctx, data, p.Workers); err != nil {
		return nil, err
	}
	return NewPlan(ctx, extent, p)
}

// Solve runs the rounds on the sums of all rows. The sample serves only to draw the learning curve.
func (p *Plan) Solve(ctx context.Context, sums *Sums, sample matrix.Data, workers int) (*Model, error) {
	if len(sums.cells) != p.partition.size() {
		return nil, errOtherPlan
	}
	for cell, total := range sums.cells {
		if p.blend.first[cell]+len(total.sigmoids) > len(p.blend.knots) {
			return nil, errOtherPlan
		}
	}
	return p.solve(ctx, sums, sample, workers, func() {})
}

func (p *Plan) solve(ctx context.Context, sums *Sums, sample matrix.Data, workers int, step func()) (*Model, error) {
	probe, err := p.newProbe(ctx, sample, workers)
	if err != nil {
		return nil, err
	}
	model := &Model{plan: p}
	err = p.rounds(ctx, sums, p.params.R, workers, func(_ int, l *levels) error {
		rmse, err := probe.rmse(ctx, l, workers)
		model.levels, model.curve = *l, append(model.curve, rmse)
		step()
		return err
	})
	if err != nil {
		return nil, err
	}
	return model, nil
}

// Swept is one candidate of a [Sweep].
type Swept struct {
	Predictions []float64 // nil if the rounds diverged
	Params      Params    // as built
	Bytes       int       // about what the model saves to
}

// Sweep predicts the test rows for every w and r, as [w][r], where 0 is automatic. The rows are
// assigned to cells once, and every r is read off one run. A candidate that diverges stops no other.
func Sweep(ctx context.Context, train matrix.Data, test matrix.Matrix, p Params, rs []int, ws []float64) ([][]Swept, error) {
	plan, err := planFor(ctx, train, p)
	if err != nil {
		return nil, err
	}
	rows, features := test.Dims()
	if err := sameFeatures(features, plan.partition.features); err != nil {
		return nil, err
	}
	s := sweep{workers: p.Workers}
	for _, r := range rs {
		s.rs = append(s.rs, cmp.Or(r, automaticRounds))
		s.rounds = max(s.rounds, cmp.Or(r, automaticRounds))
	}
	if s.test, err = plan.partition.locate(ctx, test, 0, rows, p.Workers); err != nil {
		return nil, err
	}
	err = plan.eachBlock(ctx, train, p.Workers, func(b *block) error {
		s.train = append(s.train, &block{slices.Clone(b.starts), slices.Clone(b.rows[:b.starts[len(b.starts)-1]])})
		return nil
	})
	swept := make([][]Swept, len(ws))
	for i := 0; i < len(ws) && err == nil; i++ {
		swept[i], err = s.run(ctx, plan.withW(ws[i]))
	}
	if err != nil {
		return nil, err
	}
	return swept, nil
}

// sweep is what the candidates of one n share.
type sweep struct {
	train           []*block
	test            places
	rs              []int
	rounds, workers int
}

func (s *sweep) run(ctx context.Context, plan *Plan) ([]Swept, error) {
	sums := plan.NewSums()
	for _, b := range s.train {
		if err := plan.gatherBlock(ctx, sums, b, s.workers); err != nil {
			return nil, err
		}
	}
	var saved wire.Writer
	plan.Encode(&saved)
	swept := make([]Swept, len(s.rs))
	for i, r := range s.rs {
		swept[i].Params = plan.params
		swept[i].Params.R = r
		swept[i].Bytes = len(saved.Data) + 8*(plan.params.N+r) // a value for each cell, and the curve
	}
	err := plan.rounds(ctx, sums, s.rounds, s.workers, func(round int, l *levels) error {
		for i, r := range s.rs {
			if r != round {
				continue
			}
			swept[i].Predictions = make([]float64, len(s.test.cells))
			if err := plan.blend.outputs(ctx, swept[i].Predictions, l, s.test, s.workers); err != nil {
				return err
			}
		}
		return nil
	})
	if errors.Is(err, errDiverged) {
		err = nil
	}
	return swept, err
}
