package csvfile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Oddities is what a chunk held that the user may want to hear of.
type Oddities struct {
	Legacy    bool // a line was read as Windows-1252
	EmptyRows int  // rows of nothing but separators
}

// Rows calls visit with the cells of each data row, one for each name. The slice is reused.
// It skips empty rows, unless the dialect keeps them. In a table of one column such a row is a gap.
func (d *Dialect) Rows(chunk Chunk, visit func(cells []string, line int) error) (Oddities, error) {
	text, legacy := normalise(chunk.Data)
	found := Oddities{Legacy: legacy}
	lead, width := d.Lead, d.Lead+len(d.Names)
	next := chunk.Line
	err := records(text, d.Separator, chunk.Line, func(cells []string, line int) error {
		if width == 1 {
			for ; next < line; next++ {
				if err := visit([]string{""}, next); err != nil {
					return err
				}
			}
			next += 1 + strings.Count(cells[0], "\n")
		}
		switch {
		case width > 1 && d.KeepBlankRows && len(cells) > 1 && allBlank(cells):
			return visit(make([]string, len(d.Names)), line)
		case width > 1 && allBlank(cells):
			found.EmptyRows += min(len(cells)-1, 1)
			return nil
		case len(cells) < width || !allBlank(cells[width:]):
			return &LineError{line, d.ragged(cells)}
		}
		return visit(cells[lead:width], line)
	})
	for end := chunk.Line + bytes.Count(text, lf); err == nil && width == 1 && next < end; next++ {
		err = visit([]string{""}, next)
	}
	return found, err
}

func (d *Dialect) ragged(cells []string) error {
	width := d.Lead + len(d.Names)
	where := fmt.Sprintf("the extra ones follow column %s: quote cells that hold the separator", table.Quote(d.Names[len(d.Names)-1]))
	if len(cells) < width {
		where = fmt.Sprintf("it ends before column %s: complete or remove the row", table.Quote(d.Names[max(len(cells)-d.Lead, 0)]))
	}
	return fmt.Errorf("the row has %d cells, and the table has %d columns; %s, or if %q is not the separator, set it with %s",
		len(cells), width, where, string(rune(d.Separator)), d.Advice.Say("--separator", "Separator"))
}

func isBlank(cell string) bool { return table.Trim(cell) == "" }

func allBlank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !isBlank(cell) })
}

var errWide = fmt.Errorf("the row has more than the limit of %d columns", MaxColumns)

// records calls visit for each record of normalised text, leaving out lines that hold nothing at all.
func records(text []byte, separator byte, firstLine int, visit func(cells []string, line int) error) error {
	if !bytes.Contains(text, []byte(`"`)) {
		return plainRecords(string(text), separator, firstLine, visit)
	}
	unpadded, faultAt, err := unpad(text, separator)
	if err != nil {
		return &LineError{firstLine + bytes.Count(text[:faultAt], lf), err}
	}
	if line, wide := tooWide(unpadded, separator); wide {
		return &LineError{firstLine + line, errWide}
	}
	reader := csv.NewReader(bytes.NewReader(unpadded))
	reader.Comma, reader.LazyQuotes, reader.FieldsPerRecord, reader.ReuseRecord = rune(separator), true, -1, true
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return &LineError{firstLine, err}
		}
		line, _ := reader.FieldPos(0)
		if err := visit(cells, firstLine+line-1); err != nil {
			return err
		}
	}
}

// tooWide keeps from encoding/csv a line whose cells would take far more memory than its bytes.
func tooWide(text []byte, separator byte) (line int, wide bool) {
	const withinQuotes = 10
	for data := range bytes.Lines(text) {
		if len(data) > MaxColumns && bytes.Count(data, []byte{separator}) > withinQuotes*MaxColumns {
			return line, true
		}
		line++
	}
	return 0, false
}

// plainRecords gives what encoding/csv does for text without quotes, in a third of the time.
func plainRecords(text string, separator byte, line int, visit func(cells []string, line int) error) error {
	var cells []string
	for ; text != ""; line++ {
		var rest string
		if rest, text, _ = strings.Cut(text, "\n"); rest == "" {
			continue
		}
		cells = cells[:0]
		for at := strings.IndexByte(rest, separator); at >= 0; at = strings.IndexByte(rest, separator) {
			if cells, rest = append(cells, rest[:at]), rest[at+1:]; len(cells) > MaxColumns {
				return &LineError{line, errWide}
			}
		}
		cells = append(cells, rest)
		if err := visit(cells, line); err != nil {
			return err
		}
	}
	return nil
}

// ParseSeparator reads the user's name for a separator. The empty name is unknown.
func ParseSeparator(name string) (byte, error) {
	named := map[string]byte{"": 0, "comma": ',', "semicolon": ';', "tab": '\t', `\t`: '\t', "bar": '|', "pipe": '|', "space": ' '}
	if separator, ok := named[strings.ToLower(name)]; ok {
		return separator, nil
	}
	if len(name) != 1 || name[0] > '~' || strings.ContainsAny(name, "\"\r\n\x00") {
		return 0, fmt.Errorf("the separator must be comma, semicolon, tab, bar or one ASCII character, not %q", name)
	}
	return name[0], nil
}

// Options are the user's word on the shape of a file. Zero fields are detected.
type Options struct {
	Separator  byte
	HeaderLine int
	NoHeader   bool
	// KeepBlankRows makes a row of nothing but separators a row of gaps.
	KeepBlankRows bool
	// Gaps lists the user's own marks for a gap.
	Gaps []string
	// Known lists names that the header is expected to hold.
	Known  []string
	Advice schema.Advice
}
