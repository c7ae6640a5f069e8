package csvfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
)

// Dialect is the shape of one file.
type Dialect struct {
	Separator byte
	// Aligned is set if spaces set the columns apart. Separator then stands between the cells once they are found.
	Aligned *Alignment
	Names   []string
	Lead    int // 1 if each row starts with an index, which is not a column
	// UnitLine is the line of a row of units under the header, which is skipped, or 0.
	UnitLine int
	// HeaderLine is 0 if the file has no header.
	HeaderLine int
	// Offset and Line are where the rows start.
	Offset        int64
	Line          int
	KeepBlankRows bool
	Advice        schema.Advice
	Glimpse       Glimpse `json:"-"`
}

// record is one of the first records of a file.
type record struct {
	cells  []string
	line   int
	offset int
	// The next line, and its offset.
	endLine, end int
	malformed    bool
}

const headBytes = 64 << 10

// SampleRecords is how many of a file's first records tell its shape.
const SampleRecords = 200

// Detect reads the start of unpacked text. The returned reader goes on from the dialect's Offset.
func Detect(text io.Reader, o Options) (*Dialect, io.Reader, error) {
	head, whole, err := readHead(text, o.HeaderLine)
	if err != nil {
		return nil, nil, err
	}
	start := record{line: 1, offset: len(head) - len(bytes.TrimPrefix(head, byteOrderMark))}
	separators := []byte("\t;|,") // a full tie goes to the one less likely to be part of a cell
	if declared, ok := declaredSeparator(head[start.offset:]); ok {
		separators, start = []byte{declared}, record{line: 2, offset: lineEnd(head, 0)}
	}
	if o.Separator != 0 {
		separators = []byte{o.Separator}
	}
	for ; start.line < o.HeaderLine && start.offset < len(head); start.line++ {
		start.offset = lineEnd(head, start.offset)
	}
	best, err := bestShape(head[:whole], start, separators, o)
	if err != nil {
		return nil, nil, err
	}
	if len(best.records) == 0 {
		return nil, nil, errors.New("the file is empty")
	}
	d, err := best.dialect(o)
	if err != nil {
		return nil, nil, err
	}
	return d, io.MultiReader(bytes.NewReader(head[d.Offset:]), text), nil
}

func bestShape(head []byte, start record, separators []byte, o Options) (shape, error) {
	best := shape{agreeing: -1}
	for _, separator := range separators {
		if len(separators) > 1 && separator != ',' && bytes.IndexByte(head, separator) < 0 {
			continue
		}
		s, err := shapeOf(head, start, separator, nil)
		if err != nil {
			return s, err
		}
		if s.agreeing > best.agreeing || s.agreeing == best.agreeing && s.valueShare() > best.valueShare() {
			best = s
		}
	}
	if len(best.records) == 0 {
		return best, nil
	}
	alone := best.isOneColumn(o)
	doubtful := alone || best.separator == '\t' || 2*best.agreeing < len(best.records) || len(best.records[0].cells) == 1
	if o.Separator == ' ' || o.Separator == 0 && doubtful {
		if aligned, err := alignedShape(head, start); err == nil && aligned.beats(&best, head, o) {
			return aligned, nil
		}
	}
	if alone {
		return shapeOf(head, start, unitSeparator, nil)
	}
	return best, nil
}

// unitSeparator serves aligned columns and a table of one column, whose cells may hold any of the usual separators.
const unitSeparator = 0x1f

// readHead reads enough lines to judge a file by, and says where the last whole one ends.
func readHead(text io.Reader, headerLine int) (head []byte, whole int, err error) {
	const leastLines = 20
	for ended := false; !ended; {
		if head, ended, err = readMore(text, head, max(headBytes, len(head))); err != nil {
			return nil, 0, err
		}
		if bytes.IndexByte(head, 0) >= 0 && len(head) <= headBytes {
			return nil, 0, errors.New("it is not a table in text: it holds binary data")
		}
		if whole = bytes.LastIndexAny(bytes.TrimSuffix(head, cr), "\r\n") + 1; ended {
			whole = len(head)
		}
		if len(head) > MaxLineBytes && (whole == 0 || lineEnd(head, 0) > MaxLineBytes) {
			return nil, 0, &LineError{1, errLongLine}
		}
		if len(head) > MaxLineBytes || CountLines(bytes.TrimLeft(head, "\r\n")) > headerLine+leastLines {
			break
		}
	}
	return head, whole, nil
}

