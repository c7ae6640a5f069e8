// Package arfffile reads ARFF, the format of Weka, OpenML and GoLearn, with dense rows or sparse ones.
package arfffile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

type reader struct {
	dataset.Heading
	attributes []attribute
	inData     bool
	cells      []schema.Cell
	values     []value
}

// Scan is that of a dataset.RowFormat.
func Scan(file io.Reader, _ csvfile.Options, use func([]schema.Cell, int) error) (dataset.Heading, error) {
	lines := bufio.NewScanner(file)
	lines.Buffer(nil, csvfile.MaxLineBytes)
	lines.Split(splitLines)
	var r reader
	line := 1
	for ; lines.Scan(); line++ {
		text, legacy := csvfile.Normalise(lines.Bytes())
		if legacy {
			r.note(csvfile.LegacyNote)
		}
		isRow, err := r.read(table.Trim(string(text)))
		if err != nil {
			return r.Heading, &csvfile.LineError{Line: line, Err: err}
		}
		if !isRow {
			continue
		}
		if err := use(r.cells, line); err != nil {
			return r.Heading, err
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return r.Heading, &csvfile.LineError{Line: line, Err: fmt.Errorf("the line is longer than the limit of %d MiB", csvfile.MaxLineBytes>>20)}
	case err != nil:
		return r.Heading, err
	case !r.inData:
		return r.Heading, errors.New("it has no @data line")
	}
	return r.Heading, nil
}

// splitLines is bufio.ScanLines that also takes a lone carriage return.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	at := bytes.IndexAny(data, "\r\n")
	if at >= 0 && at+1 < len(data) && data[at] == '\r' && data[at+1] != '\n' {
		return at + 1, data[:at], nil
	}
	return bufio.ScanLines(data, atEOF)
}

func (r *reader) note(text string) {
	if !slices.Contains(r.Notes, text) {
		r.Notes = append(r.Notes, text)
	}
}

func (r *reader) read(line string) (isRow bool, err error) {
	switch {
	case line == "" || line[0] == '%':
		return false, nil
	case r.inData:
		return true, r.readRow(line)
	}
	keyword, rest, err := cutValue(line, " \t%")
	switch strings.ToLower(keyword.text) {
	case "@relation":
	case "@attribute":
		err = r.declare(rest)
	case "@data":
		r.inData, r.cells = true, make([]schema.Cell, len(r.attributes))
	default:
		err = fmt.Errorf("%s is none of @relation, @attribute and @data", table.Quote(keyword.text))
	}
	return false, err
}

func (r *reader) declare(text string) error {
	name, rest, err := cutValue(text, " \t{")
	if err != nil {
		return err
	}
	a, err := parseType(rest)
	if err != nil { // GoLearn does not quote a name that has spaces
		at := strings.IndexByte(text, '{')
		if at < 0 {
			at = max(strings.LastIndexAny(text, " \t"), 0)
		}
		last, lastErr := parseType(text[at:])
		if lastErr != nil || name.quoted {
			return fmt.Errorf("attribute %s: %w", table.Quote(name.text), err)
		}
		a, name.text = last, text[:at]
	}
	if len(r.Names) == csvfile.MaxColumns {
		return fmt.Errorf("there are more attributes than the limit of %d", csvfile.MaxColumns)
	}
	if a.kind == nominal {
		r.Nominal = append(r.Nominal, len(r.Names))
	}
	r.Names, r.attributes = append(r.Names, table.Trim(name.text)), append(r.attributes, a)
	return nil
}

func (r *reader) readRow(line string) (err error) {
	line, weighted := cutWeight(line)
	if weighted {
		r.note("the rows' weights, such as {2}, are not read: put them in a column, and name it as the weight")
	}
	if rest, sparse := strings.CutPrefix(line, "{"); sparse {
		return r.readSparse(rest)
	}
	if r.values, err = split(r.values[:0], line, ","); err == nil && len(r.values) < len(r.cells) {
		r.values, err = split(r.values[:0], line, ", \t")
	}
	if err != nil {
		return err
	}
	if count := len(r.values); count < len(r.cells) || slices.ContainsFunc(r.values[len(r.cells):], func(v value) bool { return v.text != "" }) {
		return fmt.Errorf("the row has %d cells, and there are %d attributes: complete it, or quote the cells that hold a comma", count, len(r.cells))
	}
	for i := range r.cells {
		r.cells[i] = r.attributes[i].cell(r.values[i])
	}
	return nil
}

func cutWeight(line string) (rest string, found bool) {
	open := strings.LastIndexByte(line, '{')
	if open < 1 || !strings.HasSuffix(line, "}") {
		return line, false
	}
	if _, err := strconv.ParseFloat(strings.TrimSpace(line[open+1:len(line)-1]), 64); err != nil {
		return line, false
	}
	return strings.TrimRight(line[:open], ", \t"), true
}

// readSparse reads the likes of "1 2.5, 4 red}". The cells that it does not name are 0, or the first level.
func (r *reader) readSparse(text string) error {
	for i := range r.cells {
		r.cells[i] = r.attributes[i].zero
	}
	for text = table.Trim(text); !strings.HasPrefix(text, "}"); text = strings.TrimLeft(text, ", \t") {
		if text == "" {
			return errors.New("the sparse row has no closing brace")
		}
		index, rest, _ := cutValue(text, " \t,}") // a fault leaves no number
		at, err := strconv.Atoi(index.text)
		if err != nil || at < 0 || at >= len(r.cells) {
			return fmt.Errorf("%s is not the number of an attribute, from 0 to %d", table.Quote(index.text), len(r.cells)-1)
		}
		var v value
		if v, text, err = cutValue(rest, ",}"); err != nil {
			return err
		}
		r.cells[at] = r.attributes[at].cell(v)
	}
	return nil
}
