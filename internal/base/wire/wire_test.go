package wire

import (
	"bytes"
	"errors"
	"io"
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
)

type values struct {
	Word     uint64
	Flag     bool
	Text     string
	Packed   []byte
	Floats   []float64
	Floats32 []float32
	Ints     []int
}

func valuesOf(length int) values {
	v := values{1<<63 + 5, true, strings.Repeat("é", length), []byte{}, []float64{}, []float32{}, []int{}}
	for i := range length {
		v.Packed, v.Ints = append(v.Packed, byte(i*7)), append(v.Ints, i*i%1_000_003)
		v.Floats, v.Floats32 = append(v.Floats, math.Sin(float64(i))), append(v.Floats32, 1/float32(i+1))
	}
	return v
}

func (v values) write(w *Writer) {
	w.Uint64(v.Word)
	w.Bool(v.Flag)
	w.String(v.Text)
	w.Bytes(v.Packed)
	w.Floats(v.Floats)
	w.Floats32(v.Floats32)
	w.Ints(v.Ints)
}

func read(r *Reader) values {
	return values{r.Uint64(), r.Bool(), r.String(), r.Bytes(), r.Floats(), r.Floats32(), r.Ints(math.MaxInt32)}
}

func written(write func(*Writer)) []byte {
	var w Writer
	write(&w)
	return w.Data
}

// readers reads data in memory, and as a stream that claims a size.
func readers(data []byte, size int) map[string]*Reader {
	return map[string]*Reader{"buffer": NewReader(data), "stream": NewStreamReader(iotest.HalfReader(bytes.NewReader(data)), size)}
}

func TestValuesComeBackFromABufferAndFromAStream(t *testing.T) {
	for _, length := range []int{0, 1, 300, bufferBytes - 14, bufferBytes, 5*bufferBytes + 3} {
		want := valuesOf(length)
		var stream bytes.Buffer
		w := NewWriter(&stream)
		room := cap(w.Data)
		want.write(w)
		if err := w.Flush(); err != nil || !bytes.Equal(stream.Bytes(), written(want.write)) || cap(w.Data) != room {
			t.Fatalf("length %d: the stream differs from the buffer, or its room grew to %d (%v)", length, cap(w.Data), err)
		}
		for name, r := range readers(stream.Bytes(), stream.Len()) {
			if got := read(r); r.Finish() != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("length %d: the %s gave other values (%v)", length, name, r.Err())
			}
		}
	}
}

func TestTheBytesAreFixed(t *testing.T) {
	got := written(values{1, true, "a", []byte{9}, []float64{2}, []float32{1}, []int{300}}.write)
	want := "\x01\x00\x00\x00\x00\x00\x00\x00" + "\x01" + "\x01a" + "\x01\x09" + "\x01\x00\x00\x00\x00\x00\x00\x00\x40" + "\x01\x00\x00\x80\x3f" + "\x01\xac\x02"
	if string(got) != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEveryCutIsAFault(t *testing.T) {
	data := written(valuesOf(20).write)
	for length := range data {
		for name, r := range readers(data[:length], len(data)) {
			if read(r); !errors.Is(r.Err(), ErrShort) {
				t.Fatalf("the %s cut to %d bytes gave %v", name, length, r.Err())
			}
		}
	}
}

func TestFaultsAreNamedAndEndTheReading(t *testing.T) {
	for fault, c := range map[string]struct {
		write func(*Writer)
		read  func(*Reader)
	}{
		"above its limit of 6": {func(w *Writer) { w.Int(7) }, func(r *Reader) { r.Int(6) }},
		"not finite":           {func(w *Writer) { w.Floats([]float64{math.Inf(1)}) }, func(r *Reader) { r.Floats() }},
		"is not finite":        {func(w *Writer) { w.Floats32([]float32{1, float32(math.NaN())}) }, func(r *Reader) { r.Floats32() }},
		"past the end":         {func(*Writer) {}, func(r *Reader) { _ = r.Finish() }},
	} {
		data := append(written(c.write), 1)
		for name, r := range readers(data, len(data)) {
			if c.read(r); r.Bool() || r.Err() == nil || !strings.Contains(r.Finish().Error(), fault) {
				t.Errorf("the %s gave %v, want %q", name, r.Err(), fault)
			}
		}
	}
}

func TestBytesDoNotShareTheCallersMemory(t *testing.T) {
	data := written(func(w *Writer) { w.Bytes([]byte{1, 2}) })
	got := NewReader(data).Bytes()
	if clear(data); !bytes.Equal(got, []byte{1, 2}) {
		t.Errorf("got %v", got)
	}
}

func TestAStreamsErrorIsKept(t *testing.T) {
	broken := errors.New("broken")
	r := NewStreamReader(iotest.ErrReader(broken), 100)
	pipe, out := io.Pipe()
	pipe.CloseWithError(broken)
	w := NewWriter(out)
	valuesOf(bufferBytes).write(w)
	if read(r); !errors.Is(r.Err(), broken) || !errors.Is(w.Flush(), broken) {
		t.Errorf("reading gave %v, and writing %v", r.Err(), w.Flush())
	}
}

func allocated(job func()) int {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	job()
	runtime.ReadMemStats(&after)
	return int(after.TotalAlloc - before.TotalAlloc)
}

func TestAListTakesLittleMoreThanItsSizeAndAFalseOneNextToNothing(t *testing.T) {
	const size = 4 << 20
	for itemBytes, read := range map[int]func(*Reader){1: func(r *Reader) { r.Bytes() }, 4: func(r *Reader) { r.Floats32() }, 8: func(r *Reader) { r.Floats() }} {
		data := append(written(func(w *Writer) { w.Int(size / itemBytes) }), make([]byte, size)...)
		whole := NewStreamReader(bytes.NewReader(data), len(data))
		if took := allocated(func() { read(whole) }); whole.Finish() != nil || took > size+size/10 {
			t.Errorf("%d bytes in items of %d took %d (%v)", size, itemBytes, took, whole.Err())
		}
		cut := NewStreamReader(bytes.NewReader(data[:bufferBytes]), len(data))
		if took := allocated(func() { read(cut) }); cut.Err() == nil || took > size/10 {
			t.Errorf("a false length in items of %d took %d (%v)", itemBytes, took, cut.Err())
		}
	}
}
