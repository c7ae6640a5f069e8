// Package jsonfile reads tables from JSON: a list of records, JSON Lines, or one object that holds a table.
package jsonfile

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/tidwall/gjson"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
)

// Scan is that of a dataset.RowFormat.
func Scan(file io.Reader, o csvfile.Options, use func([]schema.Cell, int) error) (dataset.Heading, error) {
	text := bufio.NewReaderSize(file, 64<<10)
	if mark, _ := text.Peek(len("\uFEFF")); string(mark) == "\uFEFF" {
		_, _ = text.Discard(len(mark)) // it was just seen
	}
	isList := startsList(text)
	s := stream{guard: &guard{text: text}, rows: newRows(o, use)}
	s.Decoder = json.NewDecoder(s.guard)
	var err error
	if isList {
		err = s.lists()
	} else {
		err = s.values()
	}
	if err == nil && s.rows.count == 0 && len(s.rows.names) == 0 {
		err = errors.New("it holds no records")
	}
	return s.rows.heading(), err
}

// startsList tells a list of records from JSON Lines whose records are lists.
func startsList(text *bufio.Reader) bool {
	const space = " \t\r\n"
	head, _ := text.Peek(text.Size()) // a lasting error will show again
	rest, isArray := bytes.CutPrefix(bytes.TrimLeft(head, space), []byte("["))
	rest = bytes.TrimLeft(rest, space)
	return isArray && (len(rest) == 0 || bytes.IndexByte([]byte("{[]"), rest[0]) >= 0)
}

type stream struct {
	*json.Decoder
	guard *guard
	rows  *rows
	raw   json.RawMessage
}

// next gives a value that is known to be well formed.
func (s *stream) next() (gjson.Result, error) {
	if err := s.Decode(&s.raw); err != nil {
		return gjson.Result{}, s.fault(err)
	}
	s.guard.valueBytes = 0
	text, legacy := csvfile.Normalise(s.raw)
	s.rows.legacy = s.rows.legacy || legacy
	return gjson.Parse(string(text)), nil
}

func (s *stream) fault(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the file is cut short")
	}
	if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("it is not valid JSON: %w", err)
	}
	return fmt.Errorf("record %d: %w", s.rows.count+1, err)
}

// records passes on all values up to the end of a list, or of the file.
func (s *stream) records() error {
	for s.More() {
		record, err := s.next()
		if err == nil {
			err = s.rows.add(record)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// lists reads a list of records, or several, as a program writes that appends a page at a time.
func (s *stream) lists() error {
	for {
		token, err := s.Token()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return s.fault(err)
		case token != json.Delim('['):
			return s.fault(errors.New("something else follows the list of records"))
		}
		if err := s.records(); err != nil {
			return err
		}
		if _, err := s.Token(); err != nil {
			return s.fault(err)
		}
	}
}

// values reads JSON Lines, or one object.
func (s *stream) values() error {
	first, err := s.next()
	if err != nil {
		return err
	}
	if s.More() {
		err = s.rows.add(first)
	} else {
		err = s.rows.addDocument(first)
	}
	if err == nil {
		err = s.records()
	}
	if err != nil {
		return err
	}
	if _, err := s.Token(); !errors.Is(err, io.EOF) {
		return s.fault(err)
	}
	return nil
}
