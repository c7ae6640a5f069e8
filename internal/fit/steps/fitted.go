package steps

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/cfnlearn/cfnlearn/internal/base/envelope"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// Fitted is a chain and the model that was fitted on what it gives.
type Fitted struct {
	Chain *Chain
	Model *model.Model
}

// saved is a pipeline's bytes, read but not yet given to its steps. They see only what a checksum has vouched for.
type saved struct {
	format int
	names  []string
	states [][]byte
	inputs []input
	model  *model.Model
}

// Marshal gives the bytes of a pipeline's file, as docs/model-format.md describes.
func (f *Fitted) Marshal() ([]byte, error) {
	states := make([][]byte, len(f.Chain.stages))
	for i, stage := range f.Chain.stages {
		var err error
		states[i], err = guarded(func() ([]byte, error) {
			var w wire.Writer
			err := stage.Save(&w)
			return w.Data, err
		})
		if err != nil {
			return nil, f.Chain.fault(i, fmt.Errorf("it cannot be saved: %w", err))
		}
	}
	sealed, err := envelope.Seal(envelope.PipelineMarker, func(w *wire.Writer) {
		wire.WriteList(w, Names(f.Chain.steps), w.String)
		wire.WriteList(w, states, w.Bytes)
		saveInputs(w, f.Chain.inputs)
		f.Model.Encode(w)
	})
	if err != nil {
		return nil, err
	}
	buffer := bytes.NewBuffer(make([]byte, 0, sealed.Size))
	err = sealed.Write(buffer)
	return buffer.Bytes(), err
}

func decode(r *wire.Reader) (*saved, error) {
	s := &saved{format: r.Format, names: wire.ReadList(r, 1, r.String)}
	s.states = wire.ReadList(r, 1, r.Bytes)
	s.inputs = restoreInputs(r)
	if !r.Require(len(s.names) == len(s.states), "the steps and their states do not pair up") {
		return nil, r.Err()
	}
	var err error
	s.model, err = model.Decode(r)
	return s, err
}

// Unmarshal reads bytes that cannot be trusted, which must have been saved with the same steps.
func Unmarshal(data []byte, list []Step) (*Fitted, error) {
	s, err := envelope.Open(bytes.NewReader(data), int64(len(data)), envelope.PipelineMarker, decode)
	if errors.Is(err, envelope.ErrMarker) {
		return nil, errors.New("it is not a saved pipeline; a CFNRegressor loads a model that has no steps")
	}
	if err != nil {
		return nil, err
	}
	if err := checkSameSteps(s.names, Names(list)); err != nil {
		return nil, err
	}
	c := &Chain{steps: list, inputs: s.inputs, target: s.model.Target}
	for i, step := range list {
		r := wire.NewReader(s.states[i])
		r.Format = s.format
		stage, err := guarded(func() (Stage, error) { return step.Restore(r) })
		if err = cmp.Or(err, r.Finish()); err != nil {
			return nil, c.fault(i, err)
		}
		c.stages = append(c.stages, stage)
	}
	return &Fitted{c, s.model}, nil
}

func checkSameSteps(inFile, own []string) error {
	for i := range max(len(inFile), len(own)) {
		switch {
		case i >= len(own):
			return fmt.Errorf("it was saved with other steps: its step %d is %s, which this pipeline lacks", i+1, inFile[i])
		case i >= len(inFile):
			return fmt.Errorf("it was saved with other steps: it lacks this pipeline's step %d, %s", i+1, own[i])
		case inFile[i] != own[i]:
			return fmt.Errorf("it was saved with other steps: its step %d is %s, and this pipeline's is %s", i+1, inFile[i], own[i])
		}
	}
	return nil
}
