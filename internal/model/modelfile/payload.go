// Package modelfile saves and loads models, as docs/model-format.md describes.
//
// A payload is the model with a version and a checksum. A file is a payload inside the archive that
// GoLearn's classifiers use.
package modelfile

import (
	"bytes"
	"errors"

	"github.com/cfnlearn/cfnlearn/internal/base/envelope"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

const (
	// Version is the format that this package writes, and the newest that it reads.
	Version = wire.Format
	// MaxBytes limits the unpacked size of a model.
	MaxBytes = envelope.MaxBytes
	// Key names the payload in an archive.
	Key = "CFN_MODEL"
)

var errNotAModel = errors.New("it is not a cfnlearn model")

// Marshal returns the payload of a model.
func Marshal(m *model.Model) ([]byte, error) {
	payload, err := envelope.Seal(envelope.ModelMarker, m.Encode)
	if err != nil {
		return nil, err
	}
	buffer := bytes.NewBuffer(make([]byte, 0, payload.Size))
	err = payload.Write(buffer)
	return buffer.Bytes(), err
}

// Unmarshal reads a payload that cannot be trusted.
func Unmarshal(payload []byte) (*model.Model, error) {
	m, err := envelope.Open(bytes.NewReader(payload), int64(len(payload)), envelope.ModelMarker, model.Decode)
	if errors.Is(err, envelope.ErrMarker) {
		err = errNotAModel
	}
	return m, err
}
