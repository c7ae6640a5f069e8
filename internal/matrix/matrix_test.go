package matrix

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestEveryLayoutReadsAnyPieceOfAColumn(t *testing.T) {
	want := mat.NewDense(4, 2, []float64{1, 5, 2, 6, 3, 7, 4, 8})
	for name, m := range map[string]Matrix{
		"a view":      FromGonum(mat.NewDense(4, 3, []float64{0, 1, 5, 0, 2, 6, 0, 3, 7, 0, 4, 8}).Slice(0, 4, 1, 3)),
		"a transpose": FromGonum(mat.NewDense(2, 4, []float64{1, 2, 3, 4, 5, 6, 7, 8}).T()),
		"Stack":       Stack(Take(FromGonum(want), []int{0}), Take(FromGonum(want), []int{1, 2, 3})),
		"WithColumn":  WithColumn(RowMajor{Values: []float64{1, 2, 3, 4}, Rows: 4, Cols: 1, Stride: 1}, []float64{5, 6, 7, 8}),
		"Take":        Take(RowMajor{Values: []float64{4, 8, 0, 0, 2, 6, 1, 5, 3, 7}, Rows: 5, Cols: 2, Stride: 2}, []int{3, 2, 4, 0}),
	} {
		if rows, cols := m.Dims(); rows != 4 || cols != 2 {
			t.Fatalf("%s is %d by %d", name, rows, cols)
		}
		for col := range 2 {
			for from := range 4 {
				for to := from + 1; to <= 4; to++ {
					got := make([]float64, to-from)
					if m.ReadColumn(got, from, col); !slices.Equal(got, mat.Col(nil, col, want)[from:to]) {
						t.Errorf("%s, column %d, rows %d to %d: %v", name, col, from, to, got)
					}
				}
			}
		}
	}
}

func TestTransposedRowsDoNotGrowIntoEachOther(t *testing.T) {
	rows := Transposed([][]float64{{1, 2}, {3, 4}})
	if grown := append(rows[0], 9); !slices.Equal(grown, []float64{1, 3, 9}) || !slices.Equal(rows[1], []float64{2, 4}) {
		t.Errorf("got %v and %v", grown, rows[1])
	}
}
