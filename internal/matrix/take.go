package matrix

// Take copies the given rows of x.
func Take(x Matrix, rows []int) RowMajor {
	_, cols := x.Dims()
	taken := RowMajor{Values: make([]float64, len(rows)*cols), Rows: len(rows), Cols: cols, Stride: cols}
	for j := range cols {
		for i, row := range rows {
			x.ReadColumn(taken.Values[i*cols+j:][:1], row, j)
		}
	}
	return taken
}

// Transposed turns columns of equal length, at least one, into rows.
func Transposed(columns [][]float64) [][]float64 {
	width := len(columns)
	rows, values := make([][]float64, len(columns[0])), make([]float64, width*len(columns[0]))
	for i := range rows {
		rows[i] = values[i*width:][:width:width]
		for j, column := range columns {
			rows[i][j] = column[i]
		}
	}
	return rows
}

// TakeColumn copies the given rows of one column.
func TakeColumn(x Matrix, rows []int, col int) []float64 {
	values := make([]float64, len(rows))
	for i, row := range rows {
		x.ReadColumn(values[i:i+1], row, col)
	}
	return values
}
