package stream

import (
	"bytes"
	"cmp"
	"encoding/gob"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/ground"
)

// The binary forms pass between workers of one build, and are never saved. Each is the value's
// exported fields in gob, followed by its other parts in the model file's encoding.

type encoder interface{ Encode(w *wire.Writer) }

func marshal(fields any, parts ...[]byte) ([]byte, error) {
	var buffer bytes.Buffer
	writer := gob.NewEncoder(&buffer)
	err := cmp.Or(writer.Encode(fields), writer.Encode(parts))
	return buffer.Bytes(), err
}

func unmarshal(data []byte, fields any, parts ...func([]byte) error) error {
	var encoded [][]byte
	reader := gob.NewDecoder(bytes.NewReader(data))
	err := cmp.Or(reader.Decode(fields), reader.Decode(&encoded))
	for i, part := range encoded {
		if err == nil && len(part) > 0 {
			err = parts[i](part)
		}
	}
	return err
}

func pack[T interface {
	comparable
	encoder
}](part T) []byte {
	var w wire.Writer
	if none := *new(T); part != none {
		part.Encode(&w)
	}
	return w.Data
}

func into[T any](part *T, decode func(*wire.Reader) (T, error)) func([]byte) error {
	return func(data []byte) (err error) {
		*part, err = decode(wire.NewReader(data))
		return err
	}
}

// Marshal returns the binary form.
func (o *Order) Marshal() ([]byte, error) {
	return marshal(o, pack(o.encoder), pack(o.plan), pack(o.improvement), pack(o.wordsNetwork), pack(model.SeasonsOf(o.encoder)))
}

// Unmarshal reads the binary form.
func (o *Order) Unmarshal(data []byte) error {
	return unmarshal(data, o, into(&o.encoder, encode.Decode), into(&o.plan, classic.DecodePlan), into(&o.improvement, method.DecodePass),
		into(&o.wordsNetwork, method.Decode), func(data []byte) error { return model.DecodeSeasons(wire.NewReader(data), o.encoder) })
}

// Marshal returns the binary form.
func (p *Partial) Marshal() ([]byte, error) {
	return marshal(p, pack(p.extent), pack(p.cellSums), pack(p.passSums))
}

// Unmarshal reads the binary form.
func (p *Partial) Unmarshal(data []byte) error {
	return unmarshal(data, p,
		into(&p.extent, classic.DecodeExtent), into(&p.cellSums, classic.DecodeSums), into(&p.passSums, method.DecodePassSums))
}

type jobFields struct {
	Kept, Valid   *encode.Data
	Picked        []int
	HeldOut       *heldOutRows
	SawCopies     bool
	Target        string
	Rows, Skipped int
	Warnings      []string
}

// Marshal returns the binary form.
func (j *Job) Marshal() ([]byte, error) {
	order, err := j.Order.Marshal()
	switch m := j.model; {
	case err != nil:
		return nil, err
	case m == nil:
		return marshal(jobFields{Valid: j.valid}, order)
	case j.Order.Done:
		return marshal(jobFields{Warnings: m.Encoder.Warnings}, order, pack(m))
	default:
		fields := jobFields{j.kept, j.valid, j.picked, j.heldOut, j.sawCopies, m.Target, m.Rows, m.Skipped, m.Encoder.Warnings}
		return marshal(fields, order, nil, pack(m.Ground))
	}
}

// Unmarshal reads the binary form.
func (j *Job) Unmarshal(data []byte) error {
	var fields jobFields
	var known *ground.Map
	decodeGround := func(r *wire.Reader) (*ground.Map, error) { return ground.Decode(r, j.Order.encoder.Width()) }
	if err := unmarshal(data, &fields, j.Order.Unmarshal, into(&j.model, model.Decode), into(&known, decodeGround)); err != nil {
		return err
	}
	j.valid, j.picked, j.heldOut, j.sawCopies = fields.Valid, fields.Picked, fields.HeldOut, fields.SawCopies
	if j.kept = fields.Kept; j.kept != nil { // the order holds the network so far
		j.model = &model.Model{Target: fields.Target, Rows: fields.Rows, Skipped: fields.Skipped, Encoder: j.Order.encoder}
		j.model.Asked = j.Order.Asked
		j.model.Ground, j.model.Wild = known, j.Order.Config.Wild
	}
	if j.model != nil {
		j.model.Encoder.Warnings = fields.Warnings
	}
	return nil
}
