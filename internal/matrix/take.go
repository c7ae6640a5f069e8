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

// Beside is x with one more column, last. It copies nothing.
func Beside(x Matrix, column []float64) Matrix { return beside{x, column} }

type beside struct {
	x      Matrix
	column []float64
}

func (m beside) Dims() (rows, cols int) {
	rows, cols = m.x.Dims()
	return rows, cols + 1
}

func (m beside) ReadColumn(dst []float64, firstRow, col int) {
	if _, cols := m.x.Dims(); col < cols {
		m.x.ReadColumn(dst, firstRow, col)
	} else {
		copy(dst, m.column[firstRow:])
	}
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
