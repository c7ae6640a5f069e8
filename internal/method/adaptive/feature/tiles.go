package feature

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

func At(values []Row, i int) *float32 { return &values[uint(i)/TileRows][uint(i)%TileRows] }

// ReadChunks passes a column to use, a piece at a time.
func ReadChunks(x matrix.Matrix, column int, use func(firstRow int, values []float64)) {
	rows, _ := x.Dims()
	buffer := make([]float64, min(rows, 4096))
	for from := 0; from < rows; from += len(buffer) {
		values := buffer[:min(len(buffer), rows-from)]
		x.ReadColumn(values, from, column)
		use(from, values)
	}
}

var (
	AllOnes  = Row(slices.Repeat([]float32{1}, TileRows))
	AllZeros Row
)

type Row = kernel.Row

const TileRows = kernel.TileRows

// Tiles is a table of scaled features, stored tile by tile. In a tile, feature 2k is the even form
// of varying column k and feature 2k + 1 is its linear form.
type Tiles struct {
	Data           []Row
	Rows, Features int
}

func TilesFor(rows int) int { return (rows + TileRows - 1) / TileRows }

func (t Tiles) Count() int { return TilesFor(t.Rows) }

func (t Tiles) Tile(i int) []Row { return t.Data[i*t.Features:][:t.Features] }

// Value is one feature of row i.
func (t Tiles) Value(i int, feature int32) float32 {
	return t.Data[int(uint(i)/TileRows)*t.Features+int(feature)][uint(i)%TileRows]
}

func (t Tiles) RowsIn(tile int) int { return min(TileRows, t.Rows-tile*TileRows) }

// Slice is the tiles from one up to another.
func (t Tiles) Slice(from, to int) Tiles {
	return Tiles{t.Data[from*t.Features : to*t.Features], min(t.Rows, to*TileRows) - from*TileRows, t.Features}
}
