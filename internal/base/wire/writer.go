package wire

import (
	"encoding/binary"
	"io"
	"math"
)

// floatRun is how many float32s are written between two looks at the buffer.
const floatRun = 256

// Writer writes values. The zero value appends them to Data, and one from NewWriter passes them on.
type Writer struct {
	Data []byte

	out io.Writer
	err error
}

// NewWriter writes to out through a small buffer. Call Flush at the end.
func NewWriter(out io.Writer) *Writer {
	return &Writer{Data: make([]byte, 0, bufferBytes+4*floatRun), out: out}
}

// Flush passes on what is buffered, and returns the first error in writing.
func (w *Writer) Flush() error {
	if w.out == nil {
		return nil
	}
	if w.err == nil {
		_, w.err = w.out.Write(w.Data)
	}
	w.Data = w.Data[:0]
	return w.err
}

func (w *Writer) keep(data []byte) {
	if w.Data = data; w.out != nil && len(data) >= bufferBytes {
		_ = w.Flush() // The last Flush returns it again.
	}
}

// Uint64 writes v in eight bytes.
func (w *Writer) Uint64(v uint64) { w.keep(binary.LittleEndian.AppendUint64(w.Data, v)) }

// Int writes a count or an index, which must not be negative, as a varint.
func (w *Writer) Int(v int) { w.keep(binary.AppendUvarint(w.Data, uint64(v))) }

// Bool writes v in one byte.
func (w *Writer) Bool(v bool) {
	if v {
		w.Int(1)
	} else {
		w.Int(0)
	}
}

// Float writes v exactly.
func (w *Writer) Float(v float64) { w.Uint64(math.Float64bits(v)) }

// String writes a length and the bytes of s.
func (w *Writer) String(s string) { writeBytes(w, s) }

// Bytes writes a length and the bytes.
func (w *Writer) Bytes(data []byte) { writeBytes(w, data) }

func writeBytes[T string | []byte](w *Writer, data T) {
	for w.Int(len(data)); w.out != nil && len(w.Data)+len(data) > bufferBytes; {
		room := bufferBytes - len(w.Data)
		w.keep(append(w.Data, data[:room]...))
		data = data[room:]
	}
	w.keep(append(w.Data, data...))
}

// Floats writes a length and the values.
func (w *Writer) Floats(values []float64) { WriteList(w, values, w.Float) }

// Ints writes a length and the values.
func (w *Writer) Ints(values []int) { WriteList(w, values, w.Int) }

// Floats32 writes a length and the values, in four bytes each.
func (w *Writer) Floats32(values []float32) {
	for w.Int(len(values)); len(values) > 0; {
		data, count := w.Data, min(len(values), floatRun)
		for _, v := range values[:count] {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(v))
		}
		w.keep(data)
		values = values[count:]
	}
}

// WriteList writes a length and then each item.
func WriteList[T any](w *Writer, items []T, write func(T)) {
	w.Int(len(items))
	for _, item := range items {
		write(item)
	}
}
