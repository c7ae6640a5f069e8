package pipeline

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/cfnlearn/cfnlearn/distributed/internal/store"
	"github.com/cfnlearn/cfnlearn/internal/app/predictfiles"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

func init() {
	register.DoFn2x2[context.Context, []byte, []byte, error](&readModelFn{})
	register.DoFn2x2[[]byte, []byte, []byte, error](&assignFn{})
	register.DoFn3x2[context.Context, []byte, []byte, []byte, error](&writePartFn{})
	register.Function2x2(summarise)
}

// ReadModel returns one element, the bytes of a model file.
func ReadModel(s beam.Scope, path string) beam.PCollection {
	return beam.ParDo(s.Scope("ReadModel"), &readModelFn{path}, beam.Impulse(s))
}

type readModelFn struct{ Path string }

func (f *readModelFn) ProcessElement(ctx context.Context, _ []byte) (_ []byte, err error) {
	defer mark(&err)
	return ReadBytes(ctx, f.Path)
}

// ReadBytes reads a file that is no larger than a model may be.
func ReadBytes(ctx context.Context, path string) ([]byte, error) {
	file, err := store.Open(ctx, path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, 2*modelfile.MaxBytes))
}

// LoadModel reads a model file.
func LoadModel(ctx context.Context, path string) (*model.Model, error) {
	file, err := ReadBytes(ctx, path)
	if err != nil {
		return nil, err
	}
	m, err := modelfile.Read(bytes.NewReader(file))
	if err != nil {
		return nil, fmt.Errorf("cannot load the model %s: %w", path, err)
	}
	return m, nil
}

// Assignment is what a worker needs to predict a part.
type Assignment struct {
	Model   []byte
	Layout  *schema.Layout
	Format  predictfiles.Format
	Workers int
	Notes   []string
}

// Assign surveys the files for a model. It returns one element, an Assignment, and the parts.
func Assign(s beam.Scope, modelFile, files beam.PCollection, in Input, keep []string, format predictfiles.Format) (assignment, parts beam.PCollection) {
	set, parts := survey(s, files, in)
	return beam.ParDo(s, &assignFn{in, keep, format}, set, beam.SideInput{Input: modelFile}), parts
}

type assignFn struct {
	Input  Input
	Keep   []string
	Format predictfiles.Format
}

func (f *assignFn) ProcessElement(packed, modelFile []byte) (_ []byte, err error) {
	defer mark(&err)
	set, err := Unpack[dataset.Set](packed)
	if err != nil {
		return nil, err
	}
	m, err := modelfile.Read(bytes.NewReader(modelFile))
	if err != nil {
		return nil, fmt.Errorf("cannot load the model: %w", err)
	}
	layout, err := predictfiles.Layout(set, m, f.Input.Options, predictfiles.Request{Keep: f.Keep})
	if err != nil {
		return nil, err
	}
	format := f.Format
	format.Trace, format.Kept = true, table.Pick(set.Names, layout.Kept)
	return pack(Assignment{modelFile, layout, format, f.Input.Workers, set.Notes}), format.Check(m)
}

// Task is one part to predict.
type Task struct {
	*Assignment
	Loaded *model.Model
	Path   string

	part *numberedPart
}

// NewTask unpacks a part and its assignment.
func NewTask(packedPart, packedAssignment []byte) (*Task, error) {
	part, partErr := Unpack[numberedPart](packedPart)
	a, assignmentErr := Unpack[Assignment](packedAssignment)
	if err := cmp.Or(partErr, assignmentErr); err != nil {
		return nil, err
	}
	m, err := modelfile.Read(bytes.NewReader(a.Model))
	return &Task{a, m, part.Part.Shard.Path, part}, err
}

// Each passes the part's rows to use.
func (t *Task) Each(ctx context.Context, use func(dataset.Batch) error) error {
	return newReader(ctx, t.Workers, 0).Read(ctx, t.part.Part, t.Layout, use)
}

// WritePredictions writes a CSV file for each part into a folder. It returns one element, an Outcome
// that has only warnings.
func WritePredictions(s beam.Scope, assignment, parts beam.PCollection, folder string) beam.PCollection {
	novelties := beam.ParDo(s, &writePartFn{folder}, parts, beam.SideInput{Input: assignment})
	return beam.ParDo(s, summarise, assignment, beam.SideInput{Input: novelties})
}

type writePartFn struct{ Folder string }

// ProcessElement names the file after the part, so that a second run replaces the first one's.
func (f *writePartFn) ProcessElement(ctx context.Context, packedPart, packedAssignment []byte) (_ []byte, err error) {
	defer mark(&err)
	task, err := NewTask(packedPart, packedAssignment)
	if err != nil {
		return nil, err
	}
	var novelty encode.Novelty
	err = store.Write(ctx, store.InFolder(f.Folder, fmt.Sprintf("part-%06d.csv", task.part.Number)), func(out io.Writer) error {
		w := predictfiles.NewWriter(out, task.Loaded, task.Format, task.Workers)
		defer func() { novelty = w.Novelty }()
		return cmp.Or(w.WriteHeader(), task.Each(ctx, func(batch dataset.Batch) error { return w.Write(ctx, batch, task.Path) }))
	})
	return pack(novelty), err
}

func summarise(packed []byte, counts func(*[]byte) bool) ([]byte, error) {
	a, assignmentErr := Unpack[Assignment](packed)
	novelties, noveltiesErr := unpackAll[encode.Novelty](counts)
	var all encode.Novelty
	for _, novelty := range novelties {
		all.Add(*novelty)
	}
	return pack(Outcome{Warnings: append(a.Notes, all.Warning())}), cmp.Or(assignmentErr, noveltiesErr)
}
