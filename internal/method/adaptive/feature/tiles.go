// Package feature scales columns, and lays them out in tiles for the kernels.
package feature

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Row is one value for each row of a tile.
type Row = kernel.Row

// TileRows is the number of rows in a tile.
const TileRows = kernel.TileRows

// Tiles is a table of scaled features, stored tile by tile. In a tile, feature 2k is the even form
// of varying column k and feature 2k + 1 is its linear form.
type Tiles struct {
	Data           []Row
	Rows, Features int
}

// TilesFor is how many tiles hold so many rows.
func TilesFor(rows int) int { return (rows + TileRows - 1) / TileRows }

// Count is the number of tiles.
func (t Tiles) Count() int { return TilesFor(t.Rows) }

// Tile is the features of tile i.
func (t Tiles) Tile(i int) []Row { return t.Data[i*t.Features:][:t.Features] }

// Value is one feature of row i.
func (t Tiles) Value(i int, feature int32) float32 {
	return t.Data[int(uint(i)/TileRows)*t.Features+int(feature)][uint(i)%TileRows]
}

// RowsIn is TileRows, or fewer for the last tile.
func (t Tiles) RowsIn(tile int) int { return min(TileRows, t.Rows-tile*TileRows) }

// Slice is the tiles from one up to another.
func (t Tiles) Slice(from, to int) Tiles {
	return Tiles{t.Data[from*t.Features : to*t.Features], min(t.Rows, to*TileRows) - from*TileRows, t.Features}
}

// At is the place of row i.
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

// MostOnes is the most tiles that Ones gives.
const MostOnes = 64

var ones = slices.Repeat([]Row{Row(slices.Repeat([]float32{1}, TileRows))}, MostOnes)

// Ones is so many tiles of ones, which the caller must not change.
func Ones(tiles int) []Row { return ones[:tiles] }

// Even is the feature that holds the even form of a scaled column.
func Even(scale int) int32 { return int32(2 * scale) }

// Linear is the feature that holds its linear form.
func Linear(scale int) int32 { return int32(2*scale + 1) }

// Pick copies the listed rows.
func (t Tiles) Pick(rows []int32) Tiles {
	picked := Tiles{make([]Row, TilesFor(len(rows))*t.Features), len(rows), t.Features}
	var sources [TileRows]struct{ tile, lane uint32 }
	for tile := range picked.Count() {
		some := sources[:picked.RowsIn(tile)]
		for k, i := range rows[tile*TileRows:][:len(some)] {
			some[k].tile, some[k].lane = uint32(i)/TileRows, uint32(i)%TileRows
		}
		for f := range t.Features {
			from, to := t.Data[f:], &picked.Tile(tile)[f]
			for k, source := range some {
				to[k%TileRows] = from[int(source.tile)*t.Features][source.lane%TileRows]
			}
		}
	}
	return picked
}

// Pick copies the values of the listed rows.
func Pick(values []Row, rows []int32) []Row { return Tiles{Data: values, Features: 1}.Pick(rows).Data }
