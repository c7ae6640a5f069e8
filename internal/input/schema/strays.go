package schema

import (
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// mostListed is as many texts as a list holds, and as many columns as an error names.
const mostListed = 24

// List counts the cells of each of the first distinct texts that it is given.
type List struct {
	Texts []Tally
	More  bool // some were left out, so the counts may fall short
}

// add lists a new text only while there are fewer than most.
func (l *List) add(text string, cells int, at *Spot, most int) {
	if l.More && len(l.Texts) >= most {
		return
	}
	for i := range l.Texts {
		if l.Texts[i].First.Text == text {
			l.Texts[i].Cells += cells
			return
		}
	}
	if len(l.Texts) >= most {
		l.More = true
		return
	}
	l.Texts = append(l.Texts, Tally{})
	l.Texts[len(l.Texts)-1].add(text, cells, at)
}

func (l *List) merge(later List) {
	for _, text := range later.Texts {
		l.add(text.First.Text, text.Cells, &text.First.Spot, mostListed)
	}
	l.More = l.More || later.More
}

// Strays lists a column's words, and the cells of other sorts that were met while theirs was the rarer.
type Strays struct {
	Words, Numbers, Measures, Dates List
}

func (s *Strays) merge(later *Strays) {
	s.Words.merge(later.Words)
	s.Numbers.merge(later.Numbers)
	s.Measures.merge(later.Measures)
	s.Dates.merge(later.Dates)
}

// isUsualMark knows what people write for a missing number, beside the marks of programs.
func isUsualMark(word string) bool {
	switch strings.ToLower(word) {
	case "unknown", "unk", "missing", "not available", "not applicable", "no data", "n.d.", "n/d", "nd", "tbd", "tba":
		return true
	}
	return strings.Trim(word, "*?") == ""
}

// withoutGapWords takes out of the evidence the words that stand for no value: those that recur, and the usual marks.
// One with a digit may be a slip for a number, and the column's own name is a header that was repeated.
func (t trial) withoutGapWords() (rest trial, words []Tally) {
	e, listed := *t.Evidence, t.Strays.Words.Texts
	e.Strays.Words.Texts, e.Word, e.WordBits = nil, nil, 0
	for _, word := range listed {
		text, cells := word.First.Text, 0
		for _, other := range listed {
			if strings.EqualFold(other.First.Text, text) {
				cells += other.Cells
			}
		}
		if (cells > 1 || isUsualMark(text)) && !strings.ContainsFunc(text, unicode.IsDigit) && text != t.field.Name {
			words, e.Words = append(words, word), e.Words-word.Cells
			continue
		}
		e.Strays.Words.Texts, e.WordBits = append(e.Strays.Words.Texts, word), e.WordBits|bitOf(text)
		sight(&e.Word, text, &word.First.Spot)
	}
	if e.Word == nil {
		e.Words = 0 // any that were not listed show when the rows are read
	}
	e.Truths = min(e.Truths, e.Words)
	return trial{&e, t.field, t.advice}, words
}

// hasFrequentGapWords recognises many numbers or dates beside a few words that are too common to be strays.
func (t trial) hasFrequentGapWords() bool {
	const manyDates = 15
	rest, words := t.withoutGapWords()
	meaningful := slices.DeleteFunc(words, func(word Tally) bool { return isUsualMark(word.First.Text) })
	many := t.Dates == 0 && t.manyNumbers() || t.Numbers == 0 && t.Dates >= manyDates
	few := len(meaningful) <= 1 || len(meaningful) <= fewKindsOfWord && t.Words < t.Numbers+t.Dates
	return many && few && t.Words > 0 && !t.Strays.Words.More && rest.Words == 0
}

// takeForGaps makes a model remember the words.
func (t trial) takeForGaps(words []Tally) {
	var quoted []string
	cells := 0
	for _, word := range words {
		t.field.Notation.GapWords = append(t.field.Notation.GapWords, word.First.Text)
		quoted, cells = append(quoted, table.Quote(word.First.Text)), cells+word.Cells
	}
	if len(words) > 0 {
		t.guess(table.Category, "has %s in %s, read as gaps, which the model tells from any value", strings.Join(quoted, ", "), counted(cells, "cell"))
	}
}

// inOrder joins lists and first sightings, in the order of their lines and with each text once.
func inOrder(lists []List, firsts ...*Sighting) (strays []*Sighting, more bool) {
	for _, list := range lists {
		more = more || list.More
		for _, text := range list.Texts {
			firsts = append(firsts, text.First)
		}
	}
	for _, seen := range firsts {
		if seen != nil && !slices.ContainsFunc(strays, func(other *Sighting) bool { return other.Text == seen.Text }) {
			strays = append(strays, seen)
		}
	}
	slices.SortStableFunc(strays, func(a, b *Sighting) int {
		if a.Spot.File != b.Spot.File {
			return strings.Compare(a.Spot.File, b.Spot.File)
		}
		return a.Spot.At - b.Spot.At
	})
	return strays, more
}

// alsoStray names the strays after the first, to follow what a message says of that.
func alsoStray(strays []*Sighting, more bool) string {
	var named []string
	for _, stray := range strays[1:] {
		place := stray.Spot
		if place.File == strays[0].Spot.File {
			place.File = ""
		}
		named = append(named, fmt.Sprintf("%s (%v)", table.Quote(stray.Text), place))
	}
	if more {
		named = append(named, "others")
	}
	if named == nil {
		return ""
	}
	return "; the same goes for " + strings.Join(named, ", ")
}

// gapsOption is the flag that makes gaps of all the strays.
func (a Advice) gapsOption(strays []*Sighting) string {
	var texts []string
	for _, stray := range strays {
		texts = append(texts, stray.Text)
	}
	var list strings.Builder
	_ = csv.NewWriter(&list).WriteAll([][]string{texts}) // a builder takes all that it is given
	return a.Say(fmt.Sprintf("--gaps %q", strings.TrimSuffix(list.String(), "\n")), "Gaps")
}

func (t trial) strayError(kind table.Kind, strays []*Sighting, more bool) error {
	name := table.Quote(t.field.Name)
	return fmt.Errorf("%v, column %s: %s is not a %s, as most of the column is%s: correct the cells or leave them blank, or use %s, %s or %s",
		strays[0].Spot, name, table.Quote(strays[0].Text), kind, alsoStray(strays, more),
		t.advice.gapsOption(strays), t.typeOption(table.Category), t.advice.Say("--ignore "+name, "Ignore"))
}

// joinFaults makes one error of those of several columns, with a line for each.
func joinFaults(faults []error) error {
	faults = slices.DeleteFunc(faults, func(err error) bool { return err == nil })
	if left := len(faults) - mostListed; left > 0 {
		faults = append(faults[:mostListed], fmt.Errorf("and there are faults in %s more", counted(left, "column")))
	}
	return errors.Join(faults...)
}

// CheckStrays tries the cells that the survey noted, so that most faults show at once, and before any output.
func (s *Survey) CheckStrays(l *Layout) error {
	var faults []error
	fillers := l.NewFillers(0)
	for i, field := range l.Fields {
		e := &s.Evidence[field.From]
		switch {
		case field.Kind == table.Number && e.Dates > 0 && e.Date == nil:
			faults = append(faults, fmt.Errorf("%s: column %q holds dates or times, and the model needs numbers there", s.File, field.Name))
		case field.Kind == table.Number || field.Kind == table.Time:
			faults = append(faults, fillers[i].tryAll(e))
		}
	}
	return joinFaults(faults)
}

func (f *Filler) tryAll(e *Evidence) error {
	noted, _ := inOrder([]List{e.Strays.Words, e.Strays.Numbers, e.Strays.Measures, e.Strays.Dates}, e.Word, e.Date, e.Number)
	strays := slices.DeleteFunc(noted, func(seen *Sighting) bool {
		_, err := parse.Value(seen.Text, f.Column.Kind, f.notation)
		return err == nil
	})
	if len(strays) == 0 {
		return nil
	}
	return fmt.Errorf("%w%s", f.Add(strays[0].Text, &strays[0].Spot), alsoStray(strays, e.Strays.Words.More))
}
