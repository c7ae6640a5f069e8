package trainset

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
)

// crowdingOf gives, for each scale, how many rows amount to one observation along it: 1 if it varies
// freely within units, and their size if each has a single value (Moulton's factor). A cut that is
// searched for among held-out rows must stand out that much more, or it flatters their error.
func (s *Set) crowdingOf(data matrix.Data) []float64 {
	if data.Units == nil || data.InTimeOrder || s.MostlyNeverHeld() {
		return nil
	}
	crowding := make([]float64, len(s.Scales))
	sums := make([]float64, slices.Max(data.Units)+1)
	for k := range crowding {
		var ofRows, ofUnits float64
		clear(sums)
		for i, source := range s.Source {
			v := float64(s.X.Value(i, int32(2*k)))
			sums[data.Units[source]] += v
			ofRows += v * v
		}
		for _, sum := range sums {
			ofUnits += sum * sum
		}
		crowding[k] = max(1, ofUnits/(ofRows+1e-30))
	}
	return crowding
}

// markNames finds the keys of whole numbers that are worth an effect from the start.
func (s *Set) markNames() {
	const mostRead = 1 << 14
	var targets []float64
	for k := range s.Keys {
		if !s.Keys[k].Whole || s.Keys[k].Count < fewestNames {
			continue
		}
		if targets == nil {
			targets = s.standardTargets(min(len(s.Source), mostRead))
		}
		s.Keys[k].Names = s.isRough(k, targets)
	}
}

const fewestNames = 8

// standardTargets gives the clipped z-scores of the first rows' targets.
func (s *Set) standardTargets(rows int) []float64 {
	standard, targets := objective.Unbounded(num.MeanAndSpread(s.Targets, s.Shares)), make([]float64, rows)
	for i := range targets {
		targets[i] = num.Clamp(float64(standard.Scaled(s.Targets[s.Source[i]])), -feature.ZClip, feature.ZClip)
	}
	return targets
}

// isRough tells whether a column of numbers names things, as a shop's number does: its values have
// very different targets, and a value's neighbours say nothing of its own. Partitions learn such a
// column slowly, and meanwhile lean on whatever else tells the things apart, which may drift with time.
func (s *Set) isRough(k int, targets []float64) bool {
	const leastRatio, leastJaggedness = 10, 0.5
	key := &s.Keys[k]
	rows, sums := make([]float64, key.Count), make([]float64, key.Count)
	var read, squares float64
	for i, y := range targets {
		code := s.Codes[k][i]
		rows[code], sums[code], read, squares = rows[code]+1, sums[code]+y, read+1, squares+y*y
	}
	// jumps estimates what between would be if only the differences of neighbours were real.
	var between, jumps, values, previousRows, previous, pairs float64
	for code, count := range rows {
		if count == 0 {
			continue
		}
		mean := sums[code] / count
		between, values = between+count*mean*mean, values+1
		jumps += count * previousRows / (count + previousRows) * (mean - previous) * (mean - previous)
		previousRows, previous, pairs = count, mean, pairs+count*count
	}
	// With few common values, any effect is all jumps.
	return read*read >= fewestNames*pairs && between/values > leastRatio*(squares-between)/(read-values) && jumps > leastJaggedness*between
}
