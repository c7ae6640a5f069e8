package classic

import (
	"context"
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// axis maps one varying feature onto [-1, 1].
type axis struct {
	feature   int
	low, high float64
}

// scale works on halves, whose differences cannot overflow.
func (a axis) scale(v float64) float64 {
	switch {
	case v >= a.high:
		return 1
	case v > a.low:
		return 2*((v/2-a.low/2)/(a.high/2-a.low/2)) - 1
	default:
		return -1
	}
}

func (a axis) varies() bool { return a.high/2 > a.low/2 }

func axesOf(extent *Extent, bounds [][2]float64) ([]axis, error) {
	if len(bounds) != 0 && len(bounds) != len(extent.low) {
		return nil, fmt.Errorf("there are %d bounds for %d features", len(bounds), len(extent.low))
	}
	var axes []axis
	for f := range extent.low {
		a := axis{f, extent.low[f], extent.high[f]}
		if a.varies() && len(bounds) != 0 {
			a.low, a.high = bounds[f][0], bounds[f][1]
		}
		if a.varies() {
			axes = append(axes, a)
		}
	}
	return axes, nil
}

// partition is the Voronoi partition of the box, with its cells in the order of the chain.
type partition struct {
	features int
	axes     []axis
	centres  []float64
	stations []float64 // the partition-based distance from the first centre to each
}

// places are where rows lie: their cells, and their partition-based distances from the first centre.
type places struct {
	cells     []int32
	positions []float64
}

func (p *partition) size() int { return len(p.stations) }

// site is a cell's centre, up to scale. On a line it is a whole number, so that rounding cannot
// settle the tie between a cell's two neighbours.
func (p *partition) site(cell int) []float64 {
	if len(p.axes) == 1 {
		return []float64{float64(cell)}
	}
	return p.centres[cell*len(p.axes):][:len(p.axes)]
}

// locateRow gives the same bits as locate.
func (p *partition) locateRow(row []float64) (cell int, position float64) {
	const fewDimensions = 32 // spares most models the clearing of a large buffer
	switch dims := len(p.axes); {
	case dims == 0:
		return 0, 0
	case dims <= fewDimensions:
		var point [fewDimensions]float64
		return p.locatePoint(row, point[:dims])
	default:
		var point [maxDimensions]float64
		return p.locatePoint(row, point[:dims])
	}
}

func (p *partition) locatePoint(row, point []float64) (cell int, position float64) {
	for i, a := range p.axes {
		point[i] = a.scale(row[a.feature])
	}
	cell, square := kernel.NearestPoint64(point, p.centres)
	return cell, p.stations[cell] + math.Sqrt(square)
}

// locate places the rows of x from one row up to another.
func (p *partition) locate(ctx context.Context, x matrix.Matrix, from, to, workers int) (places, error) {
	found := places{make([]int32, to-from), make([]float64, to-from)}
	if len(p.axes) == 0 {
		return found, ctx.Err()
	}
	tileRows := 256
	if len(p.centres) > automaticMostCoordinates {
		tileRows = 32 // keeps cancellation prompt
	}
	tiles := make([][]float64, parallel.Workers(workers))
	err := parallel.For(ctx, workers, parallel.Chunks(to-from, tileRows), func(worker, chunk int) {
		if tiles[worker] == nil {
			tiles[worker] = make([]float64, min(tileRows, to-from)*len(p.axes))
		}
		first, last := parallel.Span(chunk, to-from, tileRows)
		p.locateTile(x, from+first, tiles[worker], places{found.cells[first:last], found.positions[first:last]})
	})
	return found, err
}

func (p *partition) locateTile(x matrix.Matrix, firstRow int, tile []float64, found places) {
	rows := len(found.cells)
	for i, a := range p.axes {
		values := tile[i*rows:][:rows]
		x.ReadColumn(values, firstRow, a.feature)
		for row, v := range values {
			values[row] = a.scale(v)
		}
	}
	kernel.Nearest64(found.cells, found.positions, tile, rows, p.centres, len(p.axes))
	for row, cell := range found.cells {
		found.positions[row] = p.stations[cell] + math.Sqrt(found.positions[row])
	}
}
