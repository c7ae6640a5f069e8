package words

import (
	"cmp"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// baseline is a quick additive fit to the other columns, so that words learn what those leave. It is not kept.
type baseline struct {
	target, weights, residuals []float32
	blocks                     []*block
	ones                       []float32
}

// block has a shrunk coefficient for each level of a category, or for each bin of a number.
type block struct {
	column *table.Column // if it is a category
	codes  []int32       // from -1
	// x multiplies the coefficient: 1 for a mean, and the distance from the bin's middle for a slope.
	x            []float32
	coefficients []float32
	penalty      float32
	// gain is the squared error that it removes, beyond what it would of noise.
	gain float64
}

// newBaseline takes a target of mean 0, and weights of mean 1.
func newBaseline(target, weights []float32, columns []*table.Column) *baseline {
	b := &baseline{target: target, weights: weights, residuals: slices.Clone(target), ones: slices.Repeat([]float32{1}, len(target))}
	// The coarse columns go first, as a fine one would take their effects and give them back only slowly.
	columns = slices.Clone(columns)
	slices.SortStableFunc(columns, func(p, q *table.Column) int { return cmp.Compare(len(p.Levels), len(q.Levels)) })
	for _, column := range columns {
		if column.Kind == table.Category {
			b.addLevels(column)
		} else {
			b.addNumbers(column.Values)
		}
	}
	b.sweep()
	b.sweep()
	return b
}

// without is the baseline of all columns but one. It may be b.
func (b *baseline) without(column *table.Column) *baseline {
	if !slices.ContainsFunc(b.blocks, func(k *block) bool { return k.column == column && k.gain > 0 }) {
		return b
	}
	rest := *b
	rest.residuals, rest.blocks = slices.Clone(b.residuals), nil
	for _, k := range b.blocks {
		if k.column != column {
			own := *k
			own.coefficients = slices.Clone(k.coefficients)
			rest.blocks = append(rest.blocks, &own)
			continue
		}
		for row, code := range k.codes {
			rest.residuals[row] += k.coefficients[code+1]
		}
	}
	rest.sweep()
	rest.sweep()
	return &rest
}

func (b *baseline) sweep() {
	for _, k := range b.blocks {
		b.refit(k)
	}
}

// add fits a block. Of too many, the least useful is left as it stands.
func (b *baseline) add(k *block) {
	b.refit(k)
	b.blocks = append(b.blocks, k)
	if len(b.blocks) > mostBlocks {
		least := slices.MinFunc(b.blocks, func(p, q *block) int { return cmp.Compare(p.gain, q.gain) })
		b.blocks = slices.DeleteFunc(b.blocks, func(k *block) bool { return k == least })
	}
}

func (b *baseline) addLevels(column *table.Column) {
	b.add(&block{column: column, codes: column.Codes, x: b.ones, coefficients: make([]float32, len(column.Levels)+1)})
}

// addNumbers fits a line in each bin.
func (b *baseline) addNumbers(values []float64) {
	codes := binned(values)
	var rows, middles, reaches [bins + 1]float64
	for row, code := range codes {
		rows[code+1]++
		middles[code+1] += values[row] / float64(len(values))
	}
	for bin := range middles {
		middles[bin] *= float64(len(values)) / rows[bin]
	}
	for row, code := range codes {
		if distance := math.Abs(values[row] - middles[code+1]); distance > reaches[code+1] {
			reaches[code+1] = distance
		}
	}
	distances, varies := make([]float32, len(values)), false
	for row, code := range codes {
		const rounding = 1e-9
		if reach := reaches[code+1]; reach > rounding*math.Abs(middles[code+1]) && reach <= math.MaxFloat64 {
			distances[row], varies = float32((values[row]-middles[code+1])/reach), true
		}
	}
	b.add(&block{codes: codes, x: b.ones, coefficients: make([]float32, bins+1)})
	if varies {
		b.add(&block{codes: codes, x: distances, coefficients: make([]float32, bins+1)})
	}
}

// binned cuts values at their quantiles. A gap gets -1.
func binned(values []float64) []int32 {
	const perBin = 16
	sorted := slices.DeleteFunc(slices.Clone(sample.From(values, perBin*bins, 1)), math.IsNaN)
	slices.Sort(sorted)
	var edges [bins]float64
	for bin := 0; bin < bins && len(sorted) > 0; bin++ {
		edges[bin] = sorted[bin*len(sorted)/bins]
	}
	codes := make([]int32, len(values))
	for row, v := range values {
		bin := 0
		for step := bins / 2; step > 0; step /= 2 {
			bin += step & -oneIf(v >= edges[(bin+step)%bins])
		}
		codes[row] = int32(bin - oneIf(math.IsNaN(v)))
	}
	return codes
}

func oneIf(is bool) int {
	if is {
		return 1
	}
	return 0
}

// refit fits a block to what the others leave, shrunk as far as an analysis of variance says.
func (b *baseline) refit(k *block) {
	type sums struct{ cross, mass float64 }
	byLevel := make([]sums, len(k.coefficients))
	var squares float64
	for row, code := range k.codes {
		x, w := k.x[row], b.weights[row]
		r := b.residuals[row] + x*k.coefficients[code+1]
		b.residuals[row] = r
		byLevel[code+1].cross += float64(w * x * r)
		byLevel[code+1].mass += float64(w * x * x)
		squares += float64(w * r * r)
	}
	var between, mass, levels float64
	for _, s := range byLevel {
		if s.mass > 0 {
			between, mass, levels = between+s.cross*s.cross/s.mass, mass+s.mass, levels+1
		}
	}
	// A few rows' worth of the total keeps levels of one row each from passing for an exact fit.
	const doubtRows = 8
	rows := float64(len(k.codes))
	noise := (max(squares-between, 0) + doubtRows*squares/rows) / (rows - levels + doubtRows)
	k.gain = between - levels*noise
	clear(k.coefficients)
	if !(k.gain > noise*levels*math.Sqrt(2/levels+2/(rows-levels+1))) {
		k.gain = 0
		return
	}
	k.penalty = float32(noise * mass / k.gain)
	for level, s := range byLevel {
		k.coefficients[level] = float32(s.cross / (s.mass + float64(k.penalty)))
	}
	for row, code := range k.codes {
		b.residuals[row] -= k.x[row] * k.coefficients[code+1]
	}
}

// deviation is the root of the mean squared residual.
func (b *baseline) deviation() float64 {
	var squares float64
	for row, r := range b.residuals {
		squares += float64(b.weights[row] * r * r)
	}
	return math.Sqrt(squares / float64(len(b.residuals)))
}

// clip moves each target to within so many deviations of its fit, lest one row give its words a large weight.
// It returns that limit.
func (b *baseline) clip(deviations float64) float64 {
	limit := float32(deviations * b.deviation())
	for row, r := range b.residuals {
		b.residuals[row] = min(max(r, -limit), limit)
		b.target[row] += b.residuals[row] - r
	}
	return float64(limit)
}
