package modelfile

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"io"
	"strconv"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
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
	payload, err := Marshal(m)
	if err != nil {
		return err
	}
	file, err := pack(payload)
	if err != nil {
		return err
	}
	_, err = w.Write(file)
	return err
}

// pack does not compress: the payload is mostly floats, which would shrink little and slowly.
func pack(payload []byte) ([]byte, error) {
	metadata, err := json.Marshal(Metadata())
	if err != nil {
		return nil, err
	}
	const framing = 8192
	buffer := bytes.NewBuffer(make([]byte, 0, len(payload)+len(payload)/1024+framing))
	zipper, err := gzip.NewWriterLevel(buffer, gzip.NoCompression)
	if err != nil {
		return nil, err
	}
	zipper.Extra = append([]byte(sealField), make([]byte, crc32.Size)...)
	archive := tar.NewWriter(zipper)
	add := func(name string, data []byte) error {
		if err := archive.WriteHeader(&tar.Header{Name: name, Mode: 0o644, Size: int64(len(data))}); err != nil {
			return err
		}
		_, err := archive.Write(data)
		return err
	}
	err = errors.Join(add(manifestKey, []byte(base.SerializationFormatVersion)), add(metadataKey, metadata), add(Key, payload),
		archive.Close(), zipper.Close())
	if err != nil {
		return nil, err
	}
	file := buffer.Bytes()
	seal := crc32.Update(crc32.ChecksumIEEE(file[:sealStart]), crc32.IEEETable, file[sealEnd:])
	binary.LittleEndian.PutUint32(file[sealStart:], seal)
	return file, nil
}
