package units

import (
	"hash/fnv"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const gapHash = 0x6761705f68617368

// Mix is SplitMix64's mixer.
func Mix(h uint64) uint64 {
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return h ^ h>>31
}

// hasher fills dst with a hash for each row, starting at firstRow.
type hasher func(dst []uint64, firstRow int)

type column struct {
	name   string
	isText bool
	// isCode tells that the cells may name things: they are text or whole numbers.
	isCode func() bool
	hash   hasher
	// fold takes each row's cell into its key.
	fold hasher
}

func columnOf(c *table.Column) column {
	if c.Kind != table.Category {
		return numberColumn(c.Name, c.Values)
	}
	byCode := append(make([]uint64, 0, len(c.Levels)+1), gapHash)
	for _, level := range c.Levels {
		byCode = append(byCode, hashText(level))
	}
	return column{
		name: c.Name, isText: true, isCode: func() bool { return true },
		hash: func(dst []uint64, firstRow int) {
			for row, code := range c.Codes[firstRow:][:len(dst)] {
				dst[row] = byCode[code+1]
			}
		},
		fold: func(keys []uint64, firstRow int) {
			for row, code := range c.Codes[firstRow:][:len(keys)] {
				keys[row] = folded(keys[row], byCode[code+1])
			}
		},
	}
}

func numberColumn(name string, values []float64) column {
	return column{
		name:   name,
		isCode: func() bool { return areWhole(values) },
		hash:   func(dst []uint64, firstRow int) { hashValues(dst, values[firstRow:][:len(dst)]) },
		fold:   func(keys []uint64, firstRow int) { foldValues(keys, values[firstRow:][:len(keys)]) },
	}
}

// matrixColumn reads through a buffer, which columns may share.
func matrixColumn(x matrix.Matrix, j int, buffer []float64) column {
	return column{
		name: strconv.Itoa(j),
		isCode: func() bool {
			x.ReadColumn(buffer, 0, j)
			return areWhole(buffer)
		},
		hash: func(dst []uint64, firstRow int) {
			x.ReadColumn(buffer[:len(dst)], firstRow, j)
			hashValues(dst, buffer[:len(dst)])
		},
		fold: func(keys []uint64, firstRow int) {
			x.ReadColumn(buffer[:len(keys)], firstRow, j)
			foldValues(keys, buffer[:len(keys)])
		},
	}
}

func areWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v-math.Trunc(v)) > 0 })
}

func hashValues(dst []uint64, values []float64) {
	for row, v := range values {
		if dst[row] = Mix(math.Float64bits(v + 0)); math.IsNaN(v) { // adding 0 turns -0 into 0
			dst[row] = gapHash
		}
	}
}

func foldValues(keys []uint64, values []float64) {
	for row, v := range values {
		cell := math.Float64bits(v + 0)
		if math.IsNaN(v) {
			cell = gapHash
		}
		keys[row] = folded(keys[row], cell)
	}
}

// folded mixes a key before it takes in a cell, with a single wide product. The result needs a Mix to look random.
func folded(key, cell uint64) uint64 {
	high, low := bits.Mul64(key^0x2d358dccaa6c78a5, 0x9e3779b97f4a7c15)
	return high ^ low + cell
}

func hashText(text string) uint64 {
	if _, present := parse.Level(text); !present {
		return gapHash
	}
	h := fnv.New64a()
	_, _ = h.Write([]byte(text)) // it cannot fail
	return Mix(h.Sum64())
}

// RowKeys hashes each row of t. Equal rows have the same key in every batch of a table.
func RowKeys(t *table.Table) []uint64 {
	keys, cells := make([]uint64, t.Rows), make([]uint64, t.Rows)
	for i := range t.Columns {
		columnOf(&t.Columns[i]).hash(cells, 0)
		join(keys, cells)
	}
	return keys
}

// joined hashes several columns of each row.
func joined(columns ...column) hasher {
	return func(dst []uint64, firstRow int) {
		clear(dst)
		for keys := range slices.Chunk(dst, blockRows) {
			for _, c := range columns {
				c.fold(keys, firstRow)
			}
			firstRow += len(keys)
		}
	}
}

func join(keys, cells []uint64) {
	for row, cell := range cells {
		keys[row] = Mix(keys[row]+1) + cell
	}
}
