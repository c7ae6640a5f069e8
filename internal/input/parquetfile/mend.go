package parquetfile

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// This file reads the valid files that package parquet gets wrong.

// emptyTolerant takes no bytes as no data. A version 2 page of nulls may be written so.
type emptyTolerant struct{ compress.Codec }

func (c emptyTolerant) Decode(dst, src []byte) ([]byte, error) {
	if len(src) == 0 {
		return dst[:0], nil
	}
	return c.Codec.Decode(dst, src)
}

var codecs = []compress.Codec{
	emptyTolerant{&parquet.Snappy}, emptyTolerant{&parquet.Gzip}, emptyTolerant{&parquet.Brotli},
	emptyTolerant{&parquet.Zstd}, emptyTolerant{&parquet.Lz4Raw},
}

// hasWideDeltas reports whether a chunk holds 32-bit integers as differences and in no other way.
// DuckDB works such differences out in 64 bits, and package parquet silently loses the top ones.
func hasWideDeltas(chunk *format.ColumnMetaData) bool {
	other := func(e format.Encoding) bool {
		return e != format.DeltaBinaryPacked && e != format.RLE && e != format.BitPacked // the last two mark the nulls
	}
	return chunk.Type == format.Int32 && slices.Contains(chunk.Encoding, format.DeltaBinaryPacked) && !slices.ContainsFunc(chunk.Encoding, other)
}

// widened reads such a chunk as 64-bit integers, whose differences have the same form, by giving
// the file a second footer that says so.
func (f *file) widened(chunk format.ColumnChunk, optional bool, rows int64) (valueReader, error) {
	repetition := format.Required
	if optional {
		repetition = format.Optional
	}
	chunk.MetaData.Type, chunk.MetaData.Statistics = format.Int64, format.Statistics{}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &format.FileMetaData{
		Schema: []format.SchemaElement{
			{Name: "root", NumChildren: thrift.New[int32](1)},
			{Name: chunk.MetaData.PathInSchema[0], RepetitionType: thrift.New(repetition), Type: thrift.New(format.Int64)},
		},
		NumRows:   rows,
		RowGroups: []format.RowGroup{{Columns: []format.ColumnChunk{chunk}, NumRows: rows}},
	})
	if err != nil {
		return nil, err
	}
	footer = append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), "PAR1"...)
	wide, err := open(extended{f.input, f.Size(), bytes.NewReader(footer)}, f.Size()+int64(len(footer)))
	if err != nil {
		return nil, err
	}
	return narrowing{parquet.NewColumnChunkValueReader(wide.RowGroups()[0].ColumnChunks()[0])}, nil
}

// extended is a file with more bytes after it. No read spans the two.
type extended struct {
	file io.ReaderAt
	size int64
	more io.ReaderAt
}

func (e extended) ReadAt(p []byte, at int64) (int, error) {
	if at < e.size {
		return e.file.ReadAt(p, at)
	}
	return e.more.ReadAt(p, at-e.size)
}

type narrowing struct{ valueReader }

func (r narrowing) ReadValues(values []parquet.Value) (int, error) {
	n, err := r.valueReader.ReadValues(values)
	for i, v := range values[:n] {
		if !v.IsNull() {
			values[i] = parquet.Int32Value(int32(v.Int64()))
		}
	}
	return n, err
}
