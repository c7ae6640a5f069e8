package envelope_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/cfnlearn/cfnlearn/internal/base/envelope"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func sealed(t *testing.T) []byte {
	t.Helper()
	var out bytes.Buffer
	e := testkit.Must(envelope.Seal(envelope.ModelMarker, func(w *wire.Writer) { w.Float(2.5) }))
	if testkit.OK(t, e.Write(&out)); out.Len() != e.Size {
		t.Fatalf("wrote %d bytes, and promised %d", out.Len(), e.Size)
	}
	return out.Bytes()
}

func open(data []byte, size int) (*float64, error) {
	return envelope.Open(iotest.OneByteReader(bytes.NewReader(data)), int64(size), envelope.ModelMarker, func(r *wire.Reader) (*float64, error) {
		v := r.Float()
		return &v, nil
	})
}

func TestOnlyTheWholeEnvelopeOpens(t *testing.T) {
	data := sealed(t)
	if got := testkit.Must(open(data, len(data))); *got != 2.5 {
		t.Errorf("got %v", *got)
	}
	for at := range data {
		for _, size := range []int{at, len(data)} {
			_, err := open(data[:at], size)
			testkit.Fails(t, err, "cut short")
		}
		flipped := slices.Clone(data)
		flipped[at] ^= 1
		if _, err := open(flipped, len(data)); err == nil {
			t.Errorf("a flip in byte %d went unseen", at)
		}
	}
}

func TestEachFaultIsNamed(t *testing.T) {
	for at, words := range map[int]string{0: "marker", len(envelope.ModelMarker): "newer format", 15: "checksum"} {
		data := sealed(t)
		data[at]++
		_, err := open(data, len(data))
		testkit.Fails(t, err, words)
	}
	_, err := open(sealed(t), envelope.MaxBytes+1)
	testkit.Fails(t, err, "over the limit")
}

func TestASourceKeepsAFailedReadApartFromBadBytes(t *testing.T) {
	failure, fault := errors.New("the disk failed"), errors.New("the bytes are bad")
	for want, source := range map[error]*envelope.Source{
		failure:              {Reader: iotest.ErrReader(failure)},
		fault:                {Reader: bytes.NewReader(sealed(t))},
		envelope.ErrTooLarge: {Reader: bytes.NewReader(sealed(t)), Bytes: envelope.MaxBytes * 3 / 2},
	} {
		if _, _ = io.Copy(io.Discard, source); !errors.Is(source.Cause(fault), want) {
			t.Errorf("got %v, want %v", source.Cause(fault), want)
		}
	}
}
