package matrix

import (
	"context"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
)

// EachRow visits every row of x, from several goroutines. A row has its values only in the given columns,
// and lasts only for the visit.
func EachRow(ctx context.Context, x Matrix, columns []int, workers int, visit func(i int, row []float64)) error {
	const chunk = 512
	rows, cols := x.Dims()
	return parallel.For(ctx, workers, parallel.Chunks(rows, chunk), func(_, task int) {
		from, to := parallel.Span(task, rows, chunk)
		count := to - from
		values, row := make([]float64, len(columns)*count), make([]float64, cols)
		for k, column := range columns {
			x.ReadColumn(values[k*count:][:count], from, column)
		}
		for i := range count {
			for k, column := range columns {
				row[column] = values[k*count+i]
			}
			visit(from+i, row)
		}
	})
}
