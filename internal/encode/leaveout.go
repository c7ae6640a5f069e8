package encode

import (
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Support is what each category's target means rest on, by feature name. It is not saved with a model.
type Support map[string]MeanSupport

// MeanSupport has each level's weight, smoothing included.
type MeanSupport []float64

// SupportIn reads the support of the means that were learned from the whole census.
func (e *Encoder) SupportIn(census *Census) Support {
	support := Support{}
	for _, f := range e.Features {
		if tally := census.Columns[f.Name]; len(f.Levels) > maxOneHot && len(f.coding.levels) == 0 && !tally.Overflowed {
			support[f.Name] = supportOf(f.Levels, tally, census.Total)
		}
	}
	return support
}

func supportOf(levels []string, tally *Tally, total Sums) MeanSupport {
	support := make(MeanSupport, len(levels))
	for i, level := range levels {
		support[i] = tally.Levels[level].Weight + smoothingRows*(total.Weight/float64(total.Rows))
	}
	return support
}

// meansWithout reads each row's level as its mean without the rows that own sums up.
func (f *Feature) meansWithout(cells levelCells, support MeanSupport, own func(row int) Sums) reader {
	means, prior := f.scores[0], f.scores[0][len(f.Levels)]
	return func(dst []float64, firstRow int) {
		for i := range dst {
			level, omit := cells.level(firstRow+i), own(firstRow+i)
			if dst[i] = means[level]; level < len(support) && support[level] > omit.Weight {
				dst[i] = prior + ((means[level]-prior)*support[level]-(omit.Target-omit.Weight*prior))/(support[level]-omit.Weight)
			}
		}
	}
}

// sumsByUnit gives, for each row, the sums of the rows that share its unit and its level.
func (d *Data) sumsByUnit(cells levelCells, units []int32) func(row int) Sums {
	if units == nil {
		return d.sums
	}
	slots, slotOf := map[[2]int32]int32{}, make([]int32, len(units))
	var sums []Sums
	for row, unit := range units {
		key := [2]int32{unit, int32(cells.level(row))}
		slot, known := slots[key]
		if !known {
			slot, sums = int32(len(sums)), append(sums, Sums{})
			slots[key] = slot
		}
		slotOf[row], sums[slot] = slot, sums[slot].plus(d.sums(row))
	}
	return func(row int) Sums { return sums[slotOf[row]] }
}

// ApplyToTraining gives rows with targets as a method takes them. If they are rows that the census counted,
// support takes each one's target out of the mean of its own level. A trend is taken out.
func (e *Encoder) ApplyToTraining(d *Data, support Support) (matrix.Data, error) {
	q, err := e.queries(d.Features, func(f *Feature, cells levelCells) []reader {
		if support[f.Name] == nil {
			return f.levelReaders(cells)
		}
		return []reader{f.meansWithout(cells, support[f.Name], d.sums)}
	})
	if err != nil {
		return matrix.Data{}, err
	}
	data := matrix.Data{X: q.X, Y: d.Y, Weights: d.Weights, Roles: e.Roles(), Exposure: q.Exposure}
	return e.residual(data), nil
}

// MostColumns bounds the number of matrix columns that a column of the given kind becomes.
func MostColumns(kind table.Kind, hasGaps bool) int {
	if kind == table.Category {
		return maxOneHot
	}
	f := Feature{Kind: kind, HasGaps: hasGaps}
	if kind == table.Time {
		return f.Width() + len(timeParts)
	}
	return f.Width()
}
