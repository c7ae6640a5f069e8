package encode

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const (
	// BackgroundRows is the length of each column of a Background.
	BackgroundRows = 64

	backgroundSample = 4096 // rows read, which place a column's mean to a sixtieth of its spread
	mostBands        = 8
)

// Background is made-up rows that are spread as the training rows were, for effects to be measured
// against. It has a column for each feature: values, with NaN for a gap, or positions among the levels.
//
// The training rows are cut into bands by their target, each feature gives its quantiles in each band,
// and those are shuffled within it. So columns keep what they share through the target, and no row is kept.
type Background [][]float64

func (e *Encoder) learnBackground(d *Data) Background {
	rows := d.byWeight(min(len(d.Y), backgroundSample))
	slices.SortFunc(rows, func(a, b int) int { return cmp.Or(cmp.Compare(d.Y[a], d.Y[b]), a-b) })
	bands := mostBands
	for bands > 1 && len(rows)/bands < BackgroundRows { // a narrow band would give its rows away
		bands /= 2
	}
	columns := map[string]*table.Column{}
	for i := range d.Features.Columns {
		columns[d.Features.Columns[i].Name] = &d.Features.Columns[i]
	}
	background := make(Background, len(e.Features))
	for i := range e.Features {
		f := &e.Features[i]
		background[i] = bandQuantiles(f.cellsAt(columns[f.Name], rows), bands, rand.New(rand.NewPCG(1, uint64(i))))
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
	}
	return cells
}

// bandQuantiles staggers the bands' quantiles, so that together they are evenly spaced. It reorders cells.
func bandQuantiles(cells []float64, bands int, random *rand.Rand) []float64 {
	picked, each := make([]float64, BackgroundRows), BackgroundRows/bands
	for b, stagger := range random.Perm(bands) {
		band := cells[b*len(cells)/bands : (b+1)*len(cells)/bands]
		slices.Sort(band)
		for k, place := range random.Perm(each) {
			picked[b*each+place] = band[(2*(k*bands+stagger)+1)*len(band)/(2*BackgroundRows)]
		}
	}
	return picked
}

// GuessBackground serves a model that was saved without one. Levels are taken as equally common, and
// values as even around the median, as far as the nearer end of their range.
func (e *Encoder) GuessBackground() Background {
	background := make(Background, len(e.Features))
	for i := range e.Features {
		f, cells := &e.Features[i], make([]float64, BackgroundRows)
		for k, place := range rand.New(rand.NewPCG(1, uint64(i))).Perm(BackgroundRows) {
			share := (float64(k) + 0.5) / BackgroundRows
			if f.Kind == table.Category {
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
		r.Require(f.Kind != table.Category || !slices.ContainsFunc(b[i], noLevel), "the background has an unknown level")
	}
	return b
}
