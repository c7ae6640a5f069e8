package csvfile

import (
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// isUnitRow reports whether the first of rows names the units of the numbers below it, as loggers and
// laboratories write. A row with one stray word is not that.
func isUnitRow(rows []record, gaps []string) bool {
	if len(rows) < 2 || slices.ContainsFunc(rows[0].cells, isValue) {
		return false
	}
	units, sure := map[string]bool{}, false
	for j, text := range rows[0].cells {
		const longest = 32
		switch text = table.Trim(text); {
		case parse.IsGap(text), parse.IsOwnGap(text, gaps):
		case len(text) > longest:
			return false
		case holdsValues(rows[1:], j):
			units[text], sure = true, sure || isSurelyUnit(text)
		case slices.ContainsFunc(rows[1:], func(r record) bool { return j < len(r.cells) && table.Trim(r.cells[j]) == text }):
			return false // a level of its column
		}
	}
	return sure || len(units) > 1
}

// holdsValues reports whether a column has numbers or dates, and beside them only gaps.
func holdsValues(rows []record, column int) (holds bool) {
	for _, r := range rows {
		if column < len(r.cells) && !parse.IsGap(r.cells[column]) {
			if holds = isValue(r.cells[column]) || parse.ReadMeasure(r.cells[column]).Bounded; !holds {
				return false
			}
		}
	}
	return holds
}

func isSurelyUnit(text string) bool {
	if strings.ContainsAny(text[:1], "[(") && strings.ContainsAny(text[len(text)-1:], ")]") {
		return true
	}
	m := parse.ReadMeasure("1 " + text)
	return m.Valid() && (m.Name == "" || len(m.Name) == 1 && m.Name != "x" && m.Name != "X" || strings.Contains(m.Name, "/") || parse.IsCommonUnit(string(m.AppendUnit(nil))))
}
