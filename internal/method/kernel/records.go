package kernel

import "math"

// A tile suits work on all its rows at once. Records, which hold one row after another, suit work on
// rows from here and there.

// Interleave sets field k of record i to factors[i]·fields[k][i], for a tile's rows. The number of
// fields is the records' width, and must be a multiple of Block.
func Interleave(records []float32, fields []*Row, factors *Row) {
	width := len(fields)
	records = records[:width*TileRows]
	if level != Go {
		for k := 0; k < width; k += Block {
			interleave(&records[k], 4*width, &fields[k : k+Block][0], &factors[0])
		}
		return
	}
	for k, field := range fields {
		for i, v := range field {
			records[i*width+k] = factors[i] * v
		}
	}
}

// Pick sets dst[k][i] to field k of record rows[i]. The length of dst must be a multiple of 4, with
// that many fields from the start of each record on, and that of rows a multiple of Lanes up to TileRows.
func Pick(dst []Row, records []float32, width int, rows []int32) {
	if level != Go {
		_ = dst[(len(dst)-1)|3][len(rows)-1]
		pick(&dst[0][0], 4*len(dst), &records[0], width, &rows[0], len(rows))
		return
	}
	for i, row := range rows {
		for k, v := range records[int(row)*width:][:len(dst)] {
			dst[k][i] = v
		}
	}
}

// Roots sets dst to the square roots of src.
func Roots(dst, src *Row) {
	if level != Go {
		roots(&dst[0], &src[0])
		return
	}
	for i, v := range src {
		dst[i] = float32(math.Sqrt(float64(v)))
	}
}
