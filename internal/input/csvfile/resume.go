package csvfile

import "io"

// EndLine is the line that follows a chunk.
func (c Chunk) EndLine() int { return c.Line + CountLines(c.Data) }

// GuessRecordStart finds the last start of a record up to an offset, from the text just before it. It errs
// only where that text does not show which quotes open a cell. The rows before a wrong guess then end in
// a quote that is never closed.
func (d *Dialect) GuessRecordStart(file io.ReaderAt, offset int64) (int64, error) {
	for length := int64(16 << 10); offset > d.Offset; length *= 2 {
		from := max(offset-length, d.Offset)
		text := make([]byte, offset-from)
		if _, err := io.ReadFull(io.NewSectionReader(file, from, offset-from), text); err != nil {
			return 0, err
		}
		if from == d.Offset {
			return from + int64(lastRecordEnd(text, d.Separator)), nil
		}
		if end := lastSoundRecordEnd(text, d.Separator); end > 0 {
			return from + int64(end), nil
		}
		if length > MaxLineBytes {
			return offset, errLongLine
		}
	}
	return d.Offset, nil
}

// lastSoundRecordEnd is lastRecordEnd for text that may start inside a quoted cell. It would then take
// closing quotes for opening ones, and find faults, so it starts again after each.
func lastSoundRecordEnd(text []byte, separator byte) int {
	const mostTries = 8
	start := lineEnd(text, 0)
	for range mostTries {
		end := start + lastRecordEnd(text[start:], separator)
		_, faultAt, err := unpad(text[start:end], separator)
		switch {
		case end == start:
			return 0
		case err == nil:
			return end
		}
		start = lineEnd(text, start+faultAt)
	}
	return start
}
