// Package pipeline runs the passes of package stream, and the units of package search, on Apache Beam.
//
// Every element is a gob: a file's survey, a range of a file, an order, or sums. Rows never leave the
// worker that read them, except as part of a sample. No step keeps state between elements, so a
// bundle that is run twice gives the same output, of which the runner keeps one.
package pipeline

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/cfnlearn/cfnlearn/distributed/internal/store"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/formats"
)

func init() {
	register.DoFn2x1[context.Context, []byte, error](&writeFn{})
	register.Emitter1[[]byte]()
	register.Iter1[[]byte]()
}

// pack panics on a type that gob cannot encode, which no data can cause.
func pack(value any) []byte {
	var buffer bytes.Buffer
	if err := gob.NewEncoder(&buffer).Encode(value); err != nil {
		panic(err)
	}
	return buffer.Bytes()
}

// Unpack reads an element.
func Unpack[T any](data []byte) (*T, error) {
	value := new(T)
	return value, gob.NewDecoder(bytes.NewReader(data)).Decode(value)
}

func unpackAll[T any](next func(*[]byte) bool) (all []*T, err error) {
	for data := []byte(nil); err == nil && next(&data); {
		var value *T
		value, err = Unpack[T](data)
		all = append(all, value)
	}
	return all, err
}

// A runner wraps a step's error in much else, and passes on only its text.
const opening, closing = "cfnlearn says <<", ">> (end)"

// mark is deferred by each step, so that Cause can find its error.
func mark(err *error) {
	if *err != nil {
		*err = fmt.Errorf("%s%w%s", opening, *err, closing)
	}
}

// Cause digs a step's own error out of a failed job's.
func Cause(err error) error {
	if err == nil {
		return nil
	}
	if _, rest, found := strings.Cut(err.Error(), opening); found {
		cause, _, _ := strings.Cut(rest, closing)
		return errors.New(cause)
	}
	return err
}

func newReader(ctx context.Context, workers int, partBytes int64) *dataset.Reader {
	open := func(path string) (io.ReadCloser, error) { return store.Open(ctx, path) }
	reader := formats.NewReader(open, workers)
	reader.PartBytes = partBytes
	return reader
}

// WriteFile writes the one element of content to a file.
func WriteFile(s beam.Scope, path string, content beam.PCollection) {
	beam.ParDo0(s.Scope("WriteFile"), &writeFn{path}, content)
}

type writeFn struct{ Path string }

func (f *writeFn) ProcessElement(ctx context.Context, content []byte) (err error) {
	defer mark(&err)
	return store.Save(ctx, f.Path, content)
}
