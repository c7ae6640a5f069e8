package csvfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// The limits on a table in text.
const (
	MaxColumns   = 100_000
	MaxLineBytes = 16 << 20
)

// Chunk is a run of whole records, which can be parsed apart from the rest.
type Chunk struct {
	Data   []byte
	Offset int64 // in the unpacked text
	Line   int
}

// Chunker cuts text into chunks.
type Chunker struct {
	text      io.Reader
	separator byte
	size      int
	next      Chunk // holds what was read past the last chunk
	ended     bool
}

// Chunks cuts text that starts with a record, at the given offset and line.
func (d *Dialect) Chunks(text io.Reader, offset int64, line int) *Chunker {
	return d.ChunksOf(512<<10, text, offset, line)
}

// ChunksOf is Chunks with a size to aim for.
func (d *Dialect) ChunksOf(leastBytes int, text io.Reader, offset int64, line int) *Chunker {
	const bytesPerColumn = 128 // a chunk has a cost for each column
	return &Chunker{
		text: text, separator: d.Separator, size: max(leastBytes, bytesPerColumn*len(d.Names)),
		next: Chunk{Offset: offset, Line: line},
	}
}

// Next returns the next chunk, or io.EOF. It reuses the buffer, which may be nil.
func (c *Chunker) Next(buffer []byte) (Chunk, error) {
	chunk := c.next
	chunk.Data = append(buffer[:0], chunk.Data...)
	for end := 0; ; {
		if !c.ended {
			var err error
			if chunk.Data, c.ended, err = readMore(c.text, chunk.Data, max(c.size, len(chunk.Data))); err != nil {
				return Chunk{}, &LineError{chunk.Line + CountLines(chunk.Data), err}
			}
		}
		if c.ended {
			const endOfFileMark = "\x1a" // from DOS
			chunk.Data = bytes.TrimRight(chunk.Data, endOfFileMark)
			end = len(chunk.Data)
		} else {
			end = lastRecordEnd(chunk.Data, c.separator)
		}
		switch {
		case len(chunk.Data) == 0:
			return Chunk{}, io.EOF
		case len(chunk.Data) > MaxLineBytes && (end == 0 || firstRecordEnd(chunk.Data, c.separator) > MaxLineBytes):
			return Chunk{}, &LineError{chunk.Line, errLongLine}
		case end > 0:
			c.next = Chunk{slices.Clone(chunk.Data[end:]), chunk.Offset + int64(end), chunk.Line + CountLines(chunk.Data[:end])}
			chunk.Data = chunk.Data[:end]
			return chunk, nil
		}
	}
}

var errLongLine = fmt.Errorf("the line is longer than the limit of %d MiB, or a quote is never closed", MaxLineBytes>>20)

// readMore appends up to count bytes. Unlike io.ReadFull, it tells the end of the text from a cut gzip stream.
func readMore(r io.Reader, data []byte, count int) (more []byte, ended bool, err error) {
	want := len(data) + count
	data = slices.Grow(data, count)
	for len(data) < want && err == nil {
		var n int
		n, err = r.Read(data[len(data):want])
		data = data[:len(data)+n]
	}
	switch {
	case errors.Is(err, io.EOF):
		return data, true, nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		return data, false, errors.New("the file is cut short")
	}
	return data, false, err
}

// LineError is a fault at a line. It reads well after a file's name and a comma.
type LineError struct {
	Line int
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

func (e *LineError) Unwrap() error { return e.Err }
