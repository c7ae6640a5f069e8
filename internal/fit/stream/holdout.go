package stream

import (
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const (
	checkShare, mostCheckRows = 0.2, 1 << 16
	// leastGroups is the fewest of which a fit can spare some, and be calibrated on those alone.
	leastGroups = 100
	// sharedShare of the rows are in held units where the sample's fit needs those units too.
	sharedShare = 0.25
	// chanceShare of a sample's rows may repeat others before its features count as too coarse to mark a copy.
	chanceShare = 0.1
)

// Holdout names the units that the passes do not learn from, in a way that any batch can be tested by.
// The zero value holds nothing out.
type Holdout struct {
	Split   config.Split
	SplitBy string
	// Keys, in order, are those of groups, of copies, or of single rows' numbers.
	Keys []uint64
	// Differing names the columns in which copies may differ. WithTarget says that their targets may not.
	Differing  []string
	WithTarget bool
	// From is the first time that is held out.
	From float64
	// Shared says that the sample's fit learns from the held units too, as it cannot do without the
	// latest times, or one of a few groups. The rows which that fit holds out then calibrate the model.
	Shared bool
}

func (h *Holdout) keysOf(rows numbered) ([]uint64, error) {
	if h.Split == config.ByGroup {
		return units.GroupKeys(rows.Features, h.SplitBy)
	}
	columns := slices.DeleteFunc(slices.Clone(rows.Features.Columns), func(c table.Column) bool { return slices.Contains(h.Differing, c.Name) })
	if h.WithTarget {
		columns = append(columns, table.Column{Kind: table.Number, Values: rows.Y})
	}
	return units.RowKeys(&table.Table{Columns: columns, Rows: len(rows.Y)}), nil
}

func keyOfRow(number int) uint64 { return units.Mix(uint64(number)) }

func (h *Holdout) timesOf(rows numbered) ([]float64, error) {
	if h.SplitBy != "" {
		return units.Times(rows.Features, h.SplitBy)
	}
	times := make([]float64, len(rows.numbers))
	for row, number := range rows.numbers {
		times[row] = float64(number)
	}
	return times, nil
}

// holds tells of each row whether its unit is held out.
func (h *Holdout) holds(rows numbered) ([]bool, error) {
	held := make([]bool, len(rows.Y))
	if h.Split == config.ByTime {
		times, err := h.timesOf(rows)
		for row, time := range times {
			held[row] = time >= h.From
		}
		return held, err
	}
	if h.Split == "" && h.Keys == nil {
		return held, nil
	}
	keys, err := h.keysOf(rows)
	for row, key := range keys {
		if _, held[row] = slices.BinarySearch(h.Keys, key); !held[row] && h.Split == "" {
			_, held[row] = slices.BinarySearch(h.Keys, keyOfRow(rows.numbers[row]))
		}
	}
	return held, err
}

// choose picks units from the sample. head is a run of neighbouring rows, which shows copies that a
// thin sample would not.
func (h *Holdout) choose(sample, head numbered, rng *rand.Rand) error {
	wanted := min(int(checkShare*float64(len(sample.Y))), mostCheckRows)
	if _, err := units.Find(sample.Features, sample.Y, h.Split, h.SplitBy); err != nil {
		return err
	}
	if h.Split == config.ByTime {
		times, err := h.timesOf(sample)
		times = slices.Sorted(slices.Values(times))
		second := slices.IndexFunc(times, func(time float64) bool { return time > times[0] })
		h.Shared, h.From = true, times[max(second, int((1-sharedShare)*float64(len(times))))]
		return err
	}
	hasCopies := h.Split == "" && (h.learnCopies(sample) || h.learnCopies(head))
	keys, err := h.keysOf(sample)
	if err != nil {
		return err
	}
	if h.Split == "" && !hasCopies {
		partRepeats(keys, sample.numbers)
	}
	runs := runsOf(keys)
	if h.Shared = h.Split == config.ByGroup && len(runs) < leastGroups; h.Shared {
		wanted = int(sharedShare * float64(len(keys)))
	}
	rng.Shuffle(len(runs), func(i, j int) { runs[i], runs[j] = runs[j], runs[i] })
	for _, unit := range runs {
		if len(unit) <= wanted {
			h.Keys, wanted = append(h.Keys, unit[0]), wanted-len(unit)
		}
	}
	if h.Keys == nil {
		h.Keys = slices.MinFunc(runs, func(a, b []uint64) int { return len(a) - len(b) })[:1:1]
	}
	h.Keys = slices.Sorted(slices.Values(h.Keys))
	return nil
}

// runsOf gives each distinct key, as many times as it occurs.
func runsOf(keys []uint64) (runs [][]uint64) {
	for rest := slices.Sorted(slices.Values(keys)); len(rest) > 0; {
		length := 1
		for length < len(rest) && rest[length] == rest[0] {
			length++
		}
		runs, rest = append(runs, rest[:length]), rest[length:]
	}
	return runs
}

// partRepeats makes a unit of each row whose features repeat by chance. Holding such rows out
// together would keep a whole kind of row from the fit.
func partRepeats(keys []uint64, numbers []int) {
	repeated, rows := map[uint64]bool{}, 0
	for _, run := range runsOf(keys) {
		if len(run) > 1 {
			repeated[run[0]], rows = true, rows+len(run)
		}
	}
	for row, key := range keys {
		if repeated[key] || float64(rows) > chanceShare*float64(len(keys)) {
			keys[row] = keyOfRow(numbers[row])
		}
	}
}

// learnCopies reports whether some rows have copies, and notes the columns on which those agree.
func (h *Holdout) learnCopies(rows numbered) bool {
	found, _ := units.Find(rows.Features, rows.Y, "", "") // only a split can fail
	if found.Of == nil {
		return false
	}
	varies := func(column table.Column) bool {
		first := map[int32]uint64{}
		for row, key := range units.RowKeys(&table.Table{Columns: []table.Column{column}, Rows: len(rows.Y)}) {
			if earlier, seen := first[found.Of[row]]; seen && earlier != key {
				return true
			}
			first[found.Of[row]] = key
		}
		return false
	}
	for _, column := range rows.Features.Columns {
		if varies(column) {
			h.Differing = append(h.Differing, column.Name)
		}
	}
	h.WithTarget = !varies(table.Column{Kind: table.Number, Values: rows.Y})
	return true
}

// split lists the sample's rows to fit, in order, and those to check the passes on, in random order.
func (h *Holdout) split(sample numbered, rng *rand.Rand) (fitted, checked []int, err error) {
	held, err := h.holds(sample)
	for row := range held {
		if held[row] {
			checked = append(checked, row)
		}
	}
	rng.Shuffle(len(checked), func(i, j int) { checked[i], checked[j] = checked[j], checked[i] })
	if h.Shared {
		kept := min((len(checked)+1)/2, mostCheckRows)
		for _, row := range checked[kept:] {
			held[row] = false
		}
		checked = checked[:kept]
	}
	for row := range held {
		if !held[row] {
			fitted = append(fitted, row)
		}
	}
	return fitted, checked, err
}
