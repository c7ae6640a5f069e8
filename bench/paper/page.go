package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// splice replaces what stands between a page's two comments of one name.
func splice(page, name, text string) (string, error) {
	opening, closing := "<!-- "+name+" -->\n", "<!-- /"+name+" -->"
	before, rest, _ := strings.Cut(page, opening)
	_, after, found := strings.Cut(rest, closing)
	if !found {
		return "", fmt.Errorf("there is no pair of comments named %q", name)
	}
	return before + opening + text + closing + after, nil
}

// markdown is a table in the making.
type markdown struct{ strings.Builder }

func newMarkdown(headings ...string) *markdown {
	m := &markdown{}
	m.row(headings...)
	m.WriteString(strings.Repeat("|---", len(headings)) + "|\n")
	return m
}

func (m *markdown) row(cells ...string) { m.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

// figure writes a number to three significant digits, with no exponent.
func figure(v float64) string { return significant(v, 3) }

func significant(v float64, digits int) string {
	if v == 0 {
		return "0"
	}
	return strconv.FormatFloat(v, 'f', max(0, digits-1-int(math.Floor(math.Log10(math.Abs(v))))), 64)
}
