package encode

import (
	"math"
	"slices"
)

// reader fills dst from one matrix column, starting at firstRow.
type reader func(dst []float64, firstRow int)

// computed is a matrix that works out its columns from a table's as they are read.
type computed struct {
	rows    int
	readers []reader
}

func (m *computed) Dims() (rows, cols int) { return m.rows, max(1, len(m.readers)) }

func (m *computed) ReadColumn(dst []float64, firstRow, col int) {
	if len(m.readers) == 0 {
		clear(dst)
		return
	}
	m.readers[col](dst, firstRow)
}

// valueReaders encodes a Number or a Time.
func (f *Feature) valueReaders(values []float64) []reader {
	fill, top := f.Median, f.top()
	filled := func(dst []float64, firstRow int) {
		for i, v := range values[firstRow : firstRow+len(dst)] {
			if math.IsNaN(v) {
				v = fill
			} else if v > top {
				v = top
			}
			dst[i] = v
		}
	}
	readers := []reader{filled}
	for _, part := range f.parts {
		readers = append(readers, func(dst []float64, firstRow int) {
			filled(dst, firstRow)
			for i, seconds := range dst {
				dst[i] = timeParts[part](seconds)
			}
		})
	}
	if f.HasGaps {
		readers = append(readers, func(dst []float64, firstRow int) {
			for i, v := range values[firstRow : firstRow+len(dst)] {
				dst[i] = 0
				if math.IsNaN(v) {
					dst[i] = 1
				}
			}
		})
	}
	return readers
}

// levelReaders encodes a Category.
func (f *Feature) levelReaders(cells levelCells) []reader {
	readers := make([]reader, len(f.scores))
	for j, scores := range f.scores {
		readers[j] = func(dst []float64, firstRow int) {
			positions := cells.positions
			for i, code := range cells.codes[firstRow:][:len(dst)] {
				dst[i] = scores[positions[code+1]]
			}
		}
	}
	if cells.words != nil {
		readers = slices.Insert(readers, 0, cells.readWords)
	}
	return append(readers, f.coding.readers(cells)...)
}

// EncodeValue fills dst, of length Width, from a Number's or a Time's value, or NaN for a gap. Of free text, v is the score.
func (f *Feature) EncodeValue(dst []float64, v float64) {
	if f.IsExposure {
		return
	}
	if f.IsText() {
		f.EncodeLevel(dst, len(f.Levels), "")
		dst[0] = v
		return
	}
	gap := 0.0
	if math.IsNaN(v) {
		v, gap = f.Median, 1
	}
	dst[0] = min(v, f.top())
	for i, part := range f.parts {
		dst[1+i] = timeParts[part](v)
	}
	if f.HasGaps {
		dst[len(dst)-1] = gap
	}
}

// EncodeLevel fills dst, of length Width, from a position among a Category's levels. An unseen level is
// at len(Levels), and only then is its text read.
func (f *Feature) EncodeLevel(dst []float64, level int, text string) {
	if f.words.lexicon != nil {
		dst[0], dst = f.wordScore(level, text, nil), dst[1:]
	}
	for j, scores := range f.scores {
		dst[j] = scores[level]
	}
	for column := range f.coding.levels {
		dst[len(f.scores)+column] = f.coding.code(column, level, text)
	}
}
