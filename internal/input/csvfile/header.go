package csvfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// isValue reports whether a cell is a number or a date, as names seldom are.
func isValue(text string) bool { return parse.ReadNumber(text).Valid() || parse.ReadDate(text).Valid() }

func filled(cells []string) int {
	count := 0
	for _, text := range cells {
		if !isBlank(text) {
			count++
		}
	}
	return count
}

// isOneColumn recognises a lone name above cells such as 1,5 that a separator would split.
func (s *shape) isOneColumn(o Options) bool {
	if o.Separator != 0 || s.agreeing == 0 {
		return o.Separator == 0
	}
	first := s.records[0].cells
	return len(first) == 1 && s.naming(o.Known) == 0
}

// naming finds the first record that holds most of the known names, or gives -1.
func (s *shape) naming(known []string) int {
	const mostTitles = 50
	names := map[string]bool{}
	for _, name := range known {
		names[table.Fold(name)] = true
	}
	best, most := -1, 0
	for i, r := range s.records[:min(len(s.records), mostTitles)] {
		count := 0
		for _, text := range r.cells {
			// A number counts only on top, as further down it is more likely a value than a name.
			if names[table.Fold(text)] && (i == 0 || !isValue(text)) {
				count++
			}
		}
		if count > most || count > 0 && count == most && filled(s.records[best].cells) == 1 && filled(r.cells) > 1 && !slices.ContainsFunc(r.cells, isValue) {
			best, most = i, count
		}
	}
	return best
}

// findHeader gives the header's place among the records, or else that of the first row.
func (s *shape) findHeader(o Options) (first int, headed bool) {
	if o.HeaderLine > 0 {
		return 0, true
	}
	typed := s.typedColumns()
	first = s.skipTitles(typed)
	if o.NoHeader {
		return first, false
	}
	if at := s.naming(o.Known); at >= 0 && (at <= first && len(s.records[at].cells) > 1 || at == first || s.isWordy(at, typed) && slices.Contains(typed, true)) {
		return at, true
	}
	if !slices.Contains(typed, true) || s.isWordy(first, typed) || s.isCounting(first) {
		return first, true
	}
	// What looked like a title may be a header of the wrong length. Reading the rows will then say so.
	if first > 0 && filled(s.records[first-1].cells) > 1 {
		return first - 1, true
	}
	return first, false
}

// typedColumns marks the columns that hold mostly numbers or dates in the later records.
func (s *shape) typedColumns() []bool {
	votes := make([]int, s.width)
	for _, r := range s.records[len(s.records)/2:] {
		for j, text := range r.cells[:min(len(r.cells), s.width)] {
			if isValue(text) {
				votes[j]++
			} else if !parse.IsGap(text) {
				votes[j]--
			}
		}
	}
	typed := make([]bool, s.width)
	for j, vote := range votes {
		typed[j] = vote > 0
	}
	return typed
}

// isWordy reports whether a record has a word where the rows have values.
func (s *shape) isWordy(at int, typed []bool) bool {
	for j, text := range s.records[at].cells {
		if j < len(typed) && typed[j] && !isValue(text) && !parse.IsGap(text) {
			return true
		}
	}
	return false
}

// isCounting recognises 0, 1, 2, ..., the names that pandas gives to columns that have none.
func (s *shape) isCounting(at int) bool {
	cells := s.records[at].cells
	if len(cells) > 0 && isBlank(cells[0]) {
		cells = cells[1:]
	}
	for j, text := range cells {
		if table.Trim(text) != strconv.Itoa(j) {
			return false
		}
	}
	// Two such cells prove little, unless the rows are not whole numbers.
	return len(cells) > 3 || len(cells) > 1 && at+1 < len(s.records) && strings.Contains(strings.Join(s.records[at+1].cells, ""), ".")
}

// skipTitles passes the lines that are too short or too empty to be a header.
func (s *shape) skipTitles(typed []bool) int {
	first := slices.IndexFunc(s.records, func(r record) bool {
		return len(r.cells) >= s.width-1 && (filled(r.cells) > 1 || s.width == 1 || slices.ContainsFunc(r.cells, isValue))
	})
	if first < 0 {
		return 0
	}
	for next := first + 1; next < len(s.records) && s.isWordy(next, typed); next++ {
		cells, before := s.records[next].cells, s.records[first].cells
		if slices.ContainsFunc(cells, isValue) && filled(cells) > 2 && 2*filled(before) > filled(cells) {
			break // a row with a stray word
		}
		if filled(cells) > filled(before) && (!slices.ContainsFunc(cells, isValue) || 2*filled(before) <= filled(cells)) ||
			slices.ContainsFunc(before, isValue) && !slices.ContainsFunc(cells, isValue) && filled(cells) == s.width {
			first = next
		}
	}
	return first
}

// tidyNames drops an unnamed index and what a trailing separator leaves, and names blank columns by position.
func (d *Dialect) tidyNames(rows []record) {
	for last := len(d.Names) - 1; last > 0 && isBlank(d.Names[last]) && isEmptyColumn(rows, last); last-- {
		d.Names = d.Names[:last]
	}
	switch {
	case d.HeaderLine == 0:
	case len(d.Names) > 1 && (isBlank(d.Names[0]) || d.Names[0] == "Unnamed: 0") && holdsDates(rows, 0) && !slices.Contains(d.Names, "index"):
		d.Names[0] = "index" // as pandas names it
	case len(d.Names) > 1 && (isBlank(d.Names[0]) || d.Names[0] == "Unnamed: 0"):
		d.Lead, d.Names = 1, d.Names[1:]
	case hasRowNames(rows, len(d.Names)):
		d.Lead = 1
	}
	for j, name := range d.Names {
		if d.Names[j] = strings.Clone(table.Trim(name)); d.Names[j] == "" {
			d.Names[j] = fmt.Sprintf("column%d", j+1)
		}
	}
}

func holdsDates(rows []record, column int) bool {
	return holdsValues(rows, column) && !slices.ContainsFunc(rows, func(r record) bool { return parse.ReadMeasure(r.cells[column]).Valid() })
}

func isEmptyColumn(rows []record, column int) bool {
	return !slices.ContainsFunc(rows, func(r record) bool { return column < len(r.cells) && !isBlank(r.cells[column]) })
}

// hasRowNames recognises R's write.table, whose rows start with a unique label that has no heading.
func hasRowNames(rows []record, names int) bool {
	const leastRows = 3
	labels := map[string]bool{}
	for _, r := range rows {
		label := table.Trim(r.cells[0])
		if _, err := strconv.Atoi(label); len(r.cells) != names+1 || labels[label] || err != nil && isValue(label) {
			return false
		}
		labels[label] = true
	}
	if len(rows) < leastRows || isEmptyColumn(rows, names) {
		return false
	}
	// Unique whole numbers could also be the first half of an unquoted 1,234, so they must count from 1.
	return !isValue(rows[0].cells[0]) || table.Trim(rows[0].cells[0]) == "1" && table.Trim(rows[1].cells[0]) == "2"
}
