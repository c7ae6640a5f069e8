// Package cfn fits constructive feed-forward networks to gonum matrices.
//
// Such a network is built without gradient training: partition the inputs into Voronoi cells,
// average the residuals in each cell, blend neighbouring cells with a sigmoid, add the result, and
// repeat. [Classic] is the algorithm of Lin, Zeng and Zhang, "Constructive neural network learning".
// [Adaptive], the default, is this library's extension of it.
//
// Every value must be a finite number. For tables with names, text or gaps, use package cfnlearn.
package cfn

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
)

// Network is a fitted model, made by [Fit]. It is safe for concurrent use.
type Network struct {
	net     *method.Network
	workers int
	notes   *notes // behind a pointer, so that networks can be compared
}

// notes are what a fit tells of itself, and predictions do not need.
type notes struct {
	monotone map[string]Direction
	wild     Wild
	warnings []string
}

var errNotFitted = errors.New("cfn: the network is not fitted: get one from Fit")

// Fit builds a network that predicts y[i] from row i of x. It changes neither, and keeps neither.
// If ctx is cancelled, it soon returns an error that wraps the context's.
func Fit(ctx context.Context, x mat.Matrix, y []float64, cfg Config) (*Network, error) {
	return FitWeighted(ctx, x, y, nil, cfg)
}

// FitWeighted is [Fit] with a weight for each row. Only the ratios of the weights matter, and a row
// of weight 0 is ignored. Nil weights are all equal.
func FitWeighted(ctx context.Context, x mat.Matrix, y, weights []float64, cfg Config) (*Network, error) {
	return FitWith(ctx, x, y, cfg, FitOptions{Weights: weights})
}

// FitOptions are the inputs of a fit beside its rows. The zero value has none.
type FitOptions struct {
	// Weights are as for [FitWeighted].
	Weights []float64
	// ValidX and ValidY hold rows for Adaptive to stop on, in place of held-out training rows.
	// ValidWeights has a weight for each, or is nil.
	ValidX               mat.Matrix
	ValidY, ValidWeights []float64
}

// FitWith is [Fit] with options.
func FitWith(ctx context.Context, x mat.Matrix, y []float64, cfg Config, o FitOptions) (*Network, error) {
	features, err := readable(x)
	if err != nil {
		return nil, err
	}
	data := matrix.Data{X: features, Y: y, Weights: o.Weights}
	if o.ValidX != nil || o.ValidY != nil || o.ValidWeights != nil {
		data.Valid = &matrix.Data{Y: o.ValidY, Weights: o.ValidWeights}
		if data.Valid.X, err = readable(o.ValidX); err != nil {
			return nil, fmt.Errorf("%w: validation rows need ValidX", err)
		}
	}
	n := &Network{workers: cfg.Workers, notes: &notes{monotone: maps.Clone(cfg.Monotone), wild: cfg.Wild}}
	n.net, n.notes.warnings, err = pipeline.FitMatrix(ctx, data, config.Config(cfg))
	if err != nil {
		return nil, prefixed(err)
	}
	return n, nil
}

// Warnings tells which rows the fit found to be copies, and which it left out as wild, and what would
// flatter its held-out error.
func (n *Network) Warnings() []string {
	if !n.fitted() {
		return nil
	}
	return slices.Clone(n.notes.warnings)
}

// PredictQuantiles returns, for each row of x, its quantile at each of the fitted levels. Those are the
// Quantiles of [Network.Config], in rising order, and a row's values never fall.
func (n *Network) PredictQuantiles(x mat.Matrix) ([][]float64, error) {
	if !n.fitted() {
		return nil, errNotFitted
	}
	features, err := readable(x)
	if err != nil {
		return nil, err
	}
	byLevel, err := n.net.PredictQuantiles(context.Background(), features, n.workers)
	if err != nil {
		return nil, prefixed(err)
	}
	return matrix.Transposed(byLevel), nil
}

// Predict returns a prediction for each row of x.
//
// A value outside the training range counts as the nearest one inside it, except in Adaptive's linear part. Under
// the squared loss, and where the rounds add little to it, that goes on for up to four times the column's range.
func (n *Network) Predict(x mat.Matrix) ([]float64, error) {
	if !n.fitted() {
		return nil, errNotFitted
	}
	features, err := readable(x)
	if err != nil {
		return nil, err
	}
	predictions, err := n.net.Predict(context.Background(), features, n.workers)
	return predictions, prefixed(err)
}

// PredictRow returns exactly what [Network.Predict] does for one row, and allocates nothing.
func (n *Network) PredictRow(row []float64) (float64, error) {
	if !n.fitted() {
		return 0, errNotFitted
	}
	prediction, err := n.net.PredictRow(row)
	return prediction, prefixed(err)
}

// Config returns the settings as built, with the automatic N, R and W filled in. An automatic Rate stays 0.
func (n *Network) Config() Config {
	if !n.fitted() {
		return Config{}
	}
	cfg := Config(n.net.Config())
	cfg.Monotone, cfg.Wild = maps.Clone(n.notes.monotone), n.notes.wild
	return cfg
}

// Importance returns each column's share of an Adaptive network's slopes, and nil for Classic.
func (n *Network) Importance() []float64 {
	if !n.fitted() {
		return nil
	}
	return n.net.Importance()
}

func (n *Network) fitted() bool { return n != nil && n.net != nil }

func readable(x mat.Matrix) (matrix.Matrix, error) {
	if v := reflect.ValueOf(x); x == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, errors.New("cfn: the matrix is nil")
	}
	return matrix.FromGonum(x), nil
}

func prefixed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cfn: %w", err)
}
