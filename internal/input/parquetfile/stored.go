package parquetfile

import (
	"encoding/base64"
	"encoding/binary"
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"
	"github.com/parquet-go/parquet-go"
)

// Stored is a column's type as its file has it, so that the column can be copied to another.
type Stored struct {
	Type  parquet.Type
	arrow arrowField
}

// Equal reports whether values mean the same under both.
func (s Stored) Equal(other Stored) bool {
	a, b := s.arrow, other.arrow
	return s.Type.Kind() == other.Type.Kind() && s.Type.String() == other.Type.String() && a.zone == b.zone && a.tick == b.tick && a.period == b.period
}

// IsNull reports whether it is the type that a writer gives to a column of nothing but nulls.
func (s Stored) IsNull() bool { return s.Type.Kind() < 0 }

// storedText is a value's bytes after one that tells it from a null.
func storedText(v parquet.Value) string { return string(v.AppendBytes([]byte{1})) }

// Value is the inverse of reading a column AsStored.
func (s Stored) Value(text string) parquet.Value {
	if text == "" {
		return parquet.NullValue()
	}
	return s.Type.Kind().Value([]byte(text[1:]))
}

// ArrowKey is the key of a file's metadata under which Arrow's readers look for what Parquet's types cannot say.
const ArrowKey = "ARROW:schema"

// ArrowSchema describes the columns of a new file, or gives "" if none has a zone, a unit of duration or a period.
// It embeds the schemas that such columns came with, and points at their fields there.
func ArrowSchema(names []string, types []Stored) string {
	if !slices.ContainsFunc(types, func(s Stored) bool { return s.arrow.zone != "" || s.arrow.tick != 0 || s.arrow.period != "" }) {
		return ""
	}
	b := flatbuffers.NewBuilder(0)
	fields, embedded := make([]flatbuffers.UOffsetT, len(names)), map[*byte]flatbuffers.UOffsetT{}
	for i, s := range types {
		own := s.arrow.table
		if own.Bytes == nil {
			fields[i] = plainField(b, names[i], s.Type)
			continue
		}
		if _, done := embedded[&own.Bytes[0]]; !done {
			b.Prep(flatbuffers.SizeInt64, len(own.Bytes))
			for _, c := range slices.Backward(own.Bytes) {
				b.PlaceByte(c)
			}
			embedded[&own.Bytes[0]] = b.Offset()
		}
		fields[i] = embedded[&own.Bytes[0]] - own.Pos
	}
	b.StartVector(flatbuffers.SizeUOffsetT, len(fields), flatbuffers.SizeUOffsetT)
	for _, field := range slices.Backward(fields) {
		b.PrependUOffsetT(field)
	}
	list := b.EndVector(len(fields))
	b.StartObject(schemaFields + 1)
	b.PrependUOffsetTSlot(schemaFields, list, 0)
	header := b.EndObject()
	const messageVersion, version5, messageHeaderType, aSchema = 0, 4, 1, 1
	b.StartObject(messageHeader + 1)
	b.PrependUOffsetTSlot(messageHeader, header, 0)
	b.PrependInt16Slot(messageVersion, version5, 0)
	b.PrependByteSlot(messageHeaderType, aSchema, 0)
	b.Finish(b.EndObject())
	message := b.FinishedBytes()
	framed := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, continuation), uint32(len(message)))
	return base64.StdEncoding.EncodeToString(append(framed, message...))
}

// plainField describes a column of doubles, 64-bit integers, truths or text.
func plainField(b *flatbuffers.Builder, name string, t parquet.Type) flatbuffers.UOffsetT {
	const intType, floatType, textType, boolType = 2, 3, 5, 6
	const fieldNullable, fieldChildren, doublePrecision = 1, 5, 2
	named := b.CreateString(name)
	b.StartVector(flatbuffers.SizeUOffsetT, 0, flatbuffers.SizeUOffsetT)
	children := b.EndVector(0)
	number := byte(textType)
	b.StartObject(2)
	switch t.Kind() {
	case parquet.Double:
		number = floatType
		b.PrependInt16Slot(0, doublePrecision, 0)
	case parquet.Int64:
		number = intType
		b.PrependInt32Slot(0, 64, 0)
		b.PrependBoolSlot(1, true, false) // signed
	case parquet.Boolean:
		number = boolType
	}
	described := b.EndObject()
	b.StartObject(fieldChildren + 1)
	b.PrependUOffsetTSlot(fieldName, named, 0)
	b.PrependUOffsetTSlot(fieldType, described, 0)
	b.PrependUOffsetTSlot(fieldChildren, children, 0)
	b.PrependBoolSlot(fieldNullable, true, false)
	b.PrependByteSlot(fieldTypeNumber, number, 0)
	return b.EndObject()
}
