package adaptive

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// crowdingOf gives, for each scale, how many rows amount to one observation along it: 1 if it varies
// freely within units, and their size if each has a single value (Moulton's factor). A cut that is
// searched for among held-out rows must stand out that much more, or it flatters their error.
func (s *trainingSet) crowdingOf(data matrix.Data) []float64 {
	if data.Units == nil || data.InTimeOrder || s.mostlyNeverHeld() {
		return nil
	}
	crowding := make([]float64, len(s.Scales))
	sums := make([]float64, slices.Max(data.Units)+1)
	for k := range crowding {
		var ofRows, ofUnits float64
		clear(sums)
		for i, source := range s.source {
			v := float64(s.x.Value(i, int32(2*k)))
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

// markNames finds, among some keys, those that are worth a term from the start. Only a pilot, or a fit that
// may be asked about the future, needs them: any other runs long enough to find them by chance.
func (s *trainingSet) markNames(among func(k int) bool) {
	for k := range s.keys {
		s.keys[k].Names = s.keys[k].Whole && among(k) && s.isRough(k)
	}
}

// formsPanel tells whether most of a key's values are seen at most of some column's times, as with weekly
// records of every shop.
func (s *trainingSet) formsPanel(k int) bool {
	const leastFilled = 0.6
	for c, clock := range s.keys {
		wanted := leastFilled * float64(s.keys[k].Count) * float64(clock.Count)
		if !clock.Times || wanted > float64(len(s.source)) {
			continue
		}
		both := []int{k, c}
		seen, filled := make([]bool, int(feature.Combinations(s.keys, both))), 0
		for i := range s.source {
			id := feature.IDOf(s.keys, both, s.codes, i)
			filled, seen[id] = filled+num.OneIf(!seen[id]), true
		}
		if float64(filled) >= wanted {
			return true
		}
	}
	return false
}

// isRough tells whether a column of numbers names things, as a shop's number does: its values have
// very different targets, and a value's neighbours say nothing of its own. Partitions learn such a
// column slowly, and meanwhile lean on whatever else tells the things apart, which may drift with time.
func (s *trainingSet) isRough(k int) bool {
	const fewestValues, mostRead, leastRatio, leastJaggedness = 8, 1 << 15, 10, 0.5
	key := &s.keys[k]
	standard := unbounded(num.MeanAndSpread(s.targets, s.shares))
	rows, sums := make([]float64, key.Count), make([]float64, key.Count)
	var read, squares float64
	for i, code := range s.codes[k][:min(len(s.source), mostRead)] {
		y := num.Clamp(float64(standard.scaled(s.targets[s.source[i]])), -feature.ZClip, feature.ZClip)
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
	return read*read >= fewestValues*pairs && between/values > leastRatio*(squares-between)/(read-values) && jumps > leastJaggedness*between
}
