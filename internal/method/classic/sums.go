package classic

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

const (
	blockRows     = 1 << 16 // the rows that are located, and then summed, at a time
	maxBandValues = 1 << 26 // 512 MiB
)

// Sums hold all that the rounds need to know of the rows. Those of separate batches add up.
type Sums struct{ cells []cellSums }

// cellSums are weighted sums over one cell's rows.
type cellSums struct {
	weight, target float64
	sigmoids       []float64 // one for each knot of the widest band among the rows
}

func (c *cellSums) widen(length int) {
	if length > len(c.sigmoids) {
		wider := make([]float64, length)
		copy(wider, c.sigmoids)
		c.sigmoids = wider
	}
}

// NewSums returns the sums of no rows.
func (p *Plan) NewSums() *Sums { return &Sums{make([]cellSums, p.partition.size())} }

// SumsBytes is about the size that sums reach once every cell has rows.
func (p *Plan) SumsBytes() int64 {
	var values int64
	for cell, first := range p.blend.first {
		values += int64(p.blend.leastEnd[cell]-first) + 16
	}
	return 8 * values
}

var errOtherPlan = errors.New("the cell sums belong to another partition")

// Add adds sums that were gathered under the same plan.
func (s *Sums) Add(other *Sums) error {
	if len(other.cells) != len(s.cells) {
		return errOtherPlan
	}
	for i, part := range other.cells {
		cell := &s.cells[i]
		cell.weight += part.weight
		cell.target += part.target
		cell.widen(len(part.sigmoids))
		floats.Add(cell.sigmoids[:len(part.sigmoids)], part.sigmoids)
	}
	return nil
}

// Gather adds a batch of rows to sums. After an error, they are of no use.
func (p *Plan) Gather(ctx context.Context, sums *Sums, batch matrix.Data, workers int) error {
	if len(sums.cells) != p.partition.size() {
		return errOtherPlan
	}
	return p.eachBlock(ctx, batch, workers, func(b *block) error { return p.gatherBlock(ctx, sums, b, workers) })
}

// block holds rows with weight, grouped by cell and otherwise in their order. It does not depend on w.
type block struct {
	starts []int32 // of each cell's rows, and then their total
	rows   []blockRow
}

type blockRow struct{ position, target, weight float64 }

// eachBlock reuses the block that it passes to use.
func (p *Plan) eachBlock(ctx context.Context, data matrix.Data, workers int, use func(*block) error) error {
	rows, features := data.X.Dims()
	if err := sameFeatures(features, p.partition.features); err != nil {
		return err
	}
	b := &block{make([]int32, p.partition.size()+1), make([]blockRow, min(rows, blockRows))}
	for from := 0; from < rows; from += blockRows {
		found, err := p.partition.locate(ctx, data.X, from, min(from+blockRows, rows), workers)
		if err != nil {
			return err
		}
		p.group(b, data, from, found)
		if err := use(b); err != nil {
			return err
		}
	}
	return nil
}

// group is a counting sort by cell.
func (p *Plan) group(b *block, data matrix.Data, firstRow int, found places) {
	clear(b.starts)
	for i, cell := range found.cells {
		if weightOf(data, firstRow+i) > 0 {
			b.starts[cell]++
		}
	}
	for cell := 1; cell < len(b.starts); cell++ {
		b.starts[cell] += b.starts[cell-1]
	}
	for i := len(found.cells) - 1; i >= 0; i-- {
		if weight := weightOf(data, firstRow+i); weight > 0 {
			cell := found.cells[i]
			b.starts[cell]--
			b.rows[b.starts[cell]] = blockRow{found.positions[i], data.Y[firstRow+i] / p.targetUnit, weight / p.weightUnit}
		}
	}
}

// gatherBlock gives each cell to one worker, so the order of every addition is fixed by the data.
func (p *Plan) gatherBlock(ctx context.Context, sums *Sums, b *block, workers int) error {
	if err := p.checkRoom(sums, b); err != nil {
		return err
	}
	return parallel.For(ctx, workers, len(sums.cells), func(_, cell int) {
		total := sums.cells[cell]
		for i, row := range b.rows[b.starts[cell]:b.starts[cell+1]] {
			if i%1024 == 1023 && ctx.Err() != nil {
				return
			}
			band := p.blend.band(cell, row.position)
			total.weight += row.weight
			total.target += row.weight * row.target
			total.widen(len(band))
			p.blend.sigmoid.AddBand(total.sigmoids, band, row.position, p.blend.w, row.weight)
		}
		sums.cells[cell] = total
	})
}

// checkRoom refuses a block that would take the sums past their limit.
func (p *Plan) checkRoom(sums *Sums, b *block) error {
	values := 0
	for cell, first := range p.blend.first {
		if len(sums.cells[cell].sigmoids) > 0 || b.starts[cell] < b.starts[cell+1] {
			values += max(p.blend.leastEnd[cell]-first, len(sums.cells[cell].sigmoids))
		}
		if values > maxBandValues {
			return fmt.Errorf("with n = %d, w = %g and the %s activation, the cell sums exceed %d MiB: "+
				"lower n, or blend fewer cells with a larger w and an activation other than arctan",
				p.params.N, p.params.W, p.params.Activation, 8*maxBandValues>>20)
		}
	}
	return nil
}
