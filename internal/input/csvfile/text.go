// Package csvfile cuts delimited text into records, whatever its encoding, line endings and separator.
package csvfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Unpack undoes gzip, UTF-16 and UTF-32. If there was none of them, verbatim is set: offsets in the
// text are then offsets in the file.
func Unpack(file io.Reader) (text io.Reader, verbatim bool, err error) {
	const peeked = 512
	r := bufio.NewReader(file)
	head, err := r.Peek(peeked)
	zipped := bytes.HasPrefix(head, []byte("\x1f\x8b"))
	if zipped {
		unzipper, zipErr := gzip.NewReader(r)
		if zipErr != nil {
			return nil, false, zipErr
		}
		r = bufio.NewReader(unzipper)
		head, err = r.Peek(peeked)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, false, err
	}
	if bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")) {
		return nil, false, errors.New("it is an old Excel workbook (.xls), or one with a password: save it as .xlsx without one, or as CSV")
	}
	if wide := wideEncoding(head); wide != nil {
		return wide.NewDecoder().Reader(r), false, nil
	}
	return r, !zipped, nil
}

func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), 4*zeros[1] > len(head) && zeros[1] > 8*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), 4*zeros[0] > len(head) && zeros[0] > 8*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

var (
	lf            = []byte("\n")
	cr            = []byte("\r")
	crlf          = []byte("\r\n")
	byteOrderMark = []byte("\uFEFF")
)

// Normalise gives UTF-8 with line feeds. Each line that is not UTF-8 is taken as Windows-1252, so
// that the result does not depend on where the text was cut.
func Normalise(data []byte) (text []byte, legacy bool) {
	if bytes.Contains(data, cr) {
		data = bytes.ReplaceAll(data, crlf, lf)
		for rest := data; ; {
			at := bytes.IndexByte(rest, '\r')
			if at < 0 {
				break
			}
			rest[at], rest = '\n', rest[at+1:]
		}
	}
	if utf8.Valid(data) {
		return data, false
	}
	for line := range bytes.Lines(data) {
		if utf8.Valid(line) {
			text = append(text, line...)
			continue
		}
		for _, b := range line {
			text = utf8.AppendRune(text, charmap.Windows1252.DecodeByte(b))
		}
	}
	return text, true
}

// CountLines counts the line endings of any kind.
func CountLines(data []byte) int {
	lines := bytes.Count(data, lf)
	if returns := bytes.Count(data, cr); returns > 0 {
		lines += returns - bytes.Count(data, crlf)
	}
	return lines
}

// lineEnd is the offset after the first line ending at or after from, or else the length of data.
func lineEnd(data []byte, from int) int {
	at := bytes.IndexAny(data[from:], "\r\n")
	switch {
	case at < 0:
		return len(data)
	case bytes.HasPrefix(data[from+at:], crlf):
		return from + at + 2
	}
	return from + at + 1
}

// BlankLinesAtEnd counts the lines that hold nothing at the end of a chunk.
func BlankLinesAtEnd(data []byte) int {
	content := len(bytes.TrimRight(data, "\r\n"))
	return max(CountLines(data[content:])-min(content, 1), 0)
}
