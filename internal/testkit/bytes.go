package testkit

import (
	"bytes"
	"encoding"
	"errors"
	"io"
	"runtime"
	"slices"
	"testing"
	"testing/iotest"
)

// Allocated is the number of bytes that a job asks for, which bounds its peak.
func Allocated(job func()) int {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	job()
	runtime.ReadMemStats(&after)
	return int(after.TotalAlloc - before.TotalAlloc)
}

// Saver is a model that can become bytes, and be read from them.
type Saver interface {
	io.WriterTo
	io.ReaderFrom
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// BytesContract checks all four methods of a fitted model, and of the zero values that blank makes.
func BytesContract[S Saver](t *testing.T, fitted S, blank func() S, predict func(S) []float64) {
	t.Helper()
	data, want := Must(fitted.MarshalBinary()), predict(fitted)
	var stream bytes.Buffer
	if n, err := fitted.WriteTo(&stream); err != nil || int(n) != len(data) || !bytes.Equal(stream.Bytes(), data) {
		t.Fatalf("WriteTo counted %d bytes and wrote %d, which should be MarshalBinary's %d (%v)", n, stream.Len(), len(data), err)
	}
	streamed, loaded, lent := blank(), blank(), slices.Clone(data)
	if n, err := streamed.ReadFrom(iotest.DataErrReader(iotest.OneByteReader(&stream))); err != nil || int(n) != len(data) {
		t.Fatalf("ReadFrom counted %d of %d bytes (%v)", n, len(data), err)
	}
	OK(t, loaded.UnmarshalBinary(lent))
	clear(lent)
	refusesDamage(t, loaded, data)
	keepsStreamErrors(t, loaded, data)
	Close(t, predict(streamed), want, 0)
	Close(t, predict(loaded), want, 0)
	if !bytes.Equal(Must(loaded.MarshalBinary()), data) {
		t.Error("a loaded model has other bytes")
	}
	_, err := blank().MarshalBinary()
	Fails(t, err, "not fitted")
	_, err = blank().WriteTo(io.Discard)
	Fails(t, err, "not fitted")
}

func refusesDamage(t *testing.T, model Saver, data []byte) {
	t.Helper()
	Fails(t, model.UnmarshalBinary(nil), "empty")
	Fails(t, model.UnmarshalBinary([]byte("area,price\n10,200\n20,350\n")), "it is not a")
	Fails(t, model.UnmarshalBinary(append(slices.Clone(data), 0)), "damaged")
	Fails(t, model.UnmarshalBinary(slices.Repeat(data, 2)), "damaged")
	const header, places = 32, 200
	for at := 0; at < len(data); at += 1 + min(at/header, len(data)/places) {
		flipped := slices.Clone(data)
		flipped[at] ^= 1 << (at % 8)
		if model.UnmarshalBinary(flipped) == nil || model.UnmarshalBinary(data[:at]) == nil {
			t.Fatalf("a flip or a cut at byte %d of %d went unseen", at, len(data))
		}
	}
}

func keepsStreamErrors(t *testing.T, model Saver, data []byte) {
	t.Helper()
	broken := errors.New("the line is down")
	for _, at := range []int{0, 5, len(data) / 2, len(data) - 1} {
		n, err := model.ReadFrom(io.MultiReader(bytes.NewReader(data[:at]), iotest.ErrReader(broken)))
		if int(n) != at || !errors.Is(err, broken) {
			t.Errorf("a reader that broke after %d bytes gave %d and %v", at, n, err)
		}
		if n, err = model.WriteTo(&fullDisk{at, broken}); int(n) != at || !errors.Is(err, broken) {
			t.Errorf("a writer that broke after %d bytes gave %d and %v", at, n, err)
		}
	}
}

type fullDisk struct {
	room int
	err  error
}

func (d *fullDisk) Write(p []byte) (int, error) {
	n := min(len(p), d.room)
	if d.room -= n; n < len(p) {
		return n, d.err
	}
	return n, nil
}
