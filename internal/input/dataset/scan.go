package dataset

import (
	"bytes"
	"math"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
)

// chunkTexts is the distinct texts of one column of a chunk, in order of first appearance.
type chunkTexts struct {
	texts []string
	// odd has the cells among numbers that are neither plain nor gaps.
	odd []oddCell
}

type oddCell struct{ row, code int32 }

func (t *chunkTexts) bytes() int {
	size := len(t.odd) * int(unsafe.Sizeof(oddCell{}))
	for _, text := range t.texts {
		size += len(text) + int(unsafe.Sizeof(text))
	}
	return size
}

// chunkColumn gathers one column of a chunk. Numbers are observed as they come, and each text once at the end.
type chunkColumn struct {
	chunkTexts
	isText   bool
	evidence *schema.Evidence
	values   []float64
	codes    []int32
	places   map[string]int32
	seen     []textCount // of each text
	// recent has guesses at codes, which spare a column of few levels the map.
	recent [recentSlots]uint8
}

type textCount struct{ cells, firstLine int }

// code copies a new text, which may lie in a buffer that is reused.
func (c *chunkColumn) code(text string, line int) int32 {
	recent := &c.recent[recentSlot(text)]
	if code := int32(*recent); int(code) < len(c.texts) && c.texts[code] == text {
		c.seen[code].cells++
		return code
	}
	code, known := c.places[text]
	if !known {
		if c.places == nil {
			c.places = map[string]int32{}
		}
		text, code = strings.Clone(text), int32(len(c.texts))
		c.places[text], c.texts, c.seen = code, append(c.texts, text), append(c.seen, textCount{firstLine: line})
	}
	c.seen[code].cells++
	*recent = uint8(code)
	return code
}

const recentSlots = 64

func recentSlot(text string) int {
	if text == "" {
		return 0
	}
	return (int(text[0]) + 5*int(text[len(text)/2]) + 11*int(text[len(text)-1]) + 17*len(text)) % recentSlots
}

func (c *chunkColumn) add(text string, spot *schema.Spot) {
	if c.isText {
		c.codes = append(c.codes, c.code(text, spot.At))
		return
	}
	c.evidence.Observe(text, spot)
	v, plain := parse.Plain(text)
	if !plain {
		v = math.NaN()
		if !parse.IsPlainGap(text) {
			c.odd = append(c.odd, oddCell{int32(len(c.values)), c.code(text, spot.At)})
		}
	}
	c.values = append(c.values, v)
}

// start readies the survey of a chunk that has at most that many rows.
func (p *onePass) start(chunk csvfile.Chunk, rows int) chunkSurvey {
	s := chunkSurvey{
		part:     Part{Offset: chunk.Offset, Length: int64(len(chunk.Data)), Line: chunk.Line},
		evidence: schema.NewEvidence(len(p.values), nil),
		columns:  make([]chunkColumn, len(p.values)),
	}
	firstRow := chunk.Line - p.dialect.Line // at most, since a row has at least a line
	for j := range s.columns {
		c := &s.columns[j]
		c.isText, c.evidence = p.dialect.Glimpse.IsText[j], &s.evidence[j]
		if c.isText {
			c.codes = room(p.codes[j], firstRow, rows)
		} else {
			c.values = room(p.values[j], firstRow, rows)
		}
	}
	return s
}

