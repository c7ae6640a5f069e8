package modelfile

import (
	"archive/tar"
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/base/envelope"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

const mostOtherBytes = 1 << 20 // that an archive may hold beside its payload

// Load reads a model file.
func Load(path string) (*model.Model, error) {
	m, err := load(path)
	if err != nil {
		if withPath, ok := errors.AsType[*fs.PathError](err); ok {
			err = withPath.Err
		}
		return nil, fmt.Errorf("cannot load the model %s: %w", path, err)
	}
	return m, nil
}

func load(path string) (*model.Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	return Read(file)
}

// Read reads a model file, to the end of bytes that cannot be trusted.
func Read(r io.Reader) (*model.Model, error) {
	source := &envelope.Source{Reader: r}
	m, err := read(source)
	if err = source.Cause(err); err != nil {
		return nil, err
	}
	return m, nil
}

func read(r io.Reader) (*model.Model, error) {
	sealer := newSealer()
	buffered := bufio.NewReader(io.TeeReader(r, sealer))
	switch head, _ := buffered.Peek(sealEnd); { // Read reports a failure to read.
	case len(head) == 0:
		return nil, errors.New("it is empty")
	case bytes.Contains(head, []byte(envelope.NetworkMarker)):
		return nil, fmt.Errorf("%w, but a bare network: read it into a cfn.Network", errNotAModel)
	case bytes.HasPrefix(head, []byte(envelope.PipelineMarker)):
		return nil, fmt.Errorf("%w, but a pipeline: load it into a pipeline.Pipeline that has the same steps", errNotAModel)
	case !bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return nil, errNotAModel
	}
	unzipper, err := gzip.NewReader(buffered)
	if err != nil {
		return nil, envelope.Damaged(err)
	}
	seal := unzipper.Extra // GoLearn's own serializer writes none
	found, err := unpack(unzipper, len(seal) > 0)
	if err != nil {
		return nil, err
	}
	if len(seal) > 0 && !bytes.Equal(seal, binary.LittleEndian.AppendUint32([]byte(sealField), sealer.crc.Sum32())) {
		return nil, envelope.Damaged(envelope.ErrChecksum)
	}
	return found.model, cmp.Or(checkMetadata(found.metadata), found.fault)
}

// contents is what an archive holds. A fault in the payload waits, as the archive may have a better reason.
type contents struct {
	metadata []byte
	model    *model.Model
	fault    error
}

// unpack reads an archive to its end, where gzip's checksum is tested.
func unpack(unzipped io.Reader, sealed bool) (*contents, error) {
	limited := &io.LimitedReader{R: unzipped, N: mostOtherBytes}
	archive, found, seen := tar.NewReader(limited), &contents{fault: errNotAModel}, map[string]bool{}
	for {
		entry, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF):
			_, err = io.Copy(io.Discard, limited)
			if err == nil && limited.N > 0 {
				return found, nil
			}
		case err != nil:
		case entry.Size > MaxBytes:
			return nil, envelope.ErrTooLarge
		case entry.Name == Key && !seen[Key]:
			seen[Key], limited.N = true, limited.N+entry.Size
			found.model, found.fault = envelope.Open(archive, entry.Size, envelope.ModelMarker, model.Decode)
			if errors.Is(found.fault, envelope.ErrMarker) { // not worth unpacking
				return nil, envelope.Damaged(found.fault)
			}
		case entry.Name == metadataKey:
			found.metadata, err = io.ReadAll(io.LimitReader(archive, mostOtherBytes))
			fallthrough
		case entry.Name == manifestKey:
			seen[entry.Name] = true
		}
		switch {
		case limited.N == 0 && len(seen) > 0:
			return nil, fmt.Errorf("%w: beside a model it unpacks to over the size limit of %d MiB", errNotAModel, mostOtherBytes>>20)
		case limited.N == 0, err != nil && len(seen) == 0 && !sealed:
			return nil, errNotAModel
		case err != nil:
			return nil, envelope.Damaged(err)
		}
	}
}

func checkMetadata(text []byte) error {
	var metadata base.ClassifierMetadataV1
	if err := json.Unmarshal(text, &metadata); err != nil {
		return errNotAModel
	}
	if metadata.ClassifierName != classifierName {
		return fmt.Errorf("%w, but GoLearn's %.40q", errNotAModel, metadata.ClassifierName)
	}
	version, _ := strconv.ParseUint(metadata.ClassifierVersion, 10, 64) // The payload has the last word.
	if version = max(version, uint64(max(metadata.FormatVersion, 0))); version > Version {
		return envelope.Newer(version)
	}
	return nil
}

// Extract reads a model from an archive that GoLearn has opened.
func Extract(archive *base.ClassifierDeserializer, prefix string) (*model.Model, error) {
	payload, err := BytesIn(archive, prefix, Key)
	if err != nil {
		return nil, err
	}
	return Unmarshal(payload)
}

// BytesIn reads one entry of an archive that GoLearn has opened.
func BytesIn(archive *base.ClassifierDeserializer, prefix, key string) (data []byte, err error) {
	defer func() {
		if fault := recover(); fault != nil { // as GoLearn's reader does on a damaged archive
			data, err = nil, envelope.Damaged(fmt.Errorf("%v", fault))
		}
	}()
	return archive.GetBytesForKey(archive.Prefix(prefix, key))
}
