package parquetfile

import (
	"encoding/base64"
	"encoding/json"
	"time"

	flatbuffers "github.com/google/flatbuffers/go"
)

// arrowField is what Parquet's own types cannot say. Arrow's writers, pandas and Polars among them,
// leave it in the metadata key ARROW:schema.
type arrowField struct {
	zone   string        // of a timestamp
	tick   time.Duration // of a duration
	period string        // the frequency of a pandas period
	table  flatTable     // all that the file says
}

// The places of fields, and the numbers of types, in Arrow's Message.fbs and Schema.fbs.
const (
	messageHeader                                         = 2
	schemaFields                                          = 1
	fieldName, fieldTypeNumber, fieldType, fieldKeyValues = 0, 2, 3, 6
	pairKey, pairValue                                    = 0, 1
	timestampType, timestampZone                          = 10, 1
	durationType, durationUnit                            = 18, 0
)

// continuation comes before a message's length, since Arrow 0.15.
const continuation = 0xffffffff

// arrowFields panics on a damaged schema, as package flatbuffers does.
func arrowFields(encoded string) (map[string]arrowField, error) {
	data, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || len(data) == 0 {
		return nil, err
	}
	if flatbuffers.GetUint32(data) == continuation {
		data = data[4:]
	}
	data = data[4:]
	message := flatTable{flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}}
	fields := map[string]arrowField{}
	for _, field := range message.child(messageHeader).children(schemaFields) {
		fields[field.text(fieldName)] = arrowFieldOf(field)
	}
	return fields, nil
}

func arrowFieldOf(field flatTable) (found arrowField) {
	found.table = field
	switch field.GetByteSlot(slot(fieldTypeNumber), 0) {
	case timestampType:
		found.zone = field.child(fieldType).text(timestampZone)
	case durationType:
		const unlessStated = 1
		ticks := [...]time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}
		unit := field.child(fieldType)
		found.tick = ticks[unit.GetInt16Slot(slot(durationUnit), unlessStated)]
	}
	pairs := map[string]string{}
	for _, pair := range field.children(fieldKeyValues) {
		pairs[pair.text(pairKey)] = pair.text(pairValue)
	}
	var period struct{ Freq string }
	if pairs["ARROW:extension:name"] == "pandas.period" && json.Unmarshal([]byte(pairs["ARROW:extension:metadata"]), &period) == nil {
		found.period = period.Freq
	}
	return found
}

type flatTable struct{ flatbuffers.Table }

func slot(field int) flatbuffers.VOffsetT {
	return flatbuffers.VOffsetT((flatbuffers.VtableMetadataFields + field) * flatbuffers.SizeVOffsetT)
}

// offset is 0 for a field that is absent.
func (t flatTable) offset(field int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset(slot(field)))
}

func (t flatTable) follow(at flatbuffers.UOffsetT) flatTable {
	return flatTable{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(at)}}
}

func (t flatTable) child(field int) flatTable { return t.follow(t.Pos + t.offset(field)) }

func (t flatTable) children(field int) (all []flatTable) {
	if at := t.offset(field); at != 0 {
		for i := range t.VectorLen(at) {
			all = append(all, t.follow(t.Vector(at)+flatbuffers.UOffsetT(i*flatbuffers.SizeUOffsetT)))
		}
	}
	return all
}

func (t flatTable) text(field int) string {
	if at := t.offset(field); at != 0 {
		return string(t.ByteVector(t.Pos + at))
	}
	return ""
}
