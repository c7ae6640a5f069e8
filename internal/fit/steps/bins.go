package steps

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Bins cuts numbers into bins of about equal counts, and gives each value its bin's median.
type Bins struct {
	Count   int
	Columns []string
}

type binning struct {
	inputs []input
	// For each input: where every bin but the first starts, and what every bin becomes.
	starts, labels [][]float64
}

func (b Bins) String() string { return call("Bins", b.Columns, b.Count) }

// Learn implements Step.
func (b Bins) Learn(_ context.Context, train Training) (Stage, error) {
	if b.Count < 2 {
		return nil, fmt.Errorf("there must be at least 2 bins, not %d", b.Count)
	}
	columns, err := train.numbers(b.Columns, table.Number)
	if err != nil {
		return nil, err
	}
	stage := &binning{inputs: inputsOf(columns)}
	for _, c := range columns {
		starts, labels := cut(c.Values, b.Count)
		stage.starts, stage.labels = append(stage.starts, starts), append(stage.labels, labels)
	}
	return stage, nil
}

// cut keeps equal values in one bin, and shares the rest evenly among the bins that are left.
func cut(values []float64, count int) (starts, labels []float64) {
	rest := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	slices.Sort(rest)
	for ; len(rest) > 0; count-- {
		last := rest[max(len(rest)/count, 1)-1]
		end := sort.Search(len(rest), func(i int) bool { return rest[i] > last })
		if first, _ := slices.BinarySearch(rest, last); end == len(rest) && first > 0 && count > 1 {
			end = first // a common largest value must not swallow the smaller ones
		}
		labels = append(labels, rest[(end-1)/2])
		if end < len(rest) {
			starts = append(starts, max(rest[end-1]/2+rest[end]/2, math.Nextafter(rest[end-1], rest[end])))
		}
		rest = rest[end:]
	}
	return starts, labels
}

func (b *binning) Apply(t *table.Table) (*table.Table, error) {
	values, positions, err := numbersIn(t, b.inputs)
	if err != nil {
		return nil, err
	}
	out := *t
	out.Columns = slices.Clone(t.Columns)
	for i, at := range positions {
		starts, labels := b.starts[i], b.labels[i]
		binned := slices.Repeat([]float64{math.NaN()}, t.Rows)
		for row, v := range values[i] {
			if !math.IsNaN(v) && len(labels) > 0 {
				binned[row] = labels[sort.Search(len(starts), func(k int) bool { return starts[k] > v })]
			}
		}
		out.Columns[at] = computed(b.inputs[i].name, binned)
		out.Columns[at].Notation.Bins = labels
	}
	return &out, nil
}

func (b *binning) Save(w *wire.Writer) error {
	saveInputs(w, b.inputs)
	for i := range b.inputs {
		w.Floats(b.starts[i])
		w.Floats(b.labels[i])
	}
	return nil
}

// Restore implements Step.
func (Bins) Restore(r *wire.Reader) (Stage, error) {
	b := &binning{inputs: restoreInputs(r)}
	for range b.inputs {
		starts, labels := r.Floats(), r.Floats()
		r.Require(len(starts) == max(len(labels)-1, 0), "the bins and their edges do not pair up")
		b.starts, b.labels = append(b.starts, starts), append(b.labels, labels)
	}
	return b, r.Err()
}
