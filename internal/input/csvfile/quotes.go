package csvfile

import (
	"bytes"
	"errors"
	"iter"
)

// quoted is a cell in quotes. From start to open, and from shut to end, it has padding.
type quoted struct {
	start, open int
	shut, end   int // shut is after the closing quote, or -1 if there is none
}

func isPadding(b, separator byte) bool { return (b == ' ' || b == '\t') && b != separator }

func endsCell(b, separator byte) bool { return b == separator || b == '\n' || b == '\r' }

// quotedCells finds the quoted cells of text that starts with a record. A quote inside a plain cell,
// as in 5" pipe, opens nothing.
func quotedCells(data []byte, separator byte) iter.Seq[quoted] {
	return func(yield func(quoted) bool) {
		for from := 0; ; {
			at := bytes.IndexByte(data[from:], '"')
			if at < 0 {
				return
			}
			q := quoted{start: from + at, open: from + at}
			for q.start > 0 && isPadding(data[q.start-1], separator) {
				q.start--
			}
			if from = q.open + 1; q.start > 0 && !endsCell(data[q.start-1], separator) {
				continue
			}
			q.shut, q.end = closingQuote(data, from), len(data)
			if q.shut >= 0 {
				for q.end = q.shut; q.end < len(data) && isPadding(data[q.end], separator); {
					q.end++
				}
			}
			if from = q.end; !yield(q) {
				return
			}
		}
	}
}

func closingQuote(data []byte, from int) int {
	for {
		at := bytes.IndexByte(data[from:], '"')
		if at < 0 {
			return -1
		}
		if from += at + 1; from == len(data) || data[from] != '"' {
			return from
		}
		from++
	}
}

// firstRecordEnd is the offset after the first line ending that is outside quotes.
func firstRecordEnd(data []byte, separator byte) int {
	end := lineEnd(data, 0)
	if !bytes.Contains(data[:end], []byte(`"`)) {
		return end
	}
	for q := range quotedCells(data, separator) {
		if q.open >= end || q.shut < 0 {
			break
		}
		if q.end >= end {
			end = lineEnd(data, q.end)
		}
	}
	return end
}

// lastRecordEnd is the offset after the last line ending that is outside quotes, or 0.
func lastRecordEnd(data []byte, separator byte) int {
	data = bytes.TrimSuffix(data, cr) // its line feed may be yet to come
	end, from := 0, 0
	look := func(to int) {
		for i := to - 1; i >= from; i-- {
			if data[i] == '\n' || data[i] == '\r' {
				end = i + 1
				return
			}
		}
	}
	for q := range quotedCells(data, separator) {
		look(q.start)
		from = q.end
	}
	look(len(data))
	return end
}

var (
	errUnclosed   = errors.New("a quote opens a cell and is never closed")
	errAfterQuote = errors.New(`text follows a closing quote: inside quotes, write a quote twice ("")`)
)

// unpad drops the padding around quotes. It also finds the faults over which a lenient reader would
// silently join rows.
func unpad(data []byte, separator byte) (text []byte, faultAt int, err error) {
	text = make([]byte, 0, len(data))
	from := 0
	for q := range quotedCells(data, separator) {
		switch {
		case q.shut < 0:
			return nil, q.open, errUnclosed
		case q.end < len(data) && !endsCell(data[q.end], separator) && bytes.Contains(data[q.open:q.shut], lf):
			return nil, q.open, errUnclosed
		case q.end < len(data) && !endsCell(data[q.end], separator):
			return nil, q.open, errAfterQuote
		}
		text = append(append(text, data[from:q.start]...), data[q.open:q.shut]...)
		from = q.end
	}
	return append(text, data[from:]...), 0, nil
}
