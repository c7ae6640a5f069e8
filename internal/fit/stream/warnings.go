package stream

import (
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/fit/wild"
)

// WildRows counts the rows whose targets are wild, and has the first few.
type WildRows struct {
	Count int
	First []WildRow
}

// WildRow is one of them.
type WildRow struct {
	Number int
	Place  string
	Y      float64
}

func (w *WildRows) add(other WildRows) {
	w.Count, w.First = w.Count+other.Count, append(w.First, other.First...)
	slices.SortFunc(w.First, func(a, b WildRow) int { return a.Number - b.Number })
	w.First = w.First[:min(len(w.First), wild.MostListed)]
}

func (w *WildRows) warning() string {
	var rows []int
	var y []float64
	for i, row := range w.First {
		rows, y = append(rows, i), append(y, row.Y)
	}
	return wild.Warning(w.Count, wild.Describe(rows, y, func(i int) string { return w.First[i].Place }))
}

// review tells of what only a reading of all rows by the encoder could show.
func (j *Job) review(all *Partial) {
	warnings := &j.Order.encoder.Warnings
	if all.Wild.Count > 0 {
		*warnings, j.model.Rows = append(*warnings, all.Wild.warning()), j.model.Rows-all.Wild.Count
	}
	const noticeable = 1.1
	if checked := len(j.kept.Y); j.Order.Holdout.Split == "" && !j.sawCopies && float64(all.Held) > noticeable*float64(checked) {
		*warnings = append(*warnings, fmt.Sprintf(
			"some rows are copies of another row's features: the %d that check the fit have %d more, which are held out with them", checked, all.Held-checked))
	}
}
