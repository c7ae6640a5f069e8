// Package method puts the two methods behind one type, and checks their input once for both.
package method

import (
	"context"
	"errors"
	"fmt"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
)

// fitted is what both methods' models do.
type fitted interface {
	Features() int
	Predict(ctx context.Context, x matrix.Matrix, workers int) ([]float64, error)
	PredictRow(row []float64) float64
	Encode(w *wire.Writer)
}

// withQuantiles is a fitted whose loss has levels.
type withQuantiles interface {
	PredictQuantiles(ctx context.Context, x matrix.Matrix, workers int) ([][]float64, error)
	PredictRowQuantiles(dst, row []float64)
}

// Network is a fitted model of either method. Nothing changes it, so it is safe for concurrent use.
type Network struct {
	model fitted
}

// HeldOut holds predictions for training rows, each made without that row's target.
type HeldOut = adaptive.HeldOut

// FromClassic wraps a model that was built from cell sums.
func FromClassic(m *classic.Model) *Network { return &Network{model: m} }

// Fit builds a network. Only Adaptive holds rows out, and only when there are enough of them.
func Fit(ctx context.Context, data matrix.Data, cfg config.Config) (*Network, HeldOut, error) {
	if err := checkTraining(ctx, data, cfg); err != nil {
		return nil, HeldOut{}, err
	}
	var (
		model fitted
		held  HeldOut
		err   error
	)
	if cfg.Method == config.Classic {
		model, err = classic.Fit(ctx, data, ClassicParams(cfg))
	} else {
		model, held, err = adaptive.Fit(ctx, data, adaptiveParams(cfg))
	}
	if err != nil {
		return nil, HeldOut{}, err
	}
	return &Network{model: model}, held, nil
}

// Features is the number of columns that the network reads.
func (n *Network) Features() int { return n.model.Features() }

// Predict returns a prediction for each row of x.
func (n *Network) Predict(ctx context.Context, x matrix.Matrix, workers int) ([]float64, error) {
	if err := checkQueries(ctx, x, n.Features(), workers); err != nil {
		return nil, err
	}
	return n.model.Predict(ctx, x, workers)
}

// PredictQuantiles returns the predictions at each of the fitted levels, in rising order. They never cross.
func (n *Network) PredictQuantiles(ctx context.Context, x matrix.Matrix, workers int) ([][]float64, error) {
	if len(n.Loss().Levels) == 0 {
		return nil, errNoQuantiles
	}
	if err := checkQueries(ctx, x, n.Features(), workers); err != nil {
		return nil, err
	}
	return n.model.(withQuantiles).PredictQuantiles(ctx, x, workers)
}

var errNoQuantiles = errors.New("the model was not fitted with quantiles")

// PredictRowQuantiles fills dst, which has a place for each level, as PredictQuantiles would. It allocates nothing.
func (n *Network) PredictRowQuantiles(dst, row []float64) error {
	switch levels := len(n.Loss().Levels); {
	case levels == 0:
		return errNoQuantiles
	case len(dst) != levels:
		return fmt.Errorf("there are %d places for %d quantiles", len(dst), levels)
	}
	if err := n.checkRow(row); err != nil {
		return err
	}
	n.model.(withQuantiles).PredictRowQuantiles(dst, row)
	return nil
}

// Loss is what the fit minimised. The caller must not change its levels.
func (n *Network) Loss() loss.Spec {
	if m, ok := n.lead().(*adaptive.Model); ok && !n.mixesLosses() {
		return m.Loss()
	}
	return loss.Spec{Name: loss.Squared}
}

// LogLink tells whether the loss calls for a log link.
func (n *Network) LogLink() bool { return n.Loss().LogLink() }

// PredictRow gives exactly what Predict gives for the row, and allocates nothing.
func (n *Network) PredictRow(row []float64) (float64, error) {
	if err := n.checkRow(row); err != nil {
		return 0, err
	}
	return n.model.PredictRow(row), nil
}

func (n *Network) checkRow(row []float64) error {
	if len(row) != n.Features() {
		return wrongWidth(len(row), n.Features())
	}
	for j, v := range row {
		if !finite(v) {
			return fmt.Errorf("the value at column index %d is %v: it must be finite", j, v)
		}
	}
	return nil
}

// Config returns the settings as built, with the automatic ones filled in. An ensemble gives its heaviest member's.
func (n *Network) Config() config.Config {
	if m, ok := n.lead().(*classic.Model); ok {
		return classicConfig(m.Params())
	}
	p := n.lead().(*adaptive.Model).Params()
	p.Loss = n.Loss()
	return adaptiveConfig(p)
}

// Importance is each column's share of Adaptive's slopes. Classic has none.
func (n *Network) Importance() []float64 {
	if m, ok := n.model.(interface{ Importance() []float64 }); ok {
		return m.Importance()
	}
	return nil
}

// Curve is the error after each round: the RMSE, or the mean of any other loss. heldOut is nil if the fit held nothing out.
func (n *Network) Curve() (train, heldOut []float64) {
	if m, ok := n.lead().(*classic.Model); ok {
		return m.Curve(), nil
	}
	if m := n.lead().(*adaptive.Model); m.Loss().Name == n.Loss().Name { // as an ensemble's first network need not have
		return m.Curve()
	}
	return nil, nil
}

// Encode writes the network for Decode.
func (n *Network) Encode(w *wire.Writer) {
	if _, ok := n.model.(*ensemble); ok {
		w.String(ensembleName)
	} else {
		w.String(string(n.Config().Method))
	}
	n.model.Encode(w)
}

// Decode reads a network from bytes that cannot be trusted.
func Decode(r *wire.Reader) (*Network, error) {
	method := config.Method(r.String())
	if method != ensembleName || r.Format < 3 {
		return decodeNamed(r, method)
	}
	e, err := decodeEnsemble(r)
	if err != nil {
		return nil, err
	}
	return &Network{model: e}, nil
}

func decodeNamed(r *wire.Reader, method config.Method) (*Network, error) {
	var (
		model fitted
		err   error
	)
	switch {
	case r.Err() != nil:
		err = r.Err()
	case method == config.Classic:
		model, err = classic.Decode(r)
	case method == config.Adaptive:
		model, err = adaptive.Decode(r)
	default:
		err = fmt.Errorf("unknown method %.40q", method)
	}
	if err != nil {
		return nil, err
	}
	return &Network{model: model}, nil
}
