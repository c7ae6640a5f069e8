package csvfile

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Alignment is how columns are set apart with spaces. With no spans, every run of spaces does it.
type Alignment struct {
	// Spans has the first position of each column, and the one past its last, counted in letters.
	// They serve where a cell may be blank, or hold a space.
	Spans [][2]int
}

// word is a run of letters or a quoted cell, with its place in its line's bytes and among its letters.
type word struct {
	from, to    int
	first, past int
}

func appendWords(words []word, line []byte) []word {
	const tabStop = 8
	inWord, quoted, position := false, false, 0
	for i, r := range string(line) {
		switch {
		case !quoted && (r == ' ' || r == '\t' || r == '\u00A0' && !inNumber(line, i)):
			inWord = false
		case !inWord:
			words, inWord, quoted = append(words, word{from: i, first: position}), true, r == '"'
		case r == '"' && line[words[len(words)-1].from] == '"':
			quoted = !quoted
		}
		if r == '\t' {
			position += tabStop - 1 - position%tabStop
		}
		position++
		if inWord {
			words[len(words)-1].to, words[len(words)-1].past = i+len(string(r)), position
		}
	}
	return words
}

// inNumber tells the no-break space that groups digits from those that a web page pads with.
func inNumber(line []byte, at int) bool {
	next := at + len("\u00A0")
	return at > 0 && next < len(line) && line[at-1]-'0' <= 9 && line[next]-'0' <= 9
}

// uncoloured drops the codes by which a program colours its output, as they take no room on a terminal.
func uncoloured(text []byte) []byte {
	parts := bytes.Split(text, []byte("\x1b["))
	if len(parts) == 1 {
		return text
	}
	for i, part := range parts[1:] {
		parts[i+1] = bytes.TrimPrefix(bytes.TrimLeft(part, "0123456789;"), []byte("m"))
	}
	return bytes.Join(parts, nil)
}

// isRule recognises the line that programs draw under a header.
func isRule(line []byte) bool {
	return bytes.Contains(line, []byte("---")) && len(bytes.Trim(line, "-+ \t")) == 0 || bytes.Contains(line, []byte("===")) && len(bytes.Trim(line, "= \t")) == 0
}

var errOutOfLine = errors.New("the row does not line up with the columns of the first ones: mend it, or save the table as CSV")

// cells is Normalise, which also sets aligned cells apart unless a is nil.
func (a *Alignment) cells(data []byte, line int) (text []byte, legacy bool, err error) {
	text, legacy = Normalise(data)
	if a != nil {
		text, err = a.separate(uncoloured(text), line)
	}
	return text, legacy, err
}

// separate puts unitSeparator between the cells of normalised text, which starts at the given line.
func (a *Alignment) separate(text []byte, number int) ([]byte, error) {
	separated := make([]byte, 0, len(text))
	var words []word
	for line := range bytes.Lines(text) {
		content := bytes.TrimSuffix(line, lf)
		words = appendWords(words[:0], content)
		ok := true
		switch {
		case len(words) == 0 || isRule(content):
		case a.Spans != nil:
			separated, ok = a.appendBySpans(separated, content, words)
		default:
			for _, w := range words {
				separated = append(append(separated, content[w.from:w.to]...), unitSeparator)
			}
			separated = separated[:len(separated)-1]
		}
		if !ok {
			return nil, &LineError{number, errOutOfLine}
		}
		separated, number = append(separated, line[len(content):]...), number+1
	}
	return separated, nil
}

// appendBySpans gives each word to the column that it overlaps. One that lies between two goes on with the word before it.
func (a *Alignment) appendBySpans(separated, line []byte, words []word) ([]byte, bool) {
	column := 0
	for i, w := range words {
		own := column
		for own+1 < len(a.Spans) && w.past > a.Spans[own+1][0] {
			own++
		}
		between := w.first >= a.Spans[own][1] && own+1 < len(a.Spans)
		if own > 0 && w.first < a.Spans[own-1][1] || between && (i == 0 || own > column || w.first > words[i-1].past+1) {
			return nil, false
		}
		if i > 0 && own == column {
			w.from = words[i-1].to
		}
		separated = append(append(separated, bytes.Repeat([]byte{unitSeparator}, own-column)...), line[w.from:w.to]...)
		column = own
	}
	return append(separated, bytes.Repeat([]byte{unitSeparator}, len(a.Spans)-1-column)...), true
}

// spansOf finds the columns between the positions that are blank in every line. A part under which the first line has
// nothing is the rest of the column before it, and a part that only the first line has is the rest of a name.
func spansOf(lines [][]byte) (spans [][2]int) {
	const widest = 1 << 16
	const inHeader, inRows = 1, 2
	var used []byte
	for i, line := range lines {
		for _, w := range appendWords(nil, line) {
			if w.past > widest {
				return nil
			}
			used = append(used, make([]byte, max(w.past+1-len(used), 0))...)
			for at := w.first; at < w.past; at++ {
				used[at] |= byte(min(inHeader+i, inRows))
			}
		}
	}
	var previous byte
	for at := 0; at < len(used); at++ {
		first, holds := at, byte(0)
		for ; used[at] != 0; at++ {
			holds |= used[at]
		}
		last := len(spans) - 1
		switch near := last >= 0 && first == spans[last][1]+1; {
		case holds == 0:
		case holds == inRows && previous&inHeader != 0, near && (holds == inHeader || previous == inHeader):
			spans[last][1], previous = at, previous|holds
		default:
			spans, previous = append(spans, [2]int{first, at}), holds
		}
	}
	return spans
}

