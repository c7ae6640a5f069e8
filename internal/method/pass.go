package method

import (
	"context"
	"errors"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/pass"
)

// Pass improves an Adaptive network with one reading of a table that does not fit in memory.
// Nothing changes it, so it is safe for concurrent use.
type Pass struct {
	plan *pass.Pass
}

// PassSums is what a pass gathers: at most 16 MiB, and two numbers for each level. Sums over separate rows merge by Add.
type PassSums = pass.Sums

// FitBytesPerRow bounds the memory that an Adaptive fit needs for each row, beside its input.
func FitBytesPerRow(features int) int { return adaptive.BytesPerRow(features) }

// PassSpec describes a pass.
type PassSpec = pass.Spec

// PassRounds is the most rounds that a pass adds.
const PassRounds = pass.MostRounds

// PlanPass plans a pass over a table. The check rows are in random order, and the network was not fitted on them.
func PlanPass(ctx context.Context, n *Network, check matrix.Data, spec PassSpec, workers int) (*Pass, error) {
	m, err := n.improvable(ctx, check, workers)
	if err != nil {
		return nil, err
	}
	plan, err := pass.Plan(ctx, m, check, spec, workers)
	if err != nil {
		return nil, err
	}
	return &Pass{plan}, nil
}

func (n *Network) improvable(ctx context.Context, check matrix.Data, workers int) (*adaptive.Model, error) {
	m, ok := n.model.(*adaptive.Model)
	if !ok {
		return nil, errors.New("only an adaptive network can be improved by passes")
	}
	return m, checkSample(ctx, check, n.Features(), workers)
}

func checkSample(ctx context.Context, sample matrix.Data, features, workers int) error {
	if _, cols := sample.X.Dims(); cols != features {
		return wrongWidth(cols, features)
	}
	return checkTraining(ctx, sample, config.Config{Workers: workers})
}

// NewSums returns the sums over no rows.
func (p *Pass) NewSums() *PassSums { return p.plan.NewSums() }

// Gather adds a batch to sums. No row may be added twice, nor one that shares a unit with a check row.
func (p *Pass) Gather(ctx context.Context, sums *PassSums, batch matrix.Data, workers int) error {
	if err := checkTargets(batch); err != nil {
		return err
	}
	if err := checkQueries(ctx, batch.X, p.plan.Features(), workers); err != nil {
		return err
	}
	return p.plan.Gather(ctx, sums, batch, workers)
}

// Finish returns the improved network.
func (p *Pass) Finish(ctx context.Context, sums *PassSums, check matrix.Data, workers int) (*Network, error) {
	if err := checkSample(ctx, check, p.plan.Features(), workers); err != nil {
		return nil, err
	}
	m, err := p.plan.Finish(ctx, sums, check, workers)
	if err != nil {
		return nil, err
	}
	return &Network{model: m}, nil
}

// Conclude readies a network whose passes are over, and gives its predictions for the check rows.
func (n *Network) Conclude(ctx context.Context, check matrix.Data, workers int) (*Network, HeldOut, error) {
	m, err := n.improvable(ctx, check, workers)
	if err != nil {
		return nil, HeldOut{}, err
	}
	m, held, err := m.Conclude(ctx, check, workers)
	if err != nil {
		return nil, HeldOut{}, err
	}
	return &Network{model: m}, held, nil
}

// Encode writes the pass, network included, for DecodePass.
func (p *Pass) Encode(w *wire.Writer) { p.plan.Encode(w) }

// DecodePass reads what Encode wrote.
func DecodePass(r *wire.Reader) (*Pass, error) {
	plan, err := pass.Decode(r)
	if err != nil {
		return nil, err
	}
	return &Pass{plan}, nil
}

// DecodePassSums reads what PassSums.Encode wrote.
func DecodePassSums(r *wire.Reader) (*PassSums, error) { return pass.DecodeSums(r) }
