package modelfile

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"slices"
)

// storer writes gzip (RFC 1952) without compression, as a payload's numbers would shrink little and slowly.
// compress/gzip would take most of a megabyte to do the same, which is more than most models do.
type storer struct {
	out       *bufio.Writer // which keeps its first error for Close
	sum, size uint32
}

func newStorer(w io.Writer, extra []byte) *storer {
	const header = "\x1f\x8b\x08\x04\x00\x00\x00\x00\x00\xff" // deflate, with an extra field, no time and no system
	s := &storer{out: bufio.NewWriter(w)}
	_, _ = s.out.Write(append(binary.LittleEndian.AppendUint16([]byte(header), uint16(len(extra))), extra...))
	return s
}

func (s *storer) Write(p []byte) (int, error) {
	for block := range slices.Chunk(p, math.MaxUint16) {
		size := uint16(len(block))
		_, _ = s.out.Write(binary.LittleEndian.AppendUint32(append(s.out.AvailableBuffer(), 0), uint32(^size)<<16|uint32(size)))
		if _, err := s.out.Write(block); err != nil {
			return 0, err
		}
	}
	s.sum, s.size = crc32.Update(s.sum, crc32.IEEETable, p), s.size+uint32(len(p))
	return len(p), nil
}

func (s *storer) Close() error {
	const lastBlock = "\x01\x00\x00\xff\xff" // which is empty
	_, _ = s.out.Write(binary.LittleEndian.AppendUint64([]byte(lastBlock), uint64(s.size)<<32|uint64(s.sum)))
	return s.out.Flush()
}
