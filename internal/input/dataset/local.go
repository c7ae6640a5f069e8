package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
)

// Local opens this machine's files. It copies a pipe, so that it too can be read more than once.
// It is not safe for concurrent use.
type Local struct {
	// Pipe is what the path PipeName stands for.
	Pipe     io.Reader
	PipeName string
	copies   map[string]*copied
}

// Open opens a path from its start.
func (l *Local) Open(path string) (io.ReadCloser, error) {
	if c, ok := l.copies[path]; ok {
		return c.open(), nil
	}
	pipe := l.Pipe
	if pipe == nil || path != l.PipeName {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		info, err := file.Stat()
		if err == nil && info.Mode().IsRegular() {
			return file, nil
		}
		defer func() { _ = file.Close() }() // it was only read
		pipe = file
	}
	c, err := spool(pipe)
	if err != nil {
		return nil, err
	}
	if l.copies == nil {
		l.copies = map[string]*copied{}
	}
	l.copies[path] = c
	return c.open(), nil
}

// Close drops the copies.
func (l *Local) Close() {
	for _, c := range l.copies {
		c.discard()
	}
}

type randomAccess interface {
	io.ReadSeekCloser
	io.ReaderAt
}

// copied is a stream's bytes, in memory or in a temporary file.
type copied struct {
	data io.ReaderAt
	size int64
}

func spool(stream io.Reader) (*copied, error) {
	const mostInMemory = 1 << 20
	head, err := io.ReadAll(io.LimitReader(stream, mostInMemory))
	if err != nil || len(head) < mostInMemory {
		return &copied{bytes.NewReader(head), int64(len(head))}, err
	}
	file, err := os.CreateTemp("", "cfn-input-")
	if err != nil {
		return nil, errors.New("cannot make a temporary copy, so give the data as a file: " + err.Error())
	}
	_ = os.Remove(file.Name()) // Where this works, not even a kill leaves the copy behind.
	c := &copied{data: file}
	if c.size, err = io.Copy(file, io.MultiReader(bytes.NewReader(head), &lineLimit{stream: stream})); err != nil {
		c.discard()
		return nil, err
	}
	return c, nil
}

// lineLimit stops an endless line, which would fill the disk before the survey could refuse it.
type lineLimit struct {
	stream io.Reader
	length int
}

func (l *lineLimit) Read(p []byte) (int, error) {
	const generous = 4 * csvfile.MaxLineBytes // UTF-32 takes four bytes a letter
	n, err := l.stream.Read(p)
	if l.length += n; bytes.ContainsAny(p[:n], "\r\n") {
		l.length = 0
	}
	if l.length > generous {
		return n, fmt.Errorf("a line is longer than the limit of %d MiB", csvfile.MaxLineBytes>>20)
	}
	return n, err
}

type section struct{ *io.SectionReader }

func (section) Close() error { return nil }

func (c *copied) open() randomAccess { return section{io.NewSectionReader(c.data, 0, c.size)} }

func (c *copied) discard() {
	if file, ok := c.data.(*os.File); ok {
		_ = file.Close()
		_ = os.Remove(file.Name())
	}
}
