package adaptive

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

const (
	shortRounds          = 20      // so few have too few cells to learn more from a larger sample
	shortRows            = 1 << 17 // than this
	shortRowsPerKurtosis = 10_000  // which gives the targets' variance to a percent, however rare the large ones
)

func isShort(r int) bool { return r > 0 && r <= shortRounds }

// fitOrSample is fitStages, but that short fits to a large table take a sample of it. The rs must be one of byRows' groups.
func fitOrSample(ctx context.Context, data matrix.Data, p Params, rs []int) ([]*Model, []HeldOut, error) {
	count := 0
	if isShort(rs[0]) {
		count = shortSample(data, p)
	}
	if count == 0 {
		return fitStages(ctx, data, p, rs)
	}
	rows := sample.Of(len(data.Y), count, p.Seed)
	few := matrix.Data{X: matrix.Take(data.X, rows), Y: make([]float64, count), Roles: data.Roles}
	for k, row := range rows {
		few.Y[k] = data.Y[row]
	}
	models, held, err := fitStages(ctx, few, p, rs)
	for j := range held {
		held[j].Rows = slices.Clone(held[j].Rows)
		for k, row := range held[j].Rows {
			held[j].Rows[k] = rows[row]
		}
	}
	return models, held, err
}

// byRows groups the rs whose fits learn from the same rows, and so can be one.
func byRows(data matrix.Data, p Params, rs []int) [][]int {
	short := slices.DeleteFunc(slices.Clone(rs), func(r int) bool { return !isShort(r) })
	if len(short) == 0 || len(short) == len(rs) || shortSample(data, p) == 0 {
		return [][]int{rs}
	}
	return [][]int{short, slices.DeleteFunc(slices.Clone(rs), isShort)}
}

// shortSample is the size of the sample. It is 0 unless the table is large, and every row is like any other: a level, a weight or a unit
// may make a few rows matter.
func shortSample(data matrix.Data, p Params) int {
	hasLevels := slices.ContainsFunc(data.Roles, func(r matrix.Role) bool { return r.Levels > 0 })
	isPlain := !hasLevels && data.Weights == nil && data.Exposure == nil && data.Units == nil && data.Valid == nil
	if len(data.Y) < 2*shortRows || !isPlain || p.Rate != 0 {
		return 0
	}
	count := max(shortRows, shortRowsPerKurtosis*(3+stat.ExKurtosis(data.Y, nil)))
	if !(2*count <= float64(len(data.Y))) {
		return 0
	}
	return int(count)
}
