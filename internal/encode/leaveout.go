package encode

import (
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Support is what each category's target means rest on, by feature name. It is not saved with a model.
type Support map[string]MeanSupport

// MeanSupport has each rare level's weight, smoothing included, and 0 for a common one.
type MeanSupport []float64

// SupportIn reads the support of the means that were learned from the whole census.
func (e *Encoder) SupportIn(census *Census) Support {
	support := Support{}
	for _, f := range e.Features {
		if tally := census.Columns[f.Name]; len(f.Levels) > maxOneHot && len(f.coding.levels) == 0 && !tally.Overflowed {
			for _, level := range f.Levels {
				weight := 0.0
				if sums := tally.Levels[level]; sums.Rows < commonRows {
					weight = sums.Weight + census.Total.smoothing()
				}
				support[f.Name] = append(support[f.Name], weight)
			}
		}
	}
	return support
}

func (s Sums) smoothing() float64 { return smoothingRows * (s.Weight / float64(s.Rows)) }

// ApplyToTraining is Apply for rows that the census counted: it takes each row's target out of the
// mean of its own level, if that is rare.
func (e *Encoder) ApplyToTraining(d *Data, support Support) (matrix.Data, error) {
	q, err := e.queries(d.Features, func(f *Feature, cells levelCells) []reader {
		weights := support[f.Name]
		if weights == nil {
			return f.levelReaders(cells)
		}
		means, prior := f.scores[0], f.scores[0][len(f.Levels)]
		return []reader{func(dst []float64, firstRow int) {
			for i := range dst {
				level, own := cells.level(firstRow+i), d.weight(firstRow+i)
				if dst[i] = means[level]; level < len(weights) && weights[level] > own {
					dst[i] = prior + ((means[level]-prior)*weights[level]-own*(d.Y[firstRow+i]-prior))/(weights[level]-own)
				}
			}
		}}
	})
	if err != nil {
		return matrix.Data{}, err
	}
	return matrix.Data{X: q.X, Y: d.Y, Weights: d.Weights, Roles: e.Roles(), Exposure: q.Exposure}, nil
}

// MostColumns bounds the number of matrix columns that a column of the given kind becomes.
func MostColumns(kind table.Kind, hasGaps bool) int {
	if kind == table.Category {
		return maxOneHot
	}
	return (&Feature{Kind: kind, HasGaps: hasGaps}).Width()
}
