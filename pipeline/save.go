package pipeline

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
	"github.com/cfnlearn/cfnlearn/internal/base/envelope"
	"github.com/cfnlearn/cfnlearn/internal/fit/steps"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
)

// archiveKey names a pipeline in an archive of GoLearn's.
const archiveKey = "CFN_PIPELINE"

// Save writes the steps and the model to one file, which this release and every later one opens.
// If it fails, as it does for a step that cannot be saved, an earlier file at path stays whole.
func (p *Pipeline) Save(path string) error {
	data, err := p.MarshalBinary()
	if err != nil {
		return err
	}
	return prefixed(atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}))
}

// Load fills a pipeline that was built with the same steps as the saved one. It refuses other steps
// by name, and a file that is damaged.
func (p *Pipeline) Load(path string) error {
	data, err := readFile(path)
	if err == nil {
		err = p.unmarshal(data)
	}
	if err != nil {
		return prefixed(fmt.Errorf("cannot load %s: %w", path, err))
	}
	return nil
}

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the path
	}
	defer func() { _ = file.Close() }() // it was only read
	return io.ReadAll(io.LimitReader(file, envelope.MaxBytes+1))
}

// MarshalBinary returns the bytes of the file that Save writes.
func (p *Pipeline) MarshalBinary() ([]byte, error) {
	f, err := p.fitted()
	if err != nil {
		return nil, err
	}
	data, err := f.Marshal()
	return data, prefixed(err)
}

// UnmarshalBinary is Load for bytes in memory, such as an embedded file. It does not keep data.
func (p *Pipeline) UnmarshalBinary(data []byte) error {
	if err := p.unmarshal(data); err != nil {
		return prefixed(fmt.Errorf("cannot read the pipeline: %w", err))
	}
	return nil
}

func (p *Pipeline) unmarshal(data []byte) error {
	f, err := steps.Unmarshal(data, p.held().Steps())
	if err == nil {
		p.held().Adopt(f)
	}
	return err
}

// GetMetadata names the classifier and its format for GoLearn.
func (p *Pipeline) GetMetadata() base.ClassifierMetadataV1 {
	metadata := modelfile.Metadata()
	metadata.ClassifierName = "CFNPipeline"
	return metadata
}

// SaveWithPrefix adds the pipeline to an archive that holds other models too. It does not close the archive.
func (p *Pipeline) SaveWithPrefix(archive *base.ClassifierSerializer, prefix string) error {
	if archive == nil {
		return prefixed(errors.New("the serializer is nil"))
	}
	data, err := p.MarshalBinary()
	if err != nil {
		return err
	}
	return prefixed(archive.WriteBytesForKey(archive.Prefix(prefix, archiveKey), data))
}

// LoadWithPrefix reads what SaveWithPrefix wrote.
func (p *Pipeline) LoadWithPrefix(archive *base.ClassifierDeserializer, prefix string) error {
	if archive == nil {
		return prefixed(errors.New("the deserializer is nil"))
	}
	data, err := modelfile.BytesIn(archive, prefix, archiveKey)
	if err == nil {
		err = p.unmarshal(data)
	}
	if err != nil {
		return prefixed(fmt.Errorf("cannot load the pipeline at the prefix %q: %w", prefix, err))
	}
	return nil
}
