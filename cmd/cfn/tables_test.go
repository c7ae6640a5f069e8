package main

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// cell is one value as a text file spells it, and as a source with types holds it. A gap's value is nil.
type cell struct {
	text  string
	value any
}

func word(format string, args ...any) cell {
	text := fmt.Sprintf(format, args...)
	return cell{text, text}
}

func float(v float64, decimals int) cell {
	text := strconv.FormatFloat(v, 'f', decimals, 64)
	return cell{text, testkit.Must(strconv.ParseFloat(text, 64))}
}

func integer(v int64) cell { return cell{strconv.FormatInt(v, 10), v} }

func day(k int) time.Time { return time.Date(2021, 1, 13+11*k, 0, 0, 0, 0, time.UTC) }

func oneOf(levels ...string) func(int) cell {
	return func(k int) cell { return word("%s", levels[k*len(levels)/steps]) }
}

func truth(no, yes string) func(int) cell {
	return func(k int) cell { return cell{[]string{no, yes}[2*k/steps], 2*k >= steps} }
}

// steps is the number of values that a column draws from. The target rises with each column's step.
const steps = 60

// kinds spells a step in each of the ways in which tables hold one.
var kinds = map[string]func(k int) cell{
	"float":    func(k int) cell { return float(float64(k)/7-3, 4) },
	"three":    func(k int) cell { return float(1+float64(k)/8, 3) },
	"count":    func(k int) cell { return integer(int64(k)) },
	"whole":    func(k int) cell { return float(float64(k), 1) },
	"money":    func(k int) cell { return word("$%d,%03d.50", 1+k/10, 97*(k%10)) },
	"percent":  func(k int) cell { return word("%d%%", k) },
	"comma":    func(k int) cell { return word("%d,%d", k/4, 25*(k%4)) },
	"distance": func(k int) cell { return word("%.1f km", 1.5*float64(k)) },
	"bounded": func(k int) cell {
		return word("%s", strings.Replace(fmt.Sprintf("%.2f", float64(max(k, 4))/20), "0.20", "<0.2", 1))
	},
	"lap": func(k int) cell {
		return cell{fmt.Sprintf("%d:%02d:00", k/2, 30*(k%2)), time.Duration(k) * 30 * time.Minute}
	},
	"wait": func(k int) cell {
		return cell{fmt.Sprintf("%d days %02d:00:00", k/4, 6*(k%4)), time.Duration(k) * 6 * time.Hour}
	},
	"clock":  func(k int) cell { return word("%02d:%02d", 6+k/4, 15*(k%4)) },
	"date":   func(k int) cell { return cell{day(k).Format(time.DateOnly), day(k)} },
	"dmy":    func(k int) cell { return cell{day(k).Format("02/01/2006"), day(k)} },
	"digits": func(k int) cell { return integer(testkit.Must(strconv.ParseInt(day(k).Format("20060102"), 10, 64))) },
	"stamp": func(k int) cell {
		at := day(k).Add(time.Duration(k) * 1001 * time.Second)
		return cell{at.Format(time.RFC3339), at}
	},
	"month": func(k int) cell {
		return word("%s", time.Date(1966, time.Month(1+k), 1, 0, 0, 0, 0, time.UTC).Format("Jan-06"))
	},
	"born": func(k int) cell {
		return word("%s", time.Date(1935+k, 5, 17, 0, 0, 0, 0, time.UTC).Format("02-Jan-06"))
	},
	"unix": func(k int) cell { return word("%s", day(k).Format(time.ANSIC)) },
	"budget": func(k int) cell {
		return word("%s", []string{fmt.Sprintf("$%dK", 30*k), fmt.Sprintf("$%.2fM", 0.03*float64(k))}[2*k/steps])
	},
	"pick":        func(k int) cell { return []cell{word("%d", k), word("Undrafted")}[k/50] },
	"zip":         func(k int) cell { return word("%05d", 501+1300*(k/5)) },
	"account":     func(k int) cell { return integer(1<<60 + int64(k/12)) },
	"town":        oneOf("Oslo", "Zürich", "São Paulo"),
	"street":      func(k int) cell { return word("street %c", 'a'+k/4) },
	"region":      oneOf("AF", "EU", "NA", "AS"),
	"garage":      oneOf("None", "Attached", "Detached"),
	"gate":        oneOf("007", "012", "B", "C", "D"),
	"rooms":       oneOf("1", "2", "3", "4 or more"),
	"python":      truth("False", "True"),
	"spreadsheet": truth("FALSE", "TRUE"),
	"member":      truth("no", "yes"),
	"flag":        func(k int) cell { return integer(int64(2 * k / steps)) },
	"json":        truth("false", "true"),
}

// sheet is a table whose last column is the target, y.
type sheet struct {
	names []string
	rows  [][]cell
}

// randomSheet has columns of the named kinds. About half of them have gaps, some in the first row.
func randomSheet(rng *rand.Rand, names []string, rows int) sheet {
	s, gaps := sheet{names: append(names[:len(names):len(names)], "y")}, map[string]string{}
	for _, name := range names {
		if rng.IntN(2) == 0 {
			marks := []string{"", "", "NaN", "N/A", "#DIV/0!", "NA", "-"}
			if _, text := kinds[name](0).value.(string); text || name == "account" {
				marks = marks[:5] // among text the others are levels
			}
			gaps[name] = marks[rng.IntN(len(marks))]
		}
	}
	for i := range rows {
		var row []cell
		y, filled := rng.Float64(), rng.IntN(len(names)) // a row of nothing but gaps would be skipped
		for j, name := range names {
			k := rng.IntN(steps)
			row, y = append(row, kinds[name](k)), y+float64(k)
			if gap, has := gaps[name]; has && j != filled && (rng.IntN(10) == 0 || i == 0 && rng.IntN(2) == 0) {
				row[j] = cell{text: gap}
			}
		}
		s.rows = append(s.rows, append(row, float(y, 2)))
	}
	return s
}

func (s sheet) slice(from, to int) sheet { return sheet{s.names, s.rows[from:to]} }

func (s sheet) csv() string {
	lines := [][]string{s.names}
	for _, row := range s.rows {
		var texts []string
		for _, c := range row {
			texts = append(texts, c.text)
		}
		lines = append(lines, texts)
	}
	var text strings.Builder
	testkit.Must(0, csv.NewWriter(&text).WriteAll(lines))
	return text.String()
}

// typeOf gives a value of the column, or nil if it has none.
func (s sheet) typeOf(column int) any {
	for _, row := range s.rows {
		if row[column].value != nil {
			return row[column].value
		}
	}
	return nil
}

// columnsWhere names the features that pass a test, which may be nil.
func (s sheet) columnsWhere(test func(kind string, hasGaps bool) bool) (names []string) {
	for j, name := range s.names[:len(s.names)-1] {
		if test != nil && test(name, slices.ContainsFunc(s.rows, func(row []cell) bool { return row[j].value == nil })) {
			names = append(names, name)
		}
	}
	return names
}
