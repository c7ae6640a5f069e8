package schema

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// sameKey is equal for texts that surely mean the same: they differ in padding or in the order of their
// accents, or as 3 and 3.0 do.
func sameKey(s string) string {
	s = norm.NFC.String(table.Trim(s))
	if point, ok := scanPlain(s); ok && point > 0 && len(s) == point+len(".0") && s[point+1] == '0' {
		return s[:point]
	}
	return s
}

// nearKey is equal for texts that likely mean the same: they also differ in case, in width, in inner
// space, in a last full stop, or in the zeros around a number.
func nearKey(s string) string {
	s = table.Fold(s)
	if strings.Contains(s, "  ") {
		s = strings.Join(strings.Fields(s), " ")
	}
	if body := table.Trim(strings.TrimRight(s, ".。")); body != "" {
		s = body
	}
	point, ok := scanPlain(s)
	if ok && point >= 0 {
		s = strings.TrimSuffix(strings.TrimRight(s, "0"), ".")
	}
	if ok {
		return cmp.Or(strings.TrimLeft(s, "0"), "0")
	}
	return s
}

// keys are ever looser.
var keys = [...]func(string) string{sameKey, table.Fold, nearKey}

// several marks a key that more than one level has.
const several = -1

// Spellings finds the level that another spelling stands for. It is safe for concurrent use.
type Spellings struct {
	byKey  [len(keys)]map[string]int
	truths [2]int // the levels for false and for true, or several
	// letters is set if the levels are all truths, so that a lone letter may be one.
	letters bool
}

// NewSpellings indexes levels, among which "" is a gap.
func NewSpellings(levels []string) *Spellings {
	s := &Spellings{truths: [2]int{several, several}, letters: areTruths(levels)}
	for k, key := range keys {
		s.byKey[k] = make(map[string]int, len(levels))
		for at, level := range levels {
			spelled := key(level)
			if _, taken := s.byKey[k][spelled]; taken {
				at = several
			}
			s.byKey[k][spelled] = at
		}
	}
	var found [2]int
	for at, level := range levels {
		if value, spelling := parse.Truth(level); spelling == parse.TruthWords || spelling != 0 && s.letters {
			if s.truths[value], found[value] = at, found[value]+1; found[value] > 1 {
				s.truths[value] = several
			}
		}
	}
	return s
}

// Find returns the position of the only level that text may stand for.
func (s *Spellings) Find(text string) (at int, ok bool) {
	value, spelling := parse.Truth(text)
	if s.letters && spelling != 0 && s.truths[value] != several {
		return s.truths[value], true
	}
	for k, key := range keys {
		if at, known := s.byKey[k][key(text)]; known {
			return at, at != several
		}
	}
	return s.truths[value], spelling&(parse.TruthWords|parse.TruthDigits) != 0 && s.truths[value] != several
}

// areTruths reports whether levels are nothing but gaps and ways to say true and false. Of Y, N and F, one is not.
func areTruths(levels []string) bool {
	var spellings parse.TruthSpelling
	var seen [2]bool
	for _, level := range levels {
		value, spelling := parse.Truth(level)
		if spelling == 0 && level != "" {
			return false
		}
		spellings, seen[value] = spellings|spelling, seen[value] || spelling != 0
	}
	letters := spellings & (parse.LettersYN | parse.LettersTF)
	return letters != parse.LettersYN|parse.LettersTF && (letters == 0 || seen[0] && seen[1])
}

// Merge says that one level is to count as another, which Spellings will find for it.
type Merge struct{ From, Into string }

// rareSpelling is how many times as common a level must be, to take in a near spelling.
const rareSpelling = 10

// Merges finds the levels of a training column that are spellings of one another, given the rows of each.
// Those that surely are become one. So do those that likely are, if one is much the commonest and the
// user did not state the column's type; of all these, the warnings tell.
func Merges(column *table.Column, rows map[string]int) (merges []Merge, warnings []string) {
	levels := slices.Sorted(maps.Keys(rows))
	same := sameKey
	if merges = gapsAmongTruths(levels); merges != nil {
		levels = slices.DeleteFunc(levels, parse.IsGap)
	}
	if areTruths(levels) {
		same = func(s string) string {
			value, spelling := parse.Truth(s)
			return fmt.Sprint(value, spelling != 0)
		}
	}
	var kept []string
	total := maps.Clone(rows)
	for _, group := range groups(levels, rows, same) {
		for _, level := range group[1:] {
			merges, total[group[0]] = append(merges, Merge{level, group[0]}), total[group[0]]+rows[level]
		}
		kept = append(kept, group[0])
	}
	var joined, apart []Merge
	for _, group := range groups(kept, total, nearKey) {
		list := &joined
		if len(group) > 1 && (column.Notation.Origin.Stated || rareSpelling*total[group[1]] > total[group[0]]) {
			list = &apart
		}
		for _, level := range group[1:] {
			*list = append(*list, Merge{level, group[0]})
		}
	}
	name := table.Quote(column.Name)
	if len(joined) > 0 {
		warnings = append(warnings, fmt.Sprintf("column %s has %s, such as %s, read as the common %s; stating its type as category keeps them apart (--type, or CSVOptions.Types)",
			name, counted(len(joined), "rare spelling"), table.Quote(joined[0].From), table.Quote(joined[0].Into)))
	}
	if len(apart) > 0 {
		warnings = append(warnings, fmt.Sprintf("column %s has categories that are spelled nearly alike, such as %s and %s, and are kept apart: respell them if they are one",
			name, table.Quote(apart[0].Into), table.Quote(apart[0].From)))
	}
	return append(merges, joined...), warnings
}

// gapsAmongTruths makes gaps of the likes of NA in a column of true and false that has no other gaps,
// as they are where the source has a type for truths.
func gapsAmongTruths(levels []string) (merges []Merge) {
	values := slices.DeleteFunc(slices.Clone(levels), parse.IsGap)
	if len(values) < 2 || !areTruths(values) || slices.Contains(levels, "") {
		return nil
	}
	for _, level := range levels {
		if parse.IsGap(level) {
			merges = append(merges, Merge{From: level})
		}
	}
	return merges
}

// groups lists the levels that share each key, the commonest first.
func groups(levels []string, rows map[string]int, key func(string) string) [][]string {
	all, places := make([][]string, 0, len(levels)), make(map[string]int, len(levels))
	for i, level := range levels {
		spelled := key(level)
		if at, known := places[spelled]; known {
			all[at] = append(all[at], level)
		} else {
			places[spelled], all = len(all), append(all, levels[i:i+1:i+1])
		}
	}
	for _, group := range all {
		slices.SortStableFunc(group, func(a, b string) int { return cmp.Compare(rows[b], rows[a]) })
	}
	return all
}
