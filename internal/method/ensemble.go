package method

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// Member is one network of an ensemble.
type Member struct {
	Config config.Config `json:"config"`
	Weight float64       `json:"weight"`
}

// ensembleName stands in the bytes where a lone network has its method.
const ensembleName = "ensemble"

// ensemble is a weighted mean of networks that read the same columns. The first speaks for its settings.
type ensemble struct {
	networks []*Network
	weights  []float64 // they add up to 1
	// mixed says that some networks have other losses. The whole then stands for the mean, as under the squared loss.
	mixed bool
}

// FitEnsemble fits members of one method, at most side at a time, and averages them. Their weights add up to 1.
// They all have the goal for their loss, unless that is the squared one.
func FitEnsemble(ctx context.Context, data matrix.Data, goal loss.Name, members []Member, side int) (*Network, HeldOut, error) {
	e := &ensemble{networks: make([]*Network, len(members)), weights: make([]float64, len(members))}
	e.mixed = slices.ContainsFunc(members, func(m Member) bool { return m.Config.LossSpec().Name != goal })
	held, faults := make([]HeldOut, len(members)), make([]error, len(members))
	err := parallel.For(ctx, side, len(members), func(_, i int) {
		e.weights[i] = members[i].Weight
		e.networks[i], held[i], faults[i] = Fit(ctx, data, members[i].Config)
	})
	if err = cmp.Or(err, cmp.Or(faults...)); err != nil {
		return nil, HeldOut{}, err
	}
	return &Network{model: e}, e.pool(held), nil
}

// pool gives each row that the first member held out the weighted mean of all the members that did.
func (e *ensemble) pool(held []HeldOut) HeldOut {
	first := held[0]
	places, weights := make(map[int]int, len(first.Rows)), make([]float64, len(first.Rows))
	for place, row := range first.Rows {
		places[row] = place
	}
	pooled := HeldOut{Rows: first.Rows, Predictions: make([]float64, len(first.Rows))}
	for range first.Quantiles {
		pooled.Quantiles = append(pooled.Quantiles, make([]float64, len(first.Rows)))
	}
	for i, member := range held {
		for k, row := range member.Rows {
			place, found := places[row]
			if !found || len(member.Quantiles) != len(pooled.Quantiles) {
				continue
			}
			weights[place] += e.weights[i]
			share := e.weights[i] / weights[place]
			pooled.Predictions[place] = (1-share)*pooled.Predictions[place] + share*member.Predictions[k]
			for level, values := range pooled.Quantiles {
				values[place] = (1-share)*values[place] + share*member.Quantiles[level][k]
			}
		}
	}
	return pooled
}

// Members lists an ensemble's networks with their settings as built. It is nil for a lone network.
func (n *Network) Members() (members []Member) {
	if e, ok := n.model.(*ensemble); ok {
		for i, network := range e.networks {
			members = append(members, Member{network.Config(), e.weights[i]})
		}
	}
	return members
}

// lead is the model that speaks for the network's settings, loss and curve.
func (n *Network) lead() fitted {
	if e, ok := n.model.(*ensemble); ok {
		return e.networks[0].model
	}
	return n.model
}

func (n *Network) mixesLosses() bool {
	e, ok := n.model.(*ensemble)
	return ok && e.mixed
}

// addShare rounds the product, so that no compiler fuses the sum of one row and not that of a batch.
func addShare(sum, weight, v float64) float64 {
	return min(max(sum+float64(weight*v), -math.MaxFloat64), math.MaxFloat64)
}

func addShares(sums []float64, weight float64, values []float64) {
	for i, v := range values {
		sums[i] = addShare(sums[i], weight, v)
	}
}

func (e *ensemble) Features() int { return e.networks[0].Features() }

func (e *ensemble) Predict(ctx context.Context, x matrix.Matrix, workers int) ([]float64, error) {
	rows, _ := x.Dims()
	sums := make([]float64, rows)
	for i, network := range e.networks {
		predictions, err := network.model.Predict(ctx, x, workers)
		if err != nil {
			return nil, err
		}
		addShares(sums, e.weights[i], predictions)
	}
	return sums, nil
}

func (e *ensemble) PredictRow(row []float64) (sum float64) {
	for i, network := range e.networks {
		sum = addShare(sum, e.weights[i], network.model.PredictRow(row))
	}
	return sum
}

func (e *ensemble) PredictQuantiles(ctx context.Context, x matrix.Matrix, workers int) ([][]float64, error) {
	rows, _ := x.Dims()
	var sums [][]float64
	for i, network := range e.networks {
		quantiles, err := network.model.(withQuantiles).PredictQuantiles(ctx, x, workers)
		if err != nil {
			return nil, err
		}
		for level, values := range quantiles {
			if i == 0 {
				sums = append(sums, make([]float64, rows))
			}
			addShares(sums[level], e.weights[i], values)
		}
	}
	return sums, nil
}

func (e *ensemble) PredictRowQuantiles(dst, row []float64) {
	scratch := levelScratches.Get().(*[]float64)
	defer levelScratches.Put(scratch)
	*scratch = slices.Grow((*scratch)[:0], len(dst))[:len(dst)]
	clear(dst)
	for i, network := range e.networks {
		network.model.(withQuantiles).PredictRowQuantiles(*scratch, row)
		addShares(dst, e.weights[i], *scratch)
	}
}

var levelScratches = sync.Pool{New: func() any { return new([]float64) }}

func (e *ensemble) Importance() []float64 {
	var shares []float64
	for i, network := range e.networks {
		own := network.Importance()
		if own == nil {
			return nil
		}
		if shares == nil {
			shares = make([]float64, len(own))
		}
		addShares(shares, e.weights[i], own)
	}
	return shares
}

func (e *ensemble) Encode(w *wire.Writer) {
	w.Floats(e.weights)
	w.Bool(e.mixed)
	for _, network := range e.networks {
		network.Encode(w)
	}
}

// SoundWeights tells whether the members' weights are above 0, and add up to 1.
func SoundWeights(members []Member) bool {
	weights := make([]float64, len(members))
	for i, member := range members {
		weights[i] = member.Weight
	}
	return soundWeights(weights)
}

func soundWeights(weights []float64) bool {
	const tolerance = 1e-9
	return len(weights) > 0 && floats.Min(weights) > 0 && math.Abs(floats.Sum(weights)-1) < tolerance
}

func decodeEnsemble(r *wire.Reader) (*ensemble, error) {
	e := &ensemble{weights: r.Floats(), mixed: r.Bool()}
	if !r.Require(soundWeights(e.weights), "an ensemble's weights are malformed") {
		return nil, r.Err()
	}
	for range e.weights {
		network, err := decodeNamed(r, config.Method(r.String()))
		if err != nil {
			return nil, err
		}
		e.networks = append(e.networks, network)
		first := e.networks[0]
		levels := network.Loss().Levels
		if network.Features() != first.Features() || !slices.Equal(levels, first.Loss().Levels) || e.mixed && len(levels) > 0 {
			return nil, errors.New("an ensemble's networks differ in their columns or quantiles")
		}
	}
	return e, nil
}