// declaredSeparator reads the "sep=;" line that Excel understands.
func declaredSeparator(head []byte) (byte, bool) {
	line := strings.Trim(string(head[:min(lineEnd(head, 0), 16)]), "\"\r\n")
	if len(line) < len("sep=;") || !strings.EqualFold(line[:4], "sep=") || strings.Trim(line[5:], line[4:5]) != "" {
		return 0, false
	}
	separator, err := ParseSeparator(line[4:5])
	return separator, err == nil
}

// shape is the first records under one separator.
type shape struct {
	separator byte
	aligned   *Alignment
	records   []record
	start     record // where the text that they come from starts
	width     int    // the commonest number of cells
	agreeing  int    // how many records have it, unless it is 1
}

func shapeOf(head []byte, next record, separator byte, aligned *Alignment) (shape, error) {
	const mostCells = 4 * MaxColumns
	s, counts := shape{separator: separator, aligned: aligned, start: next, width: 1}, map[int]int{}
	for cells := 0; next.offset < len(head) && len(s.records) < SampleRecords && cells < mostCells; {
		r, data, err := cutRecord(head, next, separator, aligned)
		if err != nil {
			return shape{}, err
		}
		next = record{line: r.line + CountLines(data), offset: r.offset + len(data)}
		if r.endLine, r.end = next.line, next.offset; allBlank(r.cells) {
			continue
		}
		s.records, cells = append(s.records, r), cells+len(r.cells)
		if width := len(r.cells); width > 1 && !r.malformed {
			if counts[width]++; counts[width] > s.agreeing {
				s.width, s.agreeing = width, counts[width]
			}
		}
	}
	return s, nil
}

// valueShare is the share of the last record's cells that are numbers, dates or gaps.
func (s *shape) valueShare() float64 {
	if len(s.records) == 0 {
		return 0
	}
	cells := s.records[len(s.records)-1].cells
	words := slices.DeleteFunc(slices.Clone(cells), func(text string) bool { return isValue(text) || isBlank(text) })
	return 1 - float64(len(words))/float64(len(cells))
}

// cutRecord reads the record at r. One with faulty quotes, which a title may have, is split as it stands.
func cutRecord(head []byte, r record, separator byte, aligned *Alignment) (record, []byte, error) {
	rest := head[r.offset:]
	data := rest[:firstRecordEnd(rest, separator)]
	text, _, err := aligned.cells(data, r.line)
	if err != nil {
		return r, nil, err
	}
	err = records(text, separator, r.line, func(cells []string, _ int) error {
		r.cells = slices.Clone(cells)
		return nil
	})
	if errors.Is(err, errWide) {
		return r, nil, err
	}
	if err != nil {
		data = rest[:lineEnd(rest, 0)]
		text, _ = Normalise(data)
		r.cells, r.malformed = strings.SplitN(string(text), string(rune(separator)), MaxColumns), true
	}
	return r, data, nil
}

func (s *shape) dialect(o Options) (*Dialect, error) {
	d := &Dialect{Separator: s.separator, Aligned: s.aligned, KeepBlankRows: o.KeepBlankRows, Advice: o.Advice}
	first, headed := s.findHeader(o)
	if headed {
		header := s.records[first]
		d.HeaderLine, d.Names = header.line, header.cells
		if first++; isUnitRow(s.records[first:], o.Gaps) {
			d.UnitLine, first = s.records[first].line, first+1
		}
	} else {
		d.Names = make([]string, s.width)
	}
	d.Offset, d.Line = int64(s.start.offset), s.start.line
	if first > 0 { // blank rows before the first one keep their places too
		d.Offset, d.Line = int64(s.records[first-1].end), s.records[first-1].endLine
	}
	if !headed && (!o.KeepBlankRows || s.width <= 1) {
		d.Offset, d.Line = int64(s.records[first].offset), s.records[first].line
	}
	d.tidyNames(s.records[first:])
	d.glimpse(s.records[first:])
	if len(d.Names) > MaxColumns {
		return nil, &LineError{max(d.HeaderLine, 1), fmt.Errorf("the table has %d columns, over the limit of %d", len(d.Names), MaxColumns)}
	}
	return d, nil
}
