package search

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
)

// Column is one column of the table of results. Exactly one of its functions is set.
type Column struct {
	Name  string
	Int   func(Trial) int
	Float func(Trial) float64
	Text  func(Trial) string
}

// Columns describes the full table of results.
func (r *Result) Columns() []Column {
	columns := []Column{
		{Name: "n", Int: func(t Trial) int { return t.Built.N }},
		{Name: "r", Int: func(t Trial) int { return t.Built.R }},
		{Name: "w", Float: func(t Trial) float64 { return t.Built.W }},
		{Name: "mean_" + r.Metric, Float: func(t Trial) float64 { return t.Mean }},
		{Name: "std_" + r.Metric, Float: func(t Trial) float64 { return t.Std }},
		{Name: "rank", Int: func(t Trial) int { return t.Rank }},
		{Name: "seconds", Float: func(t Trial) float64 { return t.Seconds }},
		{Name: "status", Text: func(t Trial) string { return string(t.Status) }},
		{Name: "automatic", Text: func(t Trial) string { return t.Candidate.automatic() }},
		{Name: "row_share", Float: func(t Trial) float64 { return t.RowShare }},
	}
	for fold := range r.Folds {
		columns = append(columns,
			Column{Name: fmt.Sprintf("fold%d_%s", fold+1, r.Metric), Float: func(t Trial) float64 { return t.Scores[fold] }})
	}
	return append(columns, Column{Name: "error", Text: func(t Trial) string { return t.Fault }})
}

// automatic names the settings that the candidate leaves to the fit.
func (c Candidate) automatic() string {
	var names []string
	for i, value := range []float64{float64(c.N), float64(c.R), c.W} {
		if value == 0 {
			names = append(names, "nrw"[i:i+1])
		}
	}
	return strings.Join(names, " ")
}

// String gives the settings as in "n = 32, r = automatic, w = 2".
func (c Candidate) String() string {
	return fmt.Sprintf("n = %s, r = %s, w = %s", setting(c.N), setting(c.R), setting(rounded(c.W, 6)))
}

func setting[T int | float64](value T) string {
	if value == 0 {
		return "automatic"
	}
	return fmt.Sprint(value)
}

// WriteCSV writes a row for each trial at full precision. A missing score is an empty cell.
func (r *Result) WriteCSV(w io.Writer) error {
	records := make([][]string, 1+len(r.Trials))
	for _, column := range r.Columns() {
		records[0] = append(records[0], column.Name)
		for i, t := range r.Trials {
			records[i+1] = append(records[i+1], column.cell(t))
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}

func (c Column) cell(t Trial) string {
	switch {
	case c.Int != nil:
		return strconv.Itoa(c.Int(t))
	case c.Text != nil:
		return c.Text(t)
	case math.IsNaN(c.Float(t)):
		return ""
	}
	return strconv.FormatFloat(c.Float(t), 'g', -1, 64)
}

// Table lays out the best trials, at most limit of them, for a person to read.
func (r *Result) Table(limit int) string {
	var text strings.Builder
	cells := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	lines := fmt.Appendf(nil, "rank\tn\tr\tw\tmean %s\tstd\tseconds\tstatus\n", r.Metric)
	starred := false
	for _, t := range r.Trials[:min(limit, len(r.Trials))] {
		c, built := t.Candidate, t.Built
		lines = fmt.Appendf(lines, "%d\t%s\t%s\t%s\t%.6g\t%.3g\t%.2f\t%s\n", t.Rank,
			starIfAutomatic(c.N, built.N), starIfAutomatic(c.R, built.R), starIfAutomatic(c.W, rounded(built.W, 4)),
			t.Mean, t.Std, t.Seconds, r.describe(t))
		starred = starred || c.automatic() != ""
	}
	_, _ = cells.Write(lines) // a strings.Builder takes everything
	_ = cells.Flush()
	if len(r.Trials) > limit {
		fmt.Fprintf(&text, "and %d more\n", len(r.Trials)-limit)
	}
	if starred {
		text.WriteString("* chosen automatically by the fit\n")
	}
	return text.String()
}

func starIfAutomatic[T int | float64](asked, built T) string {
	switch {
	case asked != 0:
		return fmt.Sprint(asked)
	case built != 0:
		return fmt.Sprint(built, "*")
	}
	return "*"
}

func (r *Result) describe(t Trial) string {
	scored := 0
	for _, value := range t.Scores {
		if !math.IsNaN(value) {
			scored++
		}
	}
	switch {
	case t.Status == Complete:
		return string(t.Status)
	case t.Status == Failed:
		return fmt.Sprintf("%s: %s", t.Status, t.Fault)
	case t.RowShare < 1:
		return fmt.Sprintf("%s after %d of %d folds, on %.0f%% of the rows", t.Status, scored, r.Folds, 100*t.RowShare)
	}
	return fmt.Sprintf("%s after %d of %d folds", t.Status, scored, r.Folds)
}
