package season

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/radix"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const (
	leastControlRows, mostControlRows = 1024, 4096
	mostControls                      = 10
	mostBins                          = 16
	mostBlocks                        = 12
	rowsInBlock                       = 10
	// leastControlGain is the share of the variance within blocks that controls must explain. Below it they
	// clear up little, and may be an accident of which weeks were good.
	leastControlGain = 0.1
	// ridgeRows of no effect are mixed into each bin.
	ridgeRows = 2
	// mostEffect bounds the logarithm of the controls' factor.
	mostEffect = 8
)

// A control is a step function of one matrix column.
type control struct {
	column  int
	levels  int       // positive for a column of codes
	cuts    []float64 // otherwise, the least value of each bin but the first
	effects []float64 // of each bin
}

// newControl cuts a column at its quantiles. A column of codes is cut already.
func newControl(column int, values []float64, role matrix.Role, bins int) control {
	c := control{column: column, levels: role.Levels}
	if c.levels > 0 {
		c.effects = make([]float64, c.levels+1)
		return c
	}
	const mostRead = 256
	sorted := radix.Sorted(table.Pick(values, sample.Of(len(values), mostRead, 0)))
	if distinct := slices.Compact(slices.Clone(sorted)); len(distinct) <= bins {
		c.cuts = distinct[1:]
		if len(distinct) == 1 { // a rare flag may have escaped the sample
			c.cuts = []float64{distinct[0], math.Nextafter(distinct[0], math.Inf(1))}
		}
	} else {
		for k := 1; k < bins; k++ {
			c.cuts = append(c.cuts, math.Nextafter(sorted[k*len(sorted)/bins], math.Inf(1)))
		}
		c.cuts = slices.Compact(c.cuts)
	}
	c.effects = make([]float64, len(c.cuts)+1)
	return c
}

func (c *control) bin(v float64) int {
	if c.levels > 0 {
		return int(min(max(v, 0), float64(c.levels)))
	}
	bin := 0
	for _, cut := range c.cuts { // so few that counting beats a search
		above := 0
		if v >= cut {
			above = 1
		}
		bin += above
	}
	return bin
}

func (c *control) at(row []float64) float64 { return c.effects[c.bin(row[c.column])] }

func withEffect(value, effect float64, multiplies bool) float64 {
	if multiplies {
		return value * factorOf(effect)
	}
	return value + effect
}

func (c *control) groups(values []float64) grouping {
	g := grouping{make([]int32, len(values)), len(c.effects)}
	for i, v := range values {
		g.of[i] = int32(c.bin(v))
	}
	return g
}

// controls are what the other columns do to the target, so that it is not put down to time. They are
// learned within short blocks of each series, where a column that drifts cannot pass for the trend.
// The network learns those columns for itself, and better.
type controls struct {
	list       []control
	multiplies bool
}

// effectOn gives each row of x its term, or the logarithm of its factor.
func (c controls) effectOn(x matrix.Matrix) []float64 {
	rows, _ := x.Dims()
	effects, values := make([]float64, rows), make([]float64, rows)
	for i := range c.list {
		one := &c.list[i]
		x.ReadColumn(values, 0, one.column)
		for row, v := range values {
			effects[row] += one.effects[one.bin(v)]
		}
	}
	return effects
}
