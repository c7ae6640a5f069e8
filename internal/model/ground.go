package model

import (
	"context"
	"sync/atomic"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// doubtGround widens the case of an encoded row by how far that lies from the training rows.
func (m *Model) doubtGround(one *conformal.Case, row []float64) {
	if m.Ground == nil {
		return
	}
	doubt := m.Ground.Doubt(row)
	if m.Network.LogLink() {
		doubt *= one.Prediction
	}
	one.Doubt(doubt)
}

func (m *Model) doubtNewGround(ctx context.Context, cases []conformal.Case, x matrix.Matrix, workers int) error {
	if m.Ground == nil {
		return nil
	}
	return matrix.EachRow(ctx, x, m.Ground.Columns(), workers, func(i int, row []float64) { m.doubtGround(&cases[i], row) })
}

// CountNewGround counts the rows of t that lie far from every training row.
func (m *Model) CountNewGround(ctx context.Context, t *table.Table, workers int) (int, error) {
	if m.Ground == nil || t.Rows == 0 {
		return 0, nil
	}
	q, err := m.Encoder.Queries(t)
	if err != nil {
		return 0, err
	}
	var count atomic.Int64
	err = matrix.EachRow(ctx, q.X, m.Ground.Columns(), workers, func(_ int, row []float64) {
		if m.Ground.IsNew(row) {
			count.Add(1)
		}
	})
	return int(count.Load()), err
}
