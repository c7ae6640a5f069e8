package jsonfile

import (
	"bufio"
	"fmt"
	"io"
)

// The limits on JSON. Records stream, and so the size limits a record, or an object that holds the whole table.
const (
	maxDepth      = 64
	maxValueBytes = 256 << 20
)

var (
	errDeep = fmt.Errorf("it is nested deeper than the limit of %d levels", maxDepth)
	errLong = fmt.Errorf("one value is longer than the limit of %d MiB: save the table as JSON Lines or as a list of records", maxValueBytes>>20)
)

// guard enforces the limits as the text passes. It also respells NaN and Infinity, which Python writes and JSON lacks.
type guard struct {
	text              *bufio.Reader
	pending           string
	depth, valueBytes int
	inString, escaped bool
}

func (g *guard) Read(p []byte) (int, error) {
	if g.valueBytes > maxValueBytes {
		return 0, errLong
	}
	if g.pending == "" {
		g.respell()
	}
	if g.pending != "" {
		n := copy(p, g.pending)
		g.pending = g.pending[n:]
		return n, nil
	}
	if _, err := g.text.Peek(1); err != nil {
		return 0, err
	}
	next, _ := g.text.Peek(min(len(p), g.text.Buffered())) // it is there already
	n := g.pass(next)
	if g.depth > maxDepth && n == 0 {
		return 0, errDeep
	}
	g.valueBytes += n
	return io.ReadFull(g.text, p[:n])
}

// pass follows text up to the next word that may need respelling, or to where it is too deep.
func (g *guard) pass(text []byte) int {
	for i, c := range text {
		switch {
		case g.depth > maxDepth:
			return i
		case g.escaped:
			g.escaped = false
		case c == '"':
			g.inString = !g.inString
		case g.inString:
			g.escaped = c == '\\'
		case c == '{' || c == '[':
			g.depth++
		case c == '}' || c == ']':
			g.depth--
		case (c == 'N' || c == 'I') && i > 0:
			return i
		}
	}
	return len(text)
}

func (g *guard) respell() {
	for _, word := range [...]struct{ from, to string }{{"NaN", "null"}, {"Infinity", "1e999"}} {
		next, _ := g.text.Peek(len(word.from)) // a lasting error will show again
		if !g.inString && string(next) == word.from {
			_, _ = g.text.Discard(len(next))
			g.pending = word.to
			return
		}
	}
}
