package modelfile

import (
	"archive/tar"
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"hash"
	"hash/crc32"
	"io"
	"strconv"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
	"github.com/cfnlearn/cfnlearn/internal/base/envelope"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

const (
	manifestKey    = "CLS_MANIFEST"
	metadataKey    = "METADATA"
	classifierName = "CFNRegressor"
)

// The seal is a CRC-32 of all other bytes of the file, kept in the gzip header's extra field. It
// covers what gzip's own checksum does not: the header and the bits that pad each block.
const (
	sealField = "CF\x04\x00"
	sealStart = 10 + 2 + len(sealField)
	sealEnd   = sealStart + crc32.Size
)

// Metadata is what GoLearn records of a classifier.
func Metadata() base.ClassifierMetadataV1 {
	return base.ClassifierMetadataV1{FormatVersion: 1, ClassifierName: classifierName, ClassifierVersion: strconv.Itoa(Version)}
}

// Save writes a model file. If it fails, an earlier file at path stays whole.
func Save(path string, m *model.Model) error {
	return atomicfile.Write(path, func(w io.Writer) error { return Write(w, m) })
}

// Write writes the bytes of a model file. One model always gives the same bytes.
func Write(w io.Writer, m *model.Model) error {
	f, err := fileOf(m)
	if err != nil {
		return err
	}
	return f.write(w)
}

// Bytes returns what Write writes.
func Bytes(m *model.Model) ([]byte, error) {
	f, err := fileOf(m)
	if err != nil {
		return nil, err
	}
	buffer := bytes.NewBuffer(make([]byte, 0, f.size))
	err = f.write(buffer)
	return buffer.Bytes(), err
}

// file is a model file that has been measured. Its seal and its payload's size stand before the bytes
// that they describe, so those are made again for each purpose, rather than held in memory.
type file struct {
	payloadSize  int
	writePayload func(io.Writer) error
	seal         uint32
	size         int
}

func fileOf(m *model.Model) (*file, error) {
	payload, err := envelope.Seal(envelope.ModelMarker, m.Encode)
	if err != nil {
		return nil, err
	}
	return measure(payload.Size, payload.Write)
}

func measure(payloadSize int, writePayload func(io.Writer) error) (*file, error) {
	f, sealer := &file{payloadSize: payloadSize, writePayload: writePayload}, newSealer()
	err := f.write(sealer)
	f.seal, f.size = sealer.crc.Sum32(), sealer.size
	return f, err
}

func (f *file) write(w io.Writer) error {
	metadata, err := json.Marshal(Metadata())
	if err != nil {
		return err
	}
	zipper := newStorer(w, binary.LittleEndian.AppendUint32([]byte(sealField), f.seal))
	archive := tar.NewWriter(zipper)
	begin := func(name string, size int) error {
		return archive.WriteHeader(&tar.Header{Name: name, Mode: 0o644, Size: int64(size)})
	}
	add := func(name string, data []byte) error {
		if err := begin(name, len(data)); err != nil {
			return err
		}
		_, err := archive.Write(data)
		return err
	}
	return cmp.Or(add(manifestKey, []byte(base.SerializationFormatVersion)), add(metadataKey, metadata),
		begin(Key, f.payloadSize), f.writePayload(archive), archive.Close(), zipper.Close())
}

// sealer works out the seal of the file that is written to it.
type sealer struct {
	crc  hash.Hash32
	size int
}

func newSealer() *sealer { return &sealer{crc: crc32.NewIEEE()} }

func (s *sealer) Write(p []byte) (int, error) {
	within := func(place int) int { return min(max(place-s.size, 0), len(p)) }
	_, _ = s.crc.Write(p[:within(sealStart)]) // A hash takes any bytes.
	_, _ = s.crc.Write(p[within(sealEnd):])
	s.size += len(p)
	return len(p), nil
}
