package search

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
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
func (s *Summary) Columns() []Column {
	shown := s.Axes()
	columns := []Column{
		{Name: "n", Int: func(t Trial) int { return t.Built.N }},
		{Name: "r", Int: func(t Trial) int { return t.Built.R }},
		{Name: "w", Float: func(t Trial) float64 { return t.Built.W }},
		{Name: "mean_" + s.Metric, Float: func(t Trial) float64 { return t.Mean }},
		{Name: "std_" + s.Metric, Float: func(t Trial) float64 { return t.Std }},
		{Name: "rank", Int: func(t Trial) int { return t.Rank }},
		{Name: "seconds", Float: func(t Trial) float64 { return t.Seconds }},
		{Name: "status", Text: func(t Trial) string { return string(t.Status) }},
		{Name: "automatic", Text: func(t Trial) string { return automatic(t.Candidate, shown) }},
		{Name: "row_share", Float: func(t Trial) float64 { return t.RowShare }},
	}
	for fold := range s.Folds {
		columns = append(columns,
			Column{Name: fmt.Sprintf("fold%d_%s", fold+1, s.Metric), Float: func(t Trial) float64 { return t.Scores[fold] }})
	}
	columns = append(columns, Column{Name: "error", Text: func(t Trial) string { return t.Fault }})
	if len(shown) == len(axes) { // here and below, a new column goes last, so that no other moves
		columns = append(columns, Column{Name: "rate", Float: func(t Trial) float64 { return t.Built.Rate }})
	}
	columns = append(columns, Column{Name: "size_bytes", Int: func(t Trial) int { return t.Bytes }})
	return append(columns, s.optionalColumns()...)
}

// optionalColumns has those that only some searches have.
func (s *Summary) optionalColumns() (columns []Column) {
	for i, name := range s.Also {
		if name != s.Metric {
			columns = append(columns, Column{Name: "mean_" + name, Float: func(t Trial) float64 { return t.AlsoAt(i) }})
		}
	}
	if s.Pick == PickEnsemble {
		columns = append(columns, Column{Name: "weight", Float: func(t Trial) float64 { return t.Weight }})
	}
	if slices.ContainsFunc(s.Trials, func(t Trial) bool { return t.Candidate.Variant != "" }) {
		columns = append(columns, Column{Name: "settings", Text: func(t Trial) string { return t.Candidate.Variant }})
	}
	return columns
}

// Size writes a number of bytes for a person.
func Size(bytes int) string {
	switch size := rounded(float64(bytes), 3); {
	case size >= 1e6:
		return plainly(size/1e6) + " MB"
	case size >= 1e3:
		return plainly(size/1e3) + " kB"
	}
	return fmt.Sprint(bytes, " B")
}

// Axes lists n, r and w, and the rate if the candidates differ in it.
func (s *Summary) Axes() []Axis {
	if slices.ContainsFunc(s.Trials, func(t Trial) bool { return t.Candidate.Rate != s.Trials[0].Candidate.Rate }) {
		return axes
	}
	return axes[:len(axes)-1]
}

// automatic names the settings that the candidate leaves to the fit.
func automatic(c Candidate, among []Axis) string {
	var names []string
	for _, axis := range among {
		if axis.Of(c) == 0 {
			names = append(names, axis.Name)
		}
	}
	return strings.Join(names, " ")
}

// String gives the settings as in "n = 32, r = automatic, w = 2".
func (c Candidate) String() string {
	text := fmt.Sprintf("n = %s, r = %s, w = %s", setting(c.N), setting(c.R), setting(rounded(c.W, 6)))
	if c.Rate != 0 {
		text += fmt.Sprint(", rate = ", c.Rate)
	}
	if c.Variant != "" {
		text += ", " + c.Variant
	}
	return text
}

func setting[T int | float64](value T) string {
	if value == 0 {
		return "automatic"
	}
	return fmt.Sprint(value)
}

// WriteCSV writes a row for each trial at full precision. A missing score is an empty cell.
func (s *Summary) WriteCSV(w io.Writer) error {
	records := make([][]string, 1+len(s.Trials))
	for _, column := range s.Columns() {
		records[0] = append(records[0], column.Name)
		for i, t := range s.Trials {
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

func (c Column) brief(t Trial) string {
	if c.Float != nil {
		return fmt.Sprintf("%.*g", shownDigits, c.Float(t))
	}
	return cmp.Or(c.cell(t), "-")
}

// Table lays out the best trials, at most limit of them, for a person to read.
func (s *Summary) Table(limit int) string {
	var text strings.Builder
	cells := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	shown, lines, starred := s.Axes(), []byte("rank\t"), false
	for _, axis := range shown {
		lines = fmt.Appendf(lines, "%s\t", axis.Name)
	}
	lines = fmt.Appendf(lines, "mean %s\tstd\tseconds\tsize\t", s.Metric)
	optional := s.optionalColumns()
	for _, column := range optional {
		lines = fmt.Appendf(lines, "%s\t", strings.Replace(column.Name, "mean_", "mean ", 1))
	}
	lines = append(lines, "status\n"...)
	for _, t := range s.Trials[:min(limit, len(s.Trials))] {
		lines = fmt.Appendf(lines, "%d\t", t.Rank)
		for _, axis := range shown {
			lines = fmt.Appendf(lines, "%s\t", starIfAutomatic(axis.Of(t.Candidate), axis.Of(t.Built)))
		}
		lines = fmt.Appendf(lines, "%.6g\t%.3g\t%.2f\t%s\t", t.Mean, t.Std, t.Seconds, Size(t.Bytes))
		for _, column := range optional {
			lines = fmt.Appendf(lines, "%s\t", column.brief(t))
		}
		lines = fmt.Appendf(lines, "%s\n", s.describe(t))
		starred = starred || automatic(t.Candidate, shown) != ""
	}
	_, _ = cells.Write(lines) // a strings.Builder takes everything
	_ = cells.Flush()
	if len(s.Trials) > limit {
		fmt.Fprintf(&text, "and %d more\n", len(s.Trials)-limit)
	}
	if starred {
		text.WriteString("* chosen automatically by the fit\n")
	}
	return text.String()
}

func starIfAutomatic(asked, built float64) string {
	switch {
	case asked != 0:
		return plainly(asked)
	case built != math.Trunc(built):
		return plainly(rounded(built, shownDigits)) + "*"
	case built != 0:
		return plainly(built) + "*"
	}
	return "*"
}

// plainly writes a whole number without an exponent.
func plainly(v float64) string {
	if v == math.Trunc(v) && v <= math.MaxInt32 {
		return strconv.Itoa(int(v))
	}
	return fmt.Sprint(v)
}

func (s *Summary) describe(t Trial) string {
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
		return fmt.Sprintf("%s after %d of %d folds, on %.0f%% of the rows", t.Status, scored, s.Folds, 100*t.RowShare)
	}
	return fmt.Sprintf("%s after %d of %d folds", t.Status, scored, s.Folds)
}
