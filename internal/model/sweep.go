package model

import (
	"context"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Sweep returns what Fit and Predict would give for test at each w and r, indexed [w][r], for much
// less work. A zero is automatic.
func Sweep(ctx context.Context, data *encode.Data, test *table.Table, cfg method.Config, rs []int, ws []float64) ([][]method.Swept, error) {
	encoder, training, err := encode.Learn(data, Encoding(cfg))
	if err != nil {
		return nil, err
	}
	if cfg.Bounds, err = encoder.Bounds(cfg.Bounds, data.Features); err != nil {
		return nil, err
	}
	queries, _, err := encoder.Apply(test)
	if err != nil {
		return nil, err
	}
	return method.Sweep(ctx, training, queries, cfg, rs, ws)
}
