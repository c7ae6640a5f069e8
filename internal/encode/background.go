package encode

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/radix"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const (
	// BackgroundRows is the length of each column of a Background.
	BackgroundRows = 64

	backgroundSample = 2048 // rows read, which place a column's mean to a fortieth of its spread
	leastClusterRows = 8    // a smaller cluster would give its rows away
)

// Background is made-up rows that are spread as the training rows were, for effects to be measured
// against. It has a column for each feature: values, with NaN for a gap, or positions among the levels.
//
// Each column holds its feature's quantiles, and each row stands for a cluster of training rows. The
// cluster that ranks highest in a feature gets its highest quantile, and so on down. So columns that
// move together still do, and no training row is kept.
type Background [][]float64

// LearnBackground takes the rows that e was learned from, and does not change e.
func (e *Encoder) LearnBackground(d *Data) Background {
	rows, columns := d.byWeight(min(len(d.Y), backgroundSample)), map[string]*table.Column{}
	for i := range d.Features.Columns {
		columns[d.Features.Columns[i].Name] = &d.Features.Columns[i]
	}
	sorted, ranks := make([][]float64, len(e.Features)+1), make([][]float64, len(e.Features)+1)
	for i := range e.Features {
		f := &e.Features[i]
		sorted[i], ranks[i] = ranked(f.cellsAt(columns[f.Name], rows))
	}
	_, ranks[len(e.Features)] = ranked(table.Pick(d.Y, rows))
	count := BackgroundRows
	for count > 1 && len(rows)/count < leastClusterRows {
		count /= 2
	}
	members := make([]int, len(rows))
	for i := range members {
		members[i] = i
	}
	room := make([]float64, (len(ranks)+2)*len(rows))
	clusters, background := halved(members, ranks, count, room), make(Background, len(e.Features))
	for i := range background {
		background[i] = dealQuantiles(sorted[i], ranks[i], clusters, rand.New(rand.NewPCG(1, uint64(i))))
	}
	return background
}

// byWeight picks rows at even steps of their running weight, and a heavy one several times.
func (d *Data) byWeight(count int) []int {
	heaviest, total := 1.0, 0.0
	if d.Weights != nil {
		heaviest = slices.Max(d.Weights)
	}
	for row := range d.Y {
		total += d.weight(row) / heaviest
	}
	rows, row, before := make([]int, count), 0, 0.0
	jitter := rand.New(rand.NewPCG(1, 1)) // lest the step match a cycle in the table
	for k := range rows {
		goal := (float64(k) + jitter.Float64()) / float64(count) * total
		for row < len(d.Y)-1 && before+d.weight(row)/heaviest <= goal {
			before += d.weight(row) / heaviest
			row++
		}
		rows[k] = row
	}
	return rows
}

func (f *Feature) cellsAt(column *table.Column, rows []int) []float64 {
	if f.Kind != table.Category {
		return table.Pick(column.Values, rows)
	}
	levels, cells := f.matchLevels(column), make([]float64, len(rows))
	for i, row := range rows {
		cells[i] = float64(levels.level(row))
		if f.IsText() {
			cells[i] = levels.words[levels.codes[row]+1]
		}
	}
	return cells
}

// ranked sorts the cells, gaps first, and gives each its rank. Equal cells share their mean rank.
func ranked(cells []float64) (sorted, ranks []float64) {
	order := radix.Order(cells)
	sorted, ranks = table.Pick(cells, order), make([]float64, len(cells))
	for first, end := 0, 0; first < len(sorted); first = end {
		for end < len(sorted) && !cmp.Less(sorted[first], sorted[end]) {
			end++
		}
		for _, i := range order[first:end] {
			ranks[i] = float64(first+end) / 2
		}
	}
	return sorted, ranks
}

func meanAt(values []float64, members []int) (mean float64) {
	for _, i := range members {
		mean += values[i]
	}
	return mean / float64(len(members))
}