// alignedShape tries runs of spaces, and then, if the lines differ in their words, the positions of the columns.
func alignedShape(head []byte, start record) (shape, error) {
	byRuns, err := shapeOf(head, start, unitSeparator, &Alignment{})
	if err != nil || len(byRuns.records) < 2 {
		return byRuns, err
	}
	byRuns.dropTitles(head)
	rows := byRuns.records
	var lines [][]byte
	for _, r := range rows {
		line, _ := Normalise(head[r.offset:r.end])
		lines = append(lines, uncoloured(bytes.TrimSuffix(line, lf)))
	}
	spans := spansOf(lines)
	padded := slices.ContainsFunc(lines, func(line []byte) bool { return isPadded(string(line)) })
	if len(spans) < 2 || !padded || !slices.ContainsFunc(rows, func(r record) bool { return len(r.cells) != len(rows[0].cells) }) {
		return byRuns, nil
	}
	bySpans, err := shapeOf(head, record{line: rows[0].line, offset: rows[0].offset}, unitSeparator, &Alignment{spans})
	if err != nil || bySpans.joinsValues() {
		return byRuns, nil //nolint:nilerr // reading by runs will name the faulty line
	}
	return bySpans, nil
}

func isPadded(line string) bool {
	line = table.Trim(line)
	return strings.Contains(line, "  ") || strings.Contains(line, "\u00A0\u00A0")
}

// dropTitles drops the first records if they are comments, or a blank line sets them apart from the table.
// The last comment may be the header, as NumPy writes it.
func (s *shape) dropTitles(head []byte) {
	const mostTitles = 50
	count := 0
	for i, r := range s.records[:min(len(s.records)-1, mostTitles)] {
		between := head[r.end:s.records[i+1].offset]
		isComment := count == i && strings.HasPrefix(r.cells[0], "#") && (len(r.cells) != s.width || !slices.ContainsFunc(s.records[i+1].cells, isValue))
		if isComment || len(between) > 0 && len(bytes.TrimSpace(between)) == 0 && len(r.cells) != s.width && i < len(s.records)/2 {
			count = i + 1
		}
	}
	if count == 0 {
		return
	}
	last, first := &s.records[count-1], s.records[count]
	if last.cells[0] == "#" && len(last.cells) == len(first.cells)+1 && slices.ContainsFunc(first.cells, isValue) {
		last.cells, count = last.cells[1:], count-1
	}
	s.start, s.records = s.records[count], s.records[count:]
	s.width = len(s.records[len(s.records)-1].cells)
	s.agreeing = len(slices.DeleteFunc(slices.Clone(s.records), func(r record) bool { return len(r.cells) != s.width }))
}

// joinsValues reports whether a cell holds two numbers, as it does if the lines are not truly aligned.
func (s *shape) joinsValues() bool {
	return slices.ContainsFunc(s.records, func(r record) bool {
		return slices.ContainsFunc(r.cells, func(cell string) bool {
			words := strings.Fields(cell)
			return len(words) > 1 && !slices.ContainsFunc(words, func(w string) bool { return !parse.ReadNumber(w).Valid() })
		})
	})
}

// beats reports whether columns aligned with spaces explain the lines better than a separator does.
func (s *shape) beats(other *shape, head []byte, o Options) bool {
	if s.width < 2 || 10*s.agreeing < 9*(len(s.records)-2) || s.agreeing < 2 {
		return false
	}
	line := func(r record) string { return table.Trim(string(head[r.offset:r.end])) }
	last := line(s.records[len(s.records)-1])
	padded := isPadded(last)
	switch {
	case o.Separator == ' ':
		return s.agreeing > other.agreeing || other.width > s.width && filled(other.records[0].cells) == s.width
	case other.separator == '\t' && other.width > 1: // as where a tab sets only a name apart
		return s.agreeing >= other.agreeing && s.width > other.width+1 && padded && s.valueShare() > other.valueShare()
	case other.naming(o.Known) >= 0:
		return false
	case s.naming(o.Known) >= 0:
		return true
	case other.width > 1 && 2*other.agreeing >= len(other.records): // as with decimal commas
		ends := func(cell string) bool { return strings.HasSuffix(cell, string(other.separator)) }
		return s.agreeing > other.agreeing && padded && s.valueShare() > other.valueShare() && !slices.ContainsFunc(s.records[len(s.records)-1].cells, ends)
	}
	holdsSeveral := func(r record) bool {
		text := line(r)
		return !parse.ReadDate(text).Valid() && !parse.ReadSpan(text).Valid() && (padded || !parse.ReadMeasure(text).Valid())
	}
	return slices.ContainsFunc(s.records[1:], holdsSeveral) && slices.Contains(s.typedColumns(), true)
}
