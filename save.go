package cfnlearn

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/base/envelope"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
)

// Save writes the model to a file that Load and the cfn command open, in this release and every later
// one. If it fails, an earlier file at path stays whole.
func (r *CFNRegressor) Save(path string) error {
	m, err := r.model()
	if err != nil {
		return err
	}
	return prefixed(modelfile.Save(path, m))
}

// Load reads a saved model, and refuses one that is damaged. The regressor keeps its own settings
// for later fits, and [CFNRegressor.Refit] uses the model's.
func (r *CFNRegressor) Load(path string) error { return r.adopt(modelfile.Load(path)) }

// WriteTo writes the bytes of the file that Save writes.
func (r *CFNRegressor) WriteTo(w io.Writer) (int64, error) {
	m, err := r.model()
	if err != nil {
		return 0, err
	}
	counter := &envelope.Counter{Writer: w}
	err = modelfile.Write(counter, m)
	return counter.Bytes, prefixed(err)
}

// ReadFrom is Load from a stream, which it reads to the end. Bytes that are damaged, cut short or
// followed by others are refused, and leave the regressor as it was.
func (r *CFNRegressor) ReadFrom(from io.Reader) (int64, error) {
	source := &envelope.Source{Reader: from}
	m, err := modelfile.Read(source)
	if err != nil {
		err = fmt.Errorf("cannot read the model: %w", err)
	}
	return source.Bytes, r.adopt(m, err)
}

// MarshalBinary returns the bytes of the file that Save writes.
func (r *CFNRegressor) MarshalBinary() ([]byte, error) {
	m, err := r.model()
	if err != nil {
		return nil, err
	}
	data, err := modelfile.Bytes(m)
	return data, prefixed(err)
}

// UnmarshalBinary is ReadFrom for bytes in memory, such as an embedded file. It does not keep data.
func (r *CFNRegressor) UnmarshalBinary(data []byte) error {
	_, err := r.ReadFrom(bytes.NewReader(data))
	return err
}

// GetMetadata names the classifier and its format for GoLearn.
func (r *CFNRegressor) GetMetadata() base.ClassifierMetadataV1 { return modelfile.Metadata() }

// SaveWithPrefix adds the model to an archive that holds others too. It does not close the archive.
func (r *CFNRegressor) SaveWithPrefix(archive *base.ClassifierSerializer, prefix string) error {
	m, err := r.model()
	if err != nil {
		return err
	}
	if archive == nil {
		return prefixed(errors.New("the serializer is nil"))
	}
	payload, err := modelfile.Marshal(m)
	if err != nil {
		return prefixed(err)
	}
	return prefixed(archive.WriteBytesForKey(archive.Prefix(prefix, modelfile.Key), payload))
}

// LoadWithPrefix reads what SaveWithPrefix wrote.
func (r *CFNRegressor) LoadWithPrefix(archive *base.ClassifierDeserializer, prefix string) error {
	if archive == nil {
		return prefixed(errors.New("the deserializer is nil"))
	}
	m, err := modelfile.Extract(archive, prefix)
	if err != nil {
		err = fmt.Errorf("cannot load the model at the prefix %q: %w", prefix, err)
	}
	return r.adopt(m, err)
}
