package csvfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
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
	text, legacy, err := d.Aligned.cells(chunk.Data, chunk.Line)
	found := Oddities{Legacy: legacy}
	if err != nil {
		return found, err
	}
	lead, width := d.Lead, d.Lead+len(d.Names)
	next := chunk.Line
	err = records(text, d.Separator, chunk.Line, func(cells []string, line int) error {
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
	if d.Aligned != nil {
		return fmt.Errorf("the row has %d cells, and the table has %d columns that spaces set apart; %s", len(cells), width, where)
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
func records(text []byte, separator byte, line int, visit func(cells []string, line int) error) error {
	hasQuotes := bytes.Contains(text, []byte(`"`))
	if hasQuotes {
		unpadded, faultAt, err := unpad(text, separator)
		if err != nil {
			return &LineError{line + bytes.Count(text[:faultAt], lf), err}
		}
		text = unpadded
	}
	var cells []string
	for rest := string(text); rest != ""; line++ {
		first, after, _ := strings.Cut(rest, "\n")
		breaks := 0
		if hasQuotes && strings.Contains(first, `"`) {
			cells, after = splitQuoted(cells[:0], rest, separator)
			if record := rest[:len(rest)-len(after)]; len(record) > len(first)+1 {
				breaks = strings.Count(record[:len(record)-1], "\n")
			}
		} else {
			cells = split(cells[:0], first, separator)
		}
		if rest = after; len(cells) > MaxColumns+1 {
			return &LineError{line, errWide}
		}
		if first != "" {
			if err := visit(cells, line); err != nil {
				return err
			}
		}
		line += breaks
	}
	return nil
}

// splitQuoted appends the cells of the record that starts text, whose quotes unpad has checked. It gives
// what encoding/csv does in its lazy mode, and copies only a cell that has a doubled quote.
func splitQuoted(cells []string, text string, separator byte) (all []string, rest string) {
	for len(cells) <= MaxColumns+1 {
		end := 0
		if strings.HasPrefix(text, `"`) {
			doubled := false
			for end = 2 + strings.IndexByte(text[1:], '"'); end < len(text) && text[end] == '"'; doubled = true {
				end += 2 + strings.IndexByte(text[end+1:], '"')
			}
			if cells = append(cells, text[1:end-1]); doubled {
				cells[len(cells)-1] = strings.ReplaceAll(text[1:end-1], `""`, `"`)
			}
		} else {
			for end < len(text) && text[end] != separator && text[end] != '\n' {
				end++
			}
			cells = append(cells, text[:end])
		}
		if end == len(text) || text[end] != separator {
			return cells, text[min(end+1, len(text)):]
		}
		text = text[end+1:]
	}
	return cells, ""
}

// split appends the cells of a line, and stops once they are too many. Cells are short, so it looks at
// eight bytes at a time rather than start a search for each.
func split(cells []string, line string, separator byte) []string {
	const ones, lows = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	start, at := 0, 0
	for ; at+8 <= len(line) && len(cells) <= MaxColumns; at += 8 {
		word := binary.LittleEndian.Uint64([]byte(line[at:at+8])) ^ ones*uint64(separator)
		for zeros := ^((word&lows + lows) | word | lows); zeros != 0; zeros &= zeros - 1 {
			end := at + bits.TrailingZeros64(zeros)/8
			cells, start = append(cells, line[start:end]), end+1
		}
	}
	for ; at < len(line) && len(cells) <= MaxColumns; at++ {
		if line[at] == separator {
			cells, start = append(cells, line[start:at]), at+1
		}
	}
	return append(cells, line[start:])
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
	Known []string
	// Sheet names the one to read of a workbook.
	Sheet  string
	Advice schema.Advice
}