// survey is surveyChunk that also gathers the cells. Several may run at once.
func (p *onePass) survey(shard Shard, chunk csvfile.Chunk) (s chunkSurvey, err error) {
	text := bytes.TrimRight(chunk.Data, "\r\n")
	most := min(csvfile.CountLines(text)+1, len(text)/(len(p.values)-1)+1)
	s = p.start(chunk, most)
	spot := &schema.Spot{File: display(shard.Path), Unit: "line", At: chunk.Line}
	s.locate = counting(*spot)
	if !strings.ContainsRune(",;\t|", rune(p.dialect.Separator)) || !utf8.Valid(text) || !p.scan(text, &s, spot) {
		s = p.start(chunk, most)
		var lines []int
		s.Oddities, err = p.dialect.Rows(chunk, func(cells []string, line int) error {
			spot.At, lines = line, append(lines, line)
			for j, cell := range cells {
				s.columns[j].add(cell, spot)
			}
			return nil
		})
		s.part.Rows, s.locate = len(lines), locator(*spot, lines)
	}
	for j := range s.columns {
		c := &s.columns[j]
		for code := 0; c.isText && code < len(c.texts); code++ {
			spot.At = c.seen[code].firstLine
			c.evidence.ObserveAll(c.texts[code], c.seen[code].cells, spot)
		}
		c.places, c.seen = nil, nil
	}
	return s, err
}

// scan is a short cut for regular rows of one line each, with no ending after the last. It reports whether they all were.
func (p *onePass) scan(text []byte, s *chunkSurvey, spot *schema.Spot) bool {
	for ; len(text) > 0; spot.At++ {
		length, ok := p.scanRow(text, s.columns, spot)
		if !ok {
			return false
		}
		text, ok = cutLineEnd(text[length:])
		if !ok {
			return false
		}
		s.part.Rows++
	}
	return true
}

// scanRow reads the cells at the start of text, and gives their length.
func (p *onePass) scanRow(text []byte, columns []chunkColumn, spot *schema.Spot) (at int, ok bool) {
	separator, hasValue := p.dialect.Separator, false
	for range p.dialect.Lead {
		_, length := firstCell(text[at:], separator)
		if length < 0 || !isAt(text, at+length, separator) {
			return 0, false
		}
		at += length + 1
	}
	for j := range columns {
		c, rest := &columns[j], text[at:]
		v, length := 0.0, 0
		if !c.isText {
			v, length = parse.LeadingDecimal(rest)
		}
		if isWholeCell(rest, length, separator) {
			c.evidence.ObserveDecimal(view(rest[:length]), v, spot)
			c.values, hasValue = append(c.values, v), true
		} else {
			var cell string
			if cell, length = firstCell(rest, separator); length < 0 {
				return 0, false
			}
			c.add(cell, spot)
			hasValue = hasValue || cell != "" && cell[0] > ' ' && cell[0] < utf8.RuneSelf
		}
		at += length + 1
		if j < len(columns)-1 && !isAt(rest, length, separator) {
			return 0, false
		}
	}
	return at - 1, hasValue // the general rules may skip a blank row
}

// view shares the bytes. Whatever keeps such a string must copy it, as evidence and chunkColumn do.
func view(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

func isAt(text []byte, at int, b byte) bool { return at < len(text) && text[at] == b }

func endsCell(b, separator byte) bool { return b == separator || b == '\n' || b == '\r' }

func isWholeCell(text []byte, length int, separator byte) bool {
	return length > 0 && (length == len(text) || endsCell(text[length], separator))
}

// firstCell gives a length of -1 for a cell that has a line break, or a quote anywhere but around it.
func firstCell(text []byte, separator byte) (cell string, length int) {
	if isAt(text, 0, '"') {
		end := 1 + bytes.IndexByte(text[1:], '"')
		if end == 0 || !isWholeCell(text, end+1, separator) || bytes.IndexByte(text[:end], '\n') >= 0 || bytes.IndexByte(text[:end], '\r') >= 0 {
			return "", -1
		}
		return view(text[1:end]), end + 1
	}
	for ; length < len(text) && !endsCell(text[length], separator); length++ {
		if text[length] == '"' {
			return "", -1
		}
	}
	return view(text[:length]), length
}

func cutLineEnd(text []byte) (rest []byte, ended bool) {
	switch {
	case len(text) == 0:
		return text, true
	case text[0] == '\n':
		return text[1:], true
	}
	return bytes.CutPrefix(text, []byte("\r\n"))
}
