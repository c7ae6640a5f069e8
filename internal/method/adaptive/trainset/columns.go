package trainset

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/radix"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
)

// learnColumns finds a scale for each column that varies, and a key for each whose values repeat.
func (s *Set) learnColumns(ctx context.Context, data matrix.Data, o Options) error {
	const sampleRows = 8192
	sampled := make([]int32, 0, min(sampleRows, len(s.Source)))
	for _, source := range s.Source {
		if int(source) < len(data.Y) {
			if sampled = append(sampled, source); len(sampled) == sampleRows {
				break
			}
		}
	}
	sampled = sortedRows(sampled, len(data.Y))
	_, columns := data.X.Dims()
	scales, keys := make([]feature.Scale, columns), make([]feature.Key, columns)
	surveyors := make([]surveyor, parallel.Workers(o.Workers))
	moments := sync.OnceValues(func() (mean, spread float64) { return num.MeanAndSpread(s.Targets, s.Shares) })
	err := parallel.For(ctx, o.Workers, columns, func(worker, column int) {
		var places []float32
		if data.Roles != nil && data.Roles[column].Levels > 0 {
			keys[column] = feature.Key{Column: column, Count: data.Roles[column].Levels}
			if places = s.placeLevels(data.X, &keys[column], objective.Unbounded(moments())); places == nil || o.Off.Places {
				return
			}
		}
		sample, lowest, highest := surveyors[worker].survey(data.X, column, sampled, s.Shares, places)
		const leastRange = 1e-305 // below it, a deviation could round to 0
		if highest-lowest <= leastRange {
			return
		}
		scales[column] = feature.NewScale(column, sample, lowest, highest)
		if scales[column].Places = places; places == nil {
			keys[column] = feature.KeyOfNumbers(column, sample)
			if data.Roles != nil && data.Roles[column].IsTime {
				keys[column].EndAt(highest)
				if end := recentStart(sample); keys[column].Count > 0 && data.Roles[column].Direction == 0 && end-lowest > leastRange {
					scales[column] = feature.NewScale(column, capped(sample, end), lowest, end)
				}
			}
		}
	})
	s.Scales = slices.DeleteFunc(scales, func(s feature.Scale) bool { return s.Knots == nil })
	s.Keys = slices.DeleteFunc(keys, func(k feature.Key) bool { return k.Count == 0 })
	return err
}

// recentStart is the time from which rounds take all times for one. The future is then like the last few days,
// rather than like the very last, storm or holiday and all. A term of the times still tells those days apart.
func recentStart(sorted []float64) float64 {
	return sorted[int((1-recentShare)*float64(len(sorted)-1))]
}

func capped(values []float64, most float64) []float64 {
	for i, v := range values {
		values[i] = min(v, most)
	}
	return values
}

// surveyor is a worker's memory for surveys.
type surveyor struct{ sample, chunk []float64 }

// survey gives a column's sorted values in the sampled rows, which last until the next survey, and its range over
// all rows that have a share.
func (w *surveyor) survey(x matrix.Matrix, column int, sampled []int32, shares []float64, places []float32) (_ []float64, lowest, highest float64) {
	const chunkRows = 2048
	if w.sample == nil {
		w.sample, w.chunk = make([]float64, len(sampled)), make([]float64, chunkRows)
	}
	lowest, highest = math.Inf(1), math.Inf(-1)
	rows, _ := x.Dims()
	sample, taken := w.sample, 0
	for first := 0; first < rows; first += chunkRows {
		values := w.chunk[:min(chunkRows, rows-first)]
		x.ReadColumn(values, first, column)
		for i := 0; places != nil && i < len(values); i++ {
			values[i] = feature.PlaceOf(places, values[i])
		}
		for ; taken < len(sampled) && int(sampled[taken]) < first+len(values); taken++ {
			sample[taken] = values[int(sampled[taken])-first]
		}
		for i, v := range values {
			if (v < lowest || v > highest) && num.WeightOf(shares, first+i) > 0 {
				lowest, highest = min(lowest, v), max(highest, v)
			}
		}
	}
	radix.Sort(sample)
	return sample, lowest, highest
}

// placeLevels puts a column's levels on a line, by their mean targets, so that a partition can group
// levels that are alike. A place owes something to its own rows' targets, so only common levels get one,
// and only if they differ by far more than chance. The rest, and last the unseen level, lie at 0.
// It returns nil if no level has a place.
func (s *Set) placeLevels(x matrix.Matrix, k *feature.Key, standard objective.Link) []float32 {
	rows, _ := x.Dims()
	values := make([]float64, rows)
	x.ReadColumn(values, 0, k.Column)
	spared := s.MostlyNeverHeld()
	type tally struct{ rows, sum, squares float64 }
	tallies := make([]tally, k.Count+1)
	for i, source := range s.Source {
		if int(source) < rows && (s.Folds[i] == 0 || !spared) {
			y, t := num.Clamp(float64(standard.Scaled(s.Targets[source])), -feature.ZClip, feature.ZClip), &tallies[k.Code(values[source])]
			t.rows, t.sum, t.squares = t.rows+1, t.sum+y, t.squares+y*y
		}
	}
	places := make([]float32, k.Count+1)
	var between, within, levels, placed float64
	for level, t := range tallies[:k.Count] {
		if t.rows >= placedRows {
			places[level] = float32(t.sum / t.rows)
			between, within = between+t.sum*t.sum/t.rows, within+t.squares-t.sum*t.sum/t.rows
			levels, placed = levels+1, placed+t.rows
		}
	}
	if levels < 2 || between/levels <= placedRatio*within/(placed-levels) {
		return nil
	}
	return places
}

// MostlyNeverHeld tells whether a search that spares every held-out row still sees most rows.
func (s *Set) MostlyNeverHeld() bool {
	folds, spared := s.Folds[:min(len(s.Folds), 1024)], 0
	for _, fold := range folds {
		spared += num.OneIf(fold == 0)
	}
	return 2*spared > len(folds) || len(s.Uses) == 1
}

const recentShare = 0.02 // of the rows set the level of the future: more would lag, and fewer keep one day's luck

const placedRows = 8.0 // a rarer level's mean would mostly leak its own targets

const placedRatio = 3.0 // levels get places only if they differ by this many times chance

// sortedRows sorts distinct row numbers below a limit.
func sortedRows(rows []int32, limit int) []int32 {
	marks := make([]uint64, parallel.Chunks(limit, 64))
	for _, i := range rows {
		marks[i/64] |= 1 << (i % 64)
	}
	rows = rows[:0]
	for word, mark := range marks {
		for ; mark != 0; mark &= mark - 1 {
			rows = append(rows, int32(64*word+bits.TrailingZeros64(mark)))
		}
	}
	return rows
}
