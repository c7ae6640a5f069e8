package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Trim removes surrounding space, including the invisible kinds that spreadsheets leave behind.
func Trim(s string) string {
	if s == "" || visibleASCII(s[0]) && visibleASCII(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' })
}

func visibleASCII(b byte) bool { return b > ' ' && b < utf8.RuneSelf }

// Fold gives the same key to texts that differ only in case, surrounding space or Unicode form.
func Fold(s string) string {
	s = Trim(s)
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return norm.NFKC.String(cases.Fold().String(norm.NFKC.String(s)))
		}
	}
	return strings.ToLower(s)
}

// spellings are ever looser keys, so that " a" still finds "a" in a list that also holds "A".
var spellings = [...]func(string) string{
	func(s string) string { return s },
	func(s string) string { return norm.NFC.String(Trim(s)) },
	Fold,
}

// several marks a key that more than one name has.
const several = -1

// Index finds column names or category levels. It is safe for concurrent use.
type Index struct {
	names []string
	keys  [len(spellings)]map[string]int
}

// NewIndex indexes names, which must not change afterwards.
func NewIndex(names []string) *Index {
	x := &Index{names: names}
	for level, spell := range spellings {
		keys := make(map[string]int, len(names))
		for at, name := range names {
			key := spell(name)
			if _, taken := keys[key]; taken {
				at = several
			}
			keys[key] = at
		}
		x.keys[level] = keys
	}
	return x
}

// Find returns the position of name: its exact match, or else the only entry that differs from it
// just in case, surrounding space or Unicode form.
func (x *Index) Find(name string) (at int, ok bool) {
	at, known := x.search(name)
	return at, known && at != several
}

func (x *Index) search(name string) (at int, known bool) {
	for level, spell := range spellings {
		if at, known := x.keys[level][spell(name)]; known {
			return at, true
		}
	}
	return -1, false
}

// Lookup is Find for column names, with an error that lists the near matches.
func (x *Index) Lookup(name string) (int, error) {
	at, known := x.search(name)
	switch {
	case !known:
		return -1, Unknown(name, x.names)
	case at == several:
		return -1, fmt.Errorf("more than one column is named %s: rename one of them", Quote(name))
	}
	return at, nil
}

// Match gives, for each wanted name, its position among the available ones, or -1. Names that the
// wanted list tells apart are never confused: if it holds "a" and "A", a lone "a" serves only "a".
func Match(wanted, available []string) []int {
	wantedIndex, availableIndex := NewIndex(wanted), NewIndex(available)
	positions := make([]int, len(wanted))
	for i, name := range wanted {
		positions[i] = -1
		at, ok := availableIndex.Find(name)
		if !ok {
			continue
		}
		if back, ok := wantedIndex.Find(available[at]); available[at] == name || ok && back == i {
			positions[i] = at
		}
	}
	return positions
}

// Unknown is the error for a column that is not among names.
func Unknown(name string, names []string) error {
	if near := Near(name, names); len(near) > 0 {
		return fmt.Errorf("no column is named %s; did you mean %s?", Quote(name), quoteAll(near, " or "))
	}
	const listed = 12
	more := ""
	if len(names) > listed {
		names, more = names[:listed], fmt.Sprintf(" and %d more", len(names)-listed)
	}
	return fmt.Errorf("no column is named %s; the columns are %s%s", Quote(name), quoteAll(names, ", "), more)
}

// shownRunes is as much of a text as a message shows, or Near compares.
const shownRunes = 80

// Quote quotes text from a file for a message, and cuts it short if it is long.
func Quote(s string) string {
	if runes := leadingRunes(s); len(runes) == shownRunes {
		return strconv.Quote(string(runes) + "…")
	}
	return strconv.Quote(s)
}

func leadingRunes(s string) []rune {
	runes := []rune(s[:min(len(s), utf8.UTFMax*shownRunes)])
	return runes[:min(len(runes), shownRunes)]
}

func quoteAll(names []string, separator string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = Quote(name)
	}
	return strings.Join(quoted, separator)
}

// Near returns up to five names that look like a slip for name, the closest first.
func Near(name string, names []string) []string {
	key := Fold(name)
	runes := leadingRunes(key)
	distances := map[string]int{}
	var near []string
	for _, candidate := range names {
		other := Fold(candidate)
		distance := editDistance(runes, leadingRunes(other))
		contained := min(len(key), len(other)) >= 3 && (strings.Contains(other, key) || strings.Contains(key, other))
		if contained || distance <= (len(runes)+1)/3 {
			near, distances[candidate] = append(near, candidate), distance
		}
	}
	slices.SortStableFunc(near, func(a, b string) int { return cmp.Compare(distances[a], distances[b]) })
	return near[:min(len(near), 5)]
}

// editDistance counts the insertions, deletions, changes and swaps of neighbours between a and b.
func editDistance(a, b []rune) int {
	var older, previous, current [shownRunes + 1]int
	for j := range previous {
		previous[j] = j
	}
	for i := range a {
		current[0] = i + 1
		for j := range b {
			cost := previous[j]
			if a[i] != b[j] {
				cost = 1 + min(cost, previous[j+1], current[j])
			}
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				cost = min(cost, older[j-1]+1)
			}
			current[j+1] = cost
		}
		older, previous = previous, current
	}
	return previous[len(b)]
}

// Unique puts underscores before name until it is none of the taken ones.
func Unique(name string, taken []string) string {
	for slices.Contains(taken, name) {
		name = "_" + name
	}
	return name
}

// Distinct tells apart the columns that share a name, as pandas does: the second "pts" becomes "pts.1".
func Distinct(names []string) []string {
	taken, copies := make(map[string]bool, len(names)), make(map[string]int, len(names))
	for _, name := range names {
		taken[name] = true
	}
	distinct := slices.Clone(names)
	for i, name := range names {
		for copies[name] > 0 && taken[distinct[i]] {
			distinct[i] = name + "." + strconv.Itoa(copies[name])
			copies[name]++
		}
		taken[distinct[i]], copies[name] = true, max(copies[name], 1)
	}
	return distinct
}
