// Package wire reads and writes the little-endian values that saved models are made of.
package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// Format is the version of what the encoders write.
const Format = 2

// Writer appends values to Data. The zero value is ready to use.
type Writer struct{ Data []byte }

// Uint64 writes v in eight bytes.
func (w *Writer) Uint64(v uint64) { w.Data = binary.LittleEndian.AppendUint64(w.Data, v) }

// Int writes a count or an index, which must not be negative, as a varint.
func (w *Writer) Int(v int) { w.Data = binary.AppendUvarint(w.Data, uint64(v)) }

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
func (w *Writer) String(s string) {
	w.Int(len(s))
	w.Data = append(w.Data, s...)
}

// Floats writes a length and the values.
func (w *Writer) Floats(values []float64) { WriteList(w, values, w.Float) }

// Ints writes a length and the values.
func (w *Writer) Ints(values []int) { WriteList(w, values, w.Int) }

// Floats32 writes a length and the values, in four bytes each.
func (w *Writer) Floats32(values []float32) {
	w.Int(len(values))
	for _, v := range values {
		w.Data = binary.LittleEndian.AppendUint32(w.Data, math.Float32bits(v))
	}
}

// WriteList writes a length and then each item.
func WriteList[T any](w *Writer, items []T, write func(T)) {
	w.Int(len(items))
	for _, item := range items {
		write(item)
	}
}

// Reader takes values off a buffer that cannot be trusted. After the first fault every read returns
// zero, so a decoder checks Err once, before it uses what it read.
type Reader struct {
	// Format is the version that wrote the data.
	Format int

	data []byte
	err  error
}

var errShort = errors.New("the data ends early")

// NewReader reads from data.
func NewReader(data []byte) *Reader { return &Reader{Format: Format, data: data} }

// Err is the first fault.
func (r *Reader) Err() error { return r.err }

// Require records a fault unless ok, and reports whether all is still well.
func (r *Reader) Require(ok bool, fault string) bool {
	if !ok {
		r.fail(errors.New(fault))
	}
	return r.err == nil
}

// Finish returns the first fault. Unread bytes are one.
func (r *Reader) Finish() error {
	r.Require(len(r.data) == 0, "there are bytes past the end")
	return r.err
}

func (r *Reader) fail(err error) {
	if r.err == nil {
		r.data, r.err = nil, err
	}
}

func (r *Reader) take(n int) []byte {
	taken := r.data[:n]
	r.data = r.data[n:]
	return taken
}

// Uint64 reads eight bytes.
func (r *Reader) Uint64() uint64 {
	if len(r.data) < 8 {
		r.fail(errShort)
		return 0
	}
	return binary.LittleEndian.Uint64(r.take(8))
}

// Int reads a value from 0 to most.
func (r *Reader) Int(most int) int {
	v, size := binary.Uvarint(r.data)
	switch {
	case size <= 0:
		r.fail(errShort)
	case most < 0 || v > uint64(most):
		r.fail(fmt.Errorf("a count or index is %d, above its limit of %d", v, most))
	default:
		r.take(size)
		return int(v)
	}
	return 0
}

// Len reads the length of a list whose items take at least itemBytes each, and so never lets a
// short buffer ask for a large allocation.
func (r *Reader) Len(itemBytes int) int {
	n := r.Int(math.MaxInt)
	if n > len(r.data)/itemBytes {
		r.fail(errShort)
		return 0
	}
	return n
}

// Bool reads what Writer.Bool wrote.
func (r *Reader) Bool() bool { return r.Int(1) == 1 }

// Float reads a finite number.
func (r *Reader) Float() float64 {
	v := math.Float64frombits(r.Uint64())
	r.Require(v-v == 0, "a number is not finite")
	return v
}

// String reads what Writer.String wrote.
func (r *Reader) String() string { return string(r.take(r.Len(1))) }

// Floats reads a list of finite numbers.
func (r *Reader) Floats() []float64 { return ReadList(r, 8, r.Float) }

// Ints reads a list of values from 0 to most.
func (r *Reader) Ints(most int) []int { return ReadList(r, 1, func() int { return r.Int(most) }) }

// Floats32 reads a list of finite numbers.
func (r *Reader) Floats32() []float32 {
	raw := r.take(4 * r.Len(4))
	values := make([]float32, len(raw)/4)
	finite := true
	for i := range values {
		v := math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
		finite = finite && v-v == 0
		values[i] = v
	}
	r.Require(finite, "a number is not finite")
	return values
}

// ReadList reads what WriteList wrote. Each item takes at least itemBytes.
func ReadList[T any](r *Reader, itemBytes int, read func() T) []T {
	n := r.Len(itemBytes)
	items := make([]T, 0, min(n, 1024))
	for len(items) < n && r.err == nil {
		items = append(items, read())
	}
	return items
}
