// Package envelope puts a marker and a version before an encoded value, and a checksum after it.
// It streams both ways, so the value's bytes are never all in memory.
package envelope

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
)

// MaxBytes limits the size of an envelope.
const MaxBytes = 1 << 30

// The markers of a whole model, of a network alone, and of a model with steps before it.
const (
	ModelMarker    = "cfnlearn"
	NetworkMarker  = "cfn-bare"
	PipelineMarker = "cfn-pipe"
)

const versionBytes = 4

// The faults that callers word for themselves.
var (
	ErrMarker   = errors.New("the marker is missing")
	ErrChecksum = errors.New("the checksum does not match")
	ErrTooLarge = fmt.Errorf("its unpacked size is over the limit of %d MiB", MaxBytes>>20)
)

// Damaged is the error for bytes that began well.
func Damaged(cause error) error {
	return fmt.Errorf("it is damaged or cut short: %w", wire.Shortened(cause))
}

// Newer is the error for a format that this build does not know.
func Newer(version uint64) error {
	return fmt.Errorf("it is in a newer format (version %d, and this build reads up to %d): upgrade cfnlearn", version, wire.Format)
}

// Envelope is a value that has been measured, and can be written any number of times.
type Envelope struct {
	// Size is the number of bytes that Write writes.
	Size int

	marker string
	encode func(*wire.Writer)
	sum    []byte
}

// Seal measures a value. encode must write the same bytes at each call.
func Seal(marker string, encode func(*wire.Writer)) (*Envelope, error) {
	e, hash := &Envelope{marker: marker, encode: encode}, sha256.New()
	counter := &Counter{Writer: hash}
	if err := e.writeSummed(counter); err != nil {
		return nil, err
	}
	if counter.Bytes+sha256.Size > MaxBytes {
		return nil, fmt.Errorf("the model cannot be saved: %w; lower n or r", ErrTooLarge)
	}
	e.Size, e.sum = int(counter.Bytes)+sha256.Size, hash.Sum(nil)
	return e, nil
}

func (e *Envelope) writeSummed(out io.Writer) error {
	w := wire.NewWriter(out)
	w.Data = binary.LittleEndian.AppendUint32(append(w.Data, e.marker...), wire.Format)
	e.encode(w)
	return w.Flush()
}

// Write writes the envelope's bytes.
func (e *Envelope) Write(out io.Writer) error {
	if err := e.writeSummed(out); err != nil {
		return err
	}
	_, err := out.Write(e.sum)
	return err
}

// Open reads an envelope of the given size. Neither can be trusted, and decode sees the bytes before
// their checksum is known to hold.
func Open[T any](in io.Reader, size int64, marker string, decode func(*wire.Reader) (*T, error)) (*T, error) {
	if size > MaxBytes {
		return nil, ErrTooLarge
	}
	hash := sha256.New()
	summed := &io.LimitedReader{R: io.TeeReader(in, hash), N: max(size, 0)}
	version, err := readHeader(summed, marker)
	if err != nil {
		return nil, err
	}
	if summed.N -= sha256.Size; summed.N < 0 {
		return nil, Damaged(wire.ErrShort)
	}
	r := wire.NewStreamReader(summed, int(summed.N))
	r.Format = version
	value, fault := decode(r)
	if fault == nil {
		fault = r.Finish()
	}
	// A failed checksum explains whatever the decoder met, so it is reported first.
	stated := make([]byte, sha256.Size)
	if _, err = io.Copy(io.Discard, summed); err == nil {
		_, err = io.ReadFull(in, stated)
	}
	switch {
	case err != nil:
		return nil, Damaged(err)
	case !bytes.Equal(stated, hash.Sum(nil)):
		return nil, Damaged(ErrChecksum)
	case fault != nil:
		return nil, Damaged(fault)
	}
	return value, nil
}

func readHeader(in io.Reader, marker string) (version int, err error) {
	header := make([]byte, len(marker)+versionBytes)
	n, err := io.ReadFull(in, header)
	if n = min(n, len(marker)); string(header[:n]) != marker[:n] {
		return 0, ErrMarker
	}
	if err != nil {
		return 0, Damaged(err)
	}
	switch stated := binary.LittleEndian.Uint32(header[len(marker):]); {
	case stated > wire.Format:
		return 0, Newer(uint64(stated))
	case stated == 0:
		return 0, Damaged(errors.New("its version is 0"))
	default:
		return int(stated), nil
	}
}
