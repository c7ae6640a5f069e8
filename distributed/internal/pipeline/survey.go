package pipeline

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/cfnlearn/cfnlearn/distributed/internal/store"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/like"
	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
)

func init() {
	register.DoFn3x0[context.Context, string, func([]byte)](&stretchFn{})
	register.DoFn2x3[context.Context, []byte, string, []byte, error](&surveyFn{})
	register.DoFn3x2[context.Context, string, func(*[]byte) bool, []byte, error](&assembleFn{})
	register.DoFn2x2[[]byte, func(*[]byte) bool, []byte, error](&joinFn{})
	register.Function2x1(splitParts)
	register.Function3x1(expand)
	register.Emitter1[string]()
}

const defaultPartBytes = 64 << 20

// Input says how to read the files.
type Input struct {
	Options dataset.Options
	Workers int
	// Order lists the files in order. Without it they may be folders or patterns, and go by name.
	Order []string
	// PartBytes is about how much of a text file makes one element: 64 MiB unless set.
	PartBytes int64
	// Valid is a path, a folder or a pattern of validation rows.
	Valid string
	// Settings are those from which Options was made. A model remembers some.
	Settings dataset.Settings
	// Like is nil unless the fit takes after an earlier model.
	Like *Like
}

// Like is a like.Likeness whose model each step loads for itself.
type Like struct {
	Path, Doubt string
	OwnIgnore   bool
}

// likeness gives nil if the fit takes after no model.
func (in Input) likeness(ctx context.Context) (*like.Likeness, error) {
	if in.Like == nil {
		return nil, nil
	}
	earlier, err := LoadModel(ctx, in.Like.Path)
	return &like.Likeness{Earlier: earlier, Doubt: in.Like.Doubt, OwnIgnore: in.Like.OwnIgnore}, err
}

// training lays the set's columns out for a fit, and adds to its notes.
func (in Input) training(ctx context.Context, set *dataset.Set) (*dataset.Training, error) {
	likeness, err := in.likeness(ctx)
	options, warnings := in.Options, []string(nil)
	if err == nil && likeness != nil {
		options, warnings, err = likeness.Adjust(set, options)
	}
	if err != nil {
		return nil, err
	}
	set.Notes = append(set.Notes, warnings...)
	return set.Training(options)
}

// readValid gives nil if there are no validation rows.
func (in Input) readValid(ctx context.Context, source *dataset.Training, cfg config.Config) (*encode.Data, error) {
	if in.Valid == "" {
		return nil, nil
	}
	paths, err := store.Expand(ctx, in.Valid)
	if err != nil {
		return nil, encode.InValid(err)
	}
	return stream.ValidFiles{Paths: paths, Options: in.Options}.Read(ctx, newReader(ctx, in.Workers, 0), source, cfg)
}

// survey reads each file once, in stretches. It returns one element, a dataset.Set, and an element for each of its parts.
func survey(s beam.Scope, files beam.PCollection, in Input) (set, parts beam.PCollection) {
	s = s.Scope("Survey")
	in.PartBytes = cmp.Or(in.PartBytes, defaultPartBytes)
	if in.Order == nil {
		files = beam.ParDo(s, expand, files)
	}
	stretches := beam.ParDo(s, &stretchFn{in}, beam.Reshuffle(s, files))
	byFile := beam.GroupByKey(s, beam.ParDo(s, &surveyFn{in}, beam.Reshuffle(s, stretches)))
	surveys := beam.ParDo(s, &assembleFn{in}, byFile)
	set = beam.ParDo(s, &joinFn{in.Order, in.Options.Text.Gaps}, beam.Impulse(s), beam.SideInput{Input: surveys})
	return set, beam.Reshuffle(s, beam.ParDo(s, splitParts, set))
}

func expand(ctx context.Context, pattern string, emit func(string)) (err error) {
	defer mark(&err)
	paths, err := store.Expand(ctx, pattern)
	for _, path := range paths {
		emit(path)
	}
	return err
}

func (in Input) reader(ctx context.Context) *dataset.Reader {
	return newReader(ctx, in.Workers, in.PartBytes)
}

type stretchFn struct{ Input Input }

func (f *stretchFn) ProcessElement(ctx context.Context, path string, emit func([]byte)) {
	for _, stretch := range f.Input.reader(ctx).Split(path, f.Input.Options.Text) {
		emit(pack(stretch))
	}
}

type surveyFn struct{ Input Input }

func (f *surveyFn) ProcessElement(ctx context.Context, packed []byte) (path string, _ []byte, err error) {
	defer mark(&err)
	stretch, err := Unpack[dataset.Stretch](packed)
	if err != nil {
		return "", nil, err
	}
	found, err := f.Input.reader(ctx).SurveyStretch(ctx, *stretch, f.Input.Options.Text)
	if err != nil {
		return "", nil, err
	}
	return stretch.Part.Shard.Path, pack(found), nil
}

type assembleFn struct{ Input Input }

func (f *assembleFn) ProcessElement(ctx context.Context, _ string, next func(*[]byte) bool) (_ []byte, err error) {
	defer mark(&err)
	surveys, err := unpackAll[dataset.StretchSurvey](next)
	if err != nil {
		return nil, err
	}
	file, err := f.Input.reader(ctx).Assemble(ctx, surveys, f.Input.Options.Text)
	if err != nil {
		return nil, err
	}
	return pack(file), nil
}

type joinFn struct{ Order, Gaps []string }

func (f *joinFn) ProcessElement(_ []byte, surveys func(*[]byte) bool) (_ []byte, err error) {
	defer mark(&err)
	files, err := unpackAll[dataset.File](surveys)
	if err != nil || len(files) == 0 {
		return nil, cmp.Or(err, errors.New("there are no files to read"))
	}
	place := map[string]int{}
	for i, path := range f.Order {
		place[path] = i
	}
	slices.SortFunc(files, func(a, b *dataset.File) int {
		return cmp.Or(place[a.Shard.Path]-place[b.Shard.Path], cmp.Compare(a.Shard.Path, b.Shard.Path))
	})
	var set *dataset.Set
	var paths []string
	for _, file := range files {
		if set, err = set.Join(file); err != nil {
			return nil, err
		}
		paths = append(paths, file.Shard.Path)
	}
	set.AddPartitions(f.Gaps)
	return pack(set), dataset.CheckDistinct(paths)
}

// numberedPart is an element that stands for a range of a file.
type numberedPart struct {
	Number, Of int
	Part       dataset.Part
}

func splitParts(packed []byte, emit func([]byte)) error {
	set, err := Unpack[dataset.Set](packed)
	for number, part := range set.Parts {
		emit(pack(numberedPart{number, len(set.Parts), part}))
	}
	return err
}
