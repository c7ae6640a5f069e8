// Package matrix gives the methods one way to read numbers, whatever their layout in memory.
package matrix

import "gonum.org/v1/gonum/mat"

// Matrix is a table of numbers that is read a piece of a column at a time, so that an encoder can
// compute its columns on demand instead of holding a second copy. It is safe for concurrent reads.
type Matrix interface {
	Dims() (rows, cols int)
	// ReadColumn fills dst from column col, starting at firstRow.
	ReadColumn(dst []float64, firstRow, col int)
}

// Data is a training set. Nil Weights mean that every row counts once. Only Adaptive reads the rest.
type Data struct {
	X       Matrix
	Y       []float64
	Weights []float64

	// Roles has an entry for each column of X, or is nil if all are plain numbers.
	Roles []Role
	// Exposure is positive, and multiplies each row's expected target under a log link. A network
	// predicts for an exposure of 1. Nil means 1 throughout.
	Exposure []float64
	// Units numbers each row's unit, from 0 and below the number of rows. A unit is held out whole.
	// Nil makes each row a unit.
	Units []int32
	// InTimeOrder says that the units' numbers rise with time, so that the last ones are held out.
	InTimeOrder bool
	// Valid, if set, is rows to stop on. Nothing is learned from them, and no other row is held out.
	Valid *Data
}

// Role is what a method must know of a column beside its values.
type Role struct {
	// Levels is positive for a column of codes, from 0 to Levels - 1. Any other value is an unseen level.
	Levels int
	// Direction is 1 if the prediction may only rise with the column, and -1 if it may only fall.
	Direction int
	// IsTime marks a column of instants, in which new rows may lie beyond the last.
	IsTime bool
}

// RowMajor is a Matrix over a flat slice, in which row i starts at Values[i*Stride].
type RowMajor struct {
	Values             []float64
	Rows, Cols, Stride int
}

// Dims implements Matrix.
func (m RowMajor) Dims() (rows, cols int) { return m.Rows, m.Cols }

// ReadColumn implements Matrix.
func (m RowMajor) ReadColumn(dst []float64, firstRow, col int) {
	at := firstRow*m.Stride + col
	for i := range dst {
		dst[i] = m.Values[at]
		at += m.Stride
	}
}

// FromGonum reads m in place.
func FromGonum(m mat.Matrix) Matrix {
	if dense, ok := m.(mat.RawMatrixer); ok {
		raw := dense.RawMatrix()
		return RowMajor{Values: raw.Data, Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride}
	}
	return general{m}
}

type general struct{ mat.Matrix }

func (m general) ReadColumn(dst []float64, firstRow, col int) {
	for i := range dst {
		dst[i] = m.At(firstRow+i, col)
	}
}

// Stack is the rows of top, and then those of bottom.
func Stack(top, bottom Matrix) Matrix { return stacked{top, bottom} }

type stacked struct{ top, bottom Matrix }

func (m stacked) Dims() (rows, cols int) {
	above, cols := m.top.Dims()
	below, _ := m.bottom.Dims()
	return above + below, cols
}

func (m stacked) ReadColumn(dst []float64, firstRow, col int) {
	above, _ := m.top.Dims()
	count := min(max(above-firstRow, 0), len(dst))
	if count > 0 {
		m.top.ReadColumn(dst[:count], firstRow, col)
	}
	if count < len(dst) {
		m.bottom.ReadColumn(dst[count:], firstRow+count-above, col)
	}
}

// WithColumn is m with one more column, at the end. It copies nothing.
func WithColumn(m Matrix, values []float64) Matrix { return widened{m, values} }

type widened struct {
	Matrix
	last []float64
}

func (m widened) Dims() (rows, cols int) {
	rows, cols = m.Matrix.Dims()
	return rows, cols + 1
}

func (m widened) ReadColumn(dst []float64, firstRow, col int) {
	if _, cols := m.Matrix.Dims(); col < cols {
		m.Matrix.ReadColumn(dst, firstRow, col)
		return
	}
	copy(dst, m.last[firstRow:])
}
