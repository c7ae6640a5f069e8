package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// Reader takes values off bytes that cannot be trusted. After the first fault every read returns
// zero, so a decoder checks Err once, before it uses what it read.
type Reader struct {
	// Format is the version that wrote the data.
	Format int

	data []byte // at hand, and not yet taken
	err  error

	in      io.Reader
	buffer  []byte
	awaited int // bytes that in is said to hold still
}

// ErrShort is the fault of data that ends inside a value.
var ErrShort = errors.New("the data ends early")

const notFinite = "a number is not finite"

// NewReader reads from data.
func NewReader(data []byte) *Reader { return &Reader{Format: Format, data: data} }

// NewStreamReader reads up to size bytes from in, through a small buffer. The size need not be trusted.
func NewStreamReader(in io.Reader, size int) *Reader {
	return &Reader{Format: Format, in: in, buffer: make([]byte, min(size, bufferBytes)), awaited: size}
}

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
	r.Require(r.left() == 0, "there are bytes past the end")
	return r.err
}

func (r *Reader) fail(err error) {
	if r.err == nil {
		r.data, r.awaited, r.err = nil, 0, err
	}
}

func (r *Reader) left() int { return len(r.data) + r.awaited }

// fetch puts n bytes at hand, or all that are left. n must fit the buffer.
func (r *Reader) fetch(n int) {
	if len(r.data) >= n || r.awaited == 0 {
		return
	}
	kept := copy(r.buffer, r.data)
	r.data = r.buffer[:min(len(r.buffer), r.left())]
	r.awaited -= len(r.data) - kept
	if _, err := io.ReadFull(r.in, r.data[kept:]); err != nil {
		r.fail(Shortened(err))
	}
}

// Shortened turns the end of a stream into ErrShort, and leaves any other error as it is.
func Shortened(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrShort
	}
	return err
}

// take returns bytes that last until the next read: at least one item of a size, and up to most.
func (r *Reader) take(size, most int) []byte {
	if r.fetch(size); len(r.data) < size {
		r.fail(ErrShort)
		return nil
	}
	taken := r.data[:size*min(most, len(r.data)/size)]
	r.data = r.data[len(taken):]
	return taken
}

// Uint64 reads eight bytes.
func (r *Reader) Uint64() uint64 {
	if raw := r.take(8, 1); raw != nil {
		return binary.LittleEndian.Uint64(raw)
	}
	return 0
}

// Int reads a value from 0 to most.
func (r *Reader) Int(most int) int {
	r.fetch(binary.MaxVarintLen64)
	v, size := binary.Uvarint(r.data)
	switch {
	case size <= 0:
		r.fail(ErrShort)
	case most < 0 || v > uint64(most):
		r.fail(fmt.Errorf("a count or index is %d, above its limit of %d", v, most))
	default:
		r.data = r.data[size:]
		return int(v)
	}
	return 0
}

// Len reads the length of a list whose items take at least itemBytes each, and refuses one that the
// rest of the data cannot hold.
func (r *Reader) Len(itemBytes int) int {
	n := r.Int(math.MaxInt)
	if n > r.left()/itemBytes {
		r.fail(ErrShort)
		return 0
	}
	return n
}

// Bool reads what Writer.Bool wrote.
func (r *Reader) Bool() bool { return r.Int(1) == 1 }

// Float reads a finite number.
func (r *Reader) Float() float64 {
	v := math.Float64frombits(r.Uint64())
	r.Require(v-v == 0, notFinite)
	return v
}

// String reads what Writer.String wrote.
func (r *Reader) String() string { return string(r.Bytes()) }

// Bytes reads what Writer.Bytes wrote, into a slice that the caller owns.
func (r *Reader) Bytes() []byte {
	return readPacked(r, 1, func(dst, raw []byte) { copy(dst, raw) })
}

// Floats reads a list of finite numbers.
func (r *Reader) Floats() []float64 { return ReadList(r, 8, r.Float) }

// Ints reads a list of values from 0 to most.
func (r *Reader) Ints(most int) []int { return ReadList(r, 1, func() int { return r.Int(most) }) }

// Floats32 reads a list of finite numbers.
func (r *Reader) Floats32() []float32 {
	return readPacked(r, 4, func(dst []float32, raw []byte) {
		finite := true
		for i := range dst {
			v := math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
			dst[i], finite = v, finite && v-v == 0
		}
		r.Require(finite, notFinite)
	})
}

// readPacked reads a list of items of one size, a run at a time.
func readPacked[T any](r *Reader, itemBytes int, unpack func(dst []T, raw []byte)) []T {
	n, items := r.Len(itemBytes), []T{}
	for len(items) < n && r.err == nil {
		if len(items) == cap(items) {
			items = grown(items, n, bufferBytes/itemBytes)
		}
		done, raw := len(items), r.take(itemBytes, cap(items)-len(items))
		items = items[:done+len(raw)/itemBytes]
		unpack(items[done:], raw)
	}
	return items
}

// ReadList reads what WriteList wrote. Each item takes at least itemBytes.
func ReadList[T any](r *Reader, itemBytes int, read func() T) []T {
	const onTrust = 1024
	n, items := r.Len(itemBytes), []T{}
	for len(items) < n && r.err == nil {
		if len(items) == cap(items) {
			items = grown(items, n, onTrust)
		}
		items = append(items, read())
	}
	return items
}

// grown makes room only as the items arrive, so that a false length costs little. The steps count
// down from the length, so that all before the last add up to a fifteenth of it.
func grown[T any](items []T, length, onTrust int) []T {
	const growth = 16
	size := length
	for size > onTrust && size/growth > len(items) {
		size /= growth
	}
	return append(make([]T, 0, size), items...)
}
