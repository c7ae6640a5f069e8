package envelope

import (
	"errors"
	"io"
)

// Counter counts the bytes that it passes on, as io.WriterTo must.
type Counter struct {
	Writer io.Writer
	Bytes  int64
}

func (c *Counter) Write(p []byte) (int, error) {
	n, err := c.Writer.Write(p)
	if c.Bytes += int64(n); err == nil && n < len(p) {
		err = io.ErrShortWrite
	}
	return n, err
}

// Source counts the bytes that it reads, as io.ReaderFrom must. It ends a stream that is longer than
// any envelope in any wrapping, and keeps a failure to read apart from a fault in what was read.
type Source struct {
	Reader io.Reader
	Bytes  int64

	failure error
}

func (s *Source) Read(p []byte) (int, error) {
	const wrapping = MaxBytes / 64
	if s.failure == nil && s.Bytes > MaxBytes+wrapping {
		s.failure = ErrTooLarge
	}
	if s.failure != nil {
		return 0, s.failure
	}
	n, err := s.Reader.Read(p)
	if s.Bytes += int64(n); !errors.Is(err, io.EOF) {
		s.failure = err
	}
	return n, err
}

// Cause is the failure to read, if there was one, and otherwise fault.
func (s *Source) Cause(fault error) error {
	if s.failure != nil {
		return s.failure
	}
	return fault
}
