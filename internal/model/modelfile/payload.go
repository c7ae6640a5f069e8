// Package modelfile saves and loads models, as docs/model-format.md describes.
//
// A payload is the model with a version and a checksum. A file is a payload inside the archive that
// GoLearn's classifiers use.
package modelfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

const (
	// Version is the format that this package writes, and the newest that it reads.
	Version = wire.Format
	// MaxBytes limits the unpacked size of a model.
	MaxBytes = 1 << 30
	// Key names the payload in an archive.
	Key = "CFN_MODEL"

	magic       = "cfnlearn"
	headerBytes = len(magic) + 4
)

var (
	errNotAModel = errors.New("it is not a cfnlearn model")
	errTooLarge  = fmt.Errorf("its unpacked size is over the limit of %d MiB", MaxBytes>>20)
)

func damaged(cause error) error { return fmt.Errorf("it is damaged or cut short: %w", cause) }

func newer(version uint64) error {
	return fmt.Errorf("it is in a newer format (version %d, and this build reads up to %d): upgrade cfnlearn", version, Version)
}

// Marshal returns the payload of a model.
func Marshal(m *model.Model) ([]byte, error) {
	w := wire.Writer{Data: binary.LittleEndian.AppendUint32([]byte(magic), Version)}
	m.Encode(&w)
	if len(w.Data)+sha256.Size > MaxBytes {
		return nil, fmt.Errorf("the model cannot be saved: %w; lower n or r", errTooLarge)
	}
	sum := sha256.Sum256(w.Data)
	return append(w.Data, sum[:]...), nil
}

// Unmarshal reads a payload that cannot be trusted.
func Unmarshal(payload []byte) (*model.Model, error) {
	switch {
	case len(payload) > MaxBytes:
		return nil, errTooLarge
	case !bytes.HasPrefix(payload, []byte(magic)):
		return nil, errNotAModel
	case len(payload) < headerBytes+sha256.Size:
		return nil, damaged(errors.New("the data ends early"))
	}
	version := binary.LittleEndian.Uint32(payload[len(magic):])
	if version > Version {
		return nil, newer(uint64(version))
	}
	summed := len(payload) - sha256.Size
	if sum := sha256.Sum256(payload[:summed]); version == 0 || !bytes.Equal(sum[:], payload[summed:]) {
		return nil, damaged(errChecksum)
	}
	r := wire.NewReader(payload[headerBytes:summed])
	r.Format = int(version)
	m, err := model.Decode(r)
	if err == nil {
		err = r.Finish()
	}
	if err != nil {
		return nil, damaged(err)
	}
	return m, nil
}

var errChecksum = errors.New("the checksum does not match")
