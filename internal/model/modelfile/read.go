package modelfile

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"strconv"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/model"
)

// mostOtherBytes limits what an archive may hold beside its payload.
const mostOtherBytes = 1 << 20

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

// Read reads a model file from bytes that cannot be trusted.
func Read(r io.Reader) (*model.Model, error) {
	head := make([]byte, sealEnd)
	n, err := io.ReadFull(r, head)
	switch {
	case errors.Is(err, io.EOF):
		return nil, errors.New("it is empty")
	case err != nil && !errors.Is(err, io.ErrUnexpectedEOF):
		return nil, err
	case !bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return nil, errNotAModel
	}
	seal := crc32.NewIEEE()
	_, _ = seal.Write(head[:sealStart]) // A hash takes any bytes.
	unzipper, err := gzip.NewReader(io.MultiReader(bytes.NewReader(head[:n]), io.TeeReader(r, seal)))
	if err != nil {
		return nil, damaged(err)
	}
	sealed := len(unzipper.Extra) > 0 // GoLearn's own serializer writes no seal
	contents, err := unpack(unzipper, sealed)
	if err != nil {
		return nil, err
	}
	if sealed && seal.Sum32() != binary.LittleEndian.Uint32(head[sealStart:]) {
		return nil, damaged(errChecksum)
	}
	if err := checkMetadata(contents[metadataKey]); err != nil {
		return nil, err
	}
	return Unmarshal(contents[Key])
}

// unpack reads an archive to its end, where gzip's checksum is tested.
func unpack(unzipped io.Reader, sealed bool) (map[string][]byte, error) {
	limited := &io.LimitedReader{R: unzipped, N: mostOtherBytes}
	archive, contents := tar.NewReader(limited), map[string][]byte{}
	for {
		entry, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF):
			_, err = io.Copy(io.Discard, limited)
			if err == nil && limited.N > 0 {
				return contents, nil
			}
		case err != nil:
		case entry.Size > MaxBytes:
			return nil, errTooLarge
		case entry.Name == Key && contents[Key] == nil:
			limited.N += entry.Size
			contents[Key], err = readPayload(archive, int(entry.Size))
		case entry.Name == manifestKey, entry.Name == metadataKey:
			contents[entry.Name], err = io.ReadAll(io.LimitReader(archive, mostOtherBytes))
		}
		switch {
		case limited.N == 0 && len(contents) > 0:
			return nil, fmt.Errorf("%w: beside a model it unpacks to over the size limit of %d MiB", errNotAModel, mostOtherBytes>>20)
		case limited.N == 0, err != nil && len(contents) == 0 && !sealed:
			return nil, errNotAModel
		case err != nil:
			return nil, damaged(err)
		}
	}
}

// readPayload makes room only as the bytes arrive, so that a false size costs nothing.
func readPayload(r io.Reader, size int) ([]byte, error) {
	const first, growth = 4096, 8
	payload := []byte{}
	for len(payload) < size {
		grown := make([]byte, min(size, max(first, growth*len(payload))))
		if _, err := io.ReadFull(r, grown[copy(grown, payload):]); err != nil {
			return nil, err
		}
		if payload = grown; !bytes.HasPrefix(payload, []byte(magic)) {
			return nil, errors.New("the model's marker is missing")
		}
	}
	return payload, nil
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
		return newer(version)
	}
	return nil
}

// Extract reads a model from an archive that GoLearn has opened.
func Extract(archive *base.ClassifierDeserializer, prefix string) (m *model.Model, err error) {
	defer func() {
		if fault := recover(); fault != nil { // as GoLearn's reader does on a damaged archive
			m, err = nil, damaged(fmt.Errorf("%v", fault))
		}
	}()
	payload, err := archive.GetBytesForKey(archive.Prefix(prefix, Key))
	if err != nil {
		return nil, err
	}
	return Unmarshal(payload)
}