// halved cuts rows into clusters of one size, each time across the direction in which their ranks vary
// most. The search for that starts from the last column, the target. room has a column for each of the ranks, and two more.
func halved(members []int, ranks [][]float64, count int, room []float64) [][]int {
	if count == 1 {
		return [][]int{members}
	}
	const powerSteps = 2
	centred := func(j int) []float64 { return room[j*len(members):][:len(members)] }
	for j, column := range ranks {
		cells, sum := centred(j), 0.0
		for k, i := range members {
			cells[k] = column[i]
			sum += column[i]
		}
		floats.AddConst(-sum/float64(len(members)), cells)
	}
	along, next := centred(len(ranks)), centred(len(ranks)+1)
	copy(along, centred(len(ranks)-1))
	for range powerSteps {
		clear(next)
		for j := range ranks {
			floats.AddScaled(next, floats.Dot(centred(j), along), centred(j))
		}
		along, next = next, along
	}
	members = table.Pick(members, radix.Order(along))
	return append(halved(members[:len(members)/2], ranks, count/2, room), halved(members[len(members)/2:], ranks, count/2, room)...)
}

// dealQuantiles gives out a feature's quantiles in the order of the clusters' mean ranks. Chance settles ties.
func dealQuantiles(sorted, ranks []float64, clusters [][]int, random *rand.Rand) []float64 {
	means := make([]float64, len(clusters))
	for c, members := range clusters {
		means[c] = meanAt(ranks, members)
	}
	rows, cells := random.Perm(BackgroundRows), make([]float64, BackgroundRows)
	slices.SortStableFunc(rows, func(a, b int) int {
		return cmp.Compare(means[a*len(means)/BackgroundRows], means[b*len(means)/BackgroundRows])
	})
	for k, row := range rows {
		cells[row] = sorted[(2*k+1)*len(sorted)/(2*BackgroundRows)]
	}
	return cells
}

// GuessBackground serves a model that was saved without one. Levels are taken as equally common, and
// values as even around the median, as far as the nearer end of their range.
func (e *Encoder) GuessBackground() Background {
	background := make(Background, len(e.Features))
	for i := range e.Features {
		f, cells := &e.Features[i], make([]float64, BackgroundRows)
		for k, place := range rand.New(rand.NewPCG(1, uint64(i))).Perm(BackgroundRows) {
			share := (float64(k) + 0.5) / BackgroundRows
			if f.IsLevelled() {
				cells[place] = math.Floor(share * float64(len(f.Levels)))
			} else {
				cells[place] = f.Median + (2*share-1)*min(f.Median-f.Min, f.Max-f.Median)
			}
		}
		background[i] = cells
	}
	return background
}

// encode writes each column as its distinct cells, and the place of each row's among them.
func (b Background) encode(w *wire.Writer) {
	wire.WriteList(w, b, func(cells []float64) {
		distinct := slices.Compact(slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(cells), math.IsNaN))))
		w.Floats(distinct)
		for _, v := range cells {
			w.Int(slices.Index(distinct, v) + 1) // 0 is a gap
		}
	})
}

func decodeBackground(r *wire.Reader, features []Feature) Background {
	if r.Format == 1 {
		return nil
	}
	b := wire.ReadList(r, BackgroundRows, func() []float64 {
		distinct, cells := append([]float64{math.NaN()}, r.Floats()...), make([]float64, BackgroundRows)
		for row := range cells {
			cells[row] = distinct[r.Int(len(distinct)-1)]
		}
		return cells
	})
	if len(b) == 0 || !r.Require(len(b) == len(features), "the background does not match the columns") {
		return nil
	}
	for i, f := range features {
		noLevel := func(v float64) bool { return !(v >= 0 && v <= float64(len(f.Levels))) }
		r.Require(!f.IsLevelled() || !slices.ContainsFunc(b[i], noLevel), "the background has an unknown level")
		r.Require(!f.IsText() || !slices.ContainsFunc(b[i], math.IsNaN), "the background lacks the score of a text")
	}
	return b
}
