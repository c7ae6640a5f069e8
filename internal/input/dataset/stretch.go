package dataset

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
)

// Stretch is a share of a file that a worker can survey without the rest.
type Stretch struct {
	Number, Of int
	// Part is exact for Parquet. For text its bounds are rough, and the survey moves them to the records' own.
	Part Part
}

// StretchSurvey is the survey of a stretch. In text, its lines and rows count from the stretch's start.
type StretchSurvey struct {
	Stretch
	File     File
	Start    int64
	Lines    int
	Oddities csvfile.Oddities
	// Faulty is set if the text has a fault, or was cut inside a quoted cell. Only the earlier stretches can tell which.
	Faulty bool
}

// Split cuts a file into stretches of about PartBytes, from its head or its footer. What cannot be read from the
// middle, such as packed text, is one stretch. So is a file that cannot be read at all, whose survey says why.
func (r *Reader) Split(path string, o csvfile.Options) []Stretch {
	parts := r.roughParts(path, o)
	if len(parts) < 2 {
		parts = []Part{{}}
	}
	stretches := make([]Stretch, len(parts))
	for i, part := range parts {
		part.Shard.Path = path
		stretches[i] = Stretch{i, len(parts), part}
	}
	return stretches
}

func (r *Reader) roughParts(path string, o csvfile.Options) (parts []Part) {
	input, err := r.Open(path)
	if err != nil {
		return nil
	}
	defer input.Close()
	file, seeks := input.(randomAccess)
	if !seeks || r.PartBytes == 0 {
		return nil
	}
	const leastBytes = 64 << 10
	partBytes := max(r.PartBytes, leastBytes)
	size, sizeErr := file.Seek(0, io.SeekEnd)
	magic := make([]byte, len("PAR1"))
	if _, err := file.ReadAt(magic, 0); cmp.Or(sizeErr, err) != nil {
		return nil
	}
	if isParquet(magic) {
		_ = r.withColumns(path, func(source ColumnFile) error { // with an error there are no parts
			parts = r.partsOf(source.Groups())
			return nil
		})
		return parts
	}
	text, verbatim, err := csvfile.Unpack(io.NewSectionReader(file, 0, size))
	if err != nil || !verbatim || size <= partBytes {
		return nil
	}
	format, text := sniff(text, path)
	d, _, err := csvfile.Detect(text, o)
	if err != nil || format != "" || isZip(magic) || len(d.Names) == 1 { // where blank lines are rows, but for those at the file's end
		return nil
	}
	for offset := d.Offset; offset < size; offset += partBytes {
		parts = append(parts, Part{Shard: Shard{Dialect: d}, Offset: offset, Length: partBytes})
	}
	return parts
}

// SurveyStretch reads one stretch to its end.
func (r *Reader) SurveyStretch(ctx context.Context, s Stretch, o csvfile.Options) (*StretchSurvey, error) {
	found := &StretchSurvey{Stretch: s, File: File{Shard: s.Part.Shard}}
	switch {
	case s.Of == 1:
		file, err := r.SurveyFile(ctx, s.Part.Shard.Path, o)
		if err != nil {
			return nil, err
		}
		found.File = *file
		return found, nil
	case s.Part.Shard.Dialect == nil:
		return found, placed(s.Part.Shard.Path, r.surveyGroups(ctx, &found.File, s.Part, o.Gaps))
	}
	err := r.withRandomAccess(s.Part.Shard.Path, func(file randomAccess) error {
		d := s.Part.Shard.Dialect
		start, startErr := d.GuessRecordStart(file, s.Part.Offset)
		end, endErr := int64(math.MaxInt64), error(nil)
		if s.Number < s.Of-1 {
			end, endErr = d.GuessRecordStart(file, s.Part.Offset+s.Part.Length)
		}
		found.Start = start
		found.Faulty = startErr != nil || endErr != nil || end < start
		if found.Faulty {
			return ctx.Err()
		}
		return r.surveyRecords(ctx, found, io.NewSectionReader(file, start, end-start), 1, o.Gaps)
	})
	if _, ok := errors.AsType[*csvfile.LineError](err); ok {
		found.Faulty, err = true, nil
	}
	return found, placed(s.Part.Shard.Path, err)
}

func (r *Reader) withRandomAccess(path string, use func(randomAccess) error) error {
	input, err := r.Open(path)
	if err != nil {
		return err
	}
	defer input.Close()
	file, seeks := input.(randomAccess)
	if !seeks {
		return errChanged
	}
	return use(file)
}

// surveyRecords surveys text that starts with a record, at s.Start and at the given line.
func (r *Reader) surveyRecords(ctx context.Context, s *StretchSurvey, text io.Reader, line int, gaps []string) error {
	file, d := &s.File, s.File.Shard.Dialect
	file.Evidence = make([]schema.Evidence, len(d.Names))
	type counted struct {
		chunkSurvey
		endLine int
	}
	parse := func(chunk csvfile.Chunk) (counted, error) {
		found, err := surveyChunk(file.Shard, chunk, gaps)
		return counted{found, chunk.EndLine()}, err
	}
	return eachChunk(ctx, d.Chunks(text, s.Start, line), r.Workers, parse, func(chunk counted) error {
		mergeEvidence(file.Evidence, chunk.evidence)
		s.Lines = chunk.endLine - line
		s.Oddities = addOddities(s.Oddities, chunk.Oddities)
		if len(file.Parts) == 0 || file.Parts[len(file.Parts)-1].Length >= s.Part.Length {
			file.Parts = append(file.Parts, Part{Offset: chunk.part.Offset, Line: chunk.part.Line})
		}
		last := &file.Parts[len(file.Parts)-1]
		last.Length += chunk.part.Length
		last.Rows += chunk.part.Rows
		return nil
	})
}

func mergeEvidence(all, later []schema.Evidence) {
	for i := range later {
		all[i].Merge(&later[i])
	}
}

func addOddities(a, b csvfile.Oddities) csvfile.Oddities {
	return csvfile.Oddities{Legacy: a.Legacy || b.Legacy, EmptyRows: a.EmptyRows + b.EmptyRows}
}

// Assemble joins the surveys of all the stretches of a file, in any order, into that which SurveyFile gives.
func (r *Reader) Assemble(ctx context.Context, surveys []*StretchSurvey, o csvfile.Options) (*File, error) {
	slices.SortFunc(surveys, func(a, b *StretchSurvey) int { return a.Number - b.Number })
	file := &surveys[0].File
	switch path := file.Shard.Path; {
	case len(surveys) > 1 && surveys[1].Number == 0:
		return nil, CheckDistinct([]string{path, path})
	case len(surveys) != surveys[0].Of:
		return nil, placed(path, errors.New("the survey of some of it is missing"))
	case len(surveys) > 1 && file.Shard.Dialect != nil:
		return r.assembleText(ctx, surveys, o)
	}
	for _, later := range surveys[1:] {
		if !slices.Equal(file.Names, later.File.Names) {
			return nil, placed(file.Shard.Path, errChanged)
		}
		mergeEvidence(file.Evidence, later.File.Evidence)
		file.Parts = append(file.Parts, later.File.Parts...)
	}
	return file, nil
}

// assembleText relies on this: a stretch that starts with a record, and has no fault, ends where another starts.
// From the first faulty one it reads on by itself, with the true line, which a real fault soon ends.
func (r *Reader) assembleText(ctx context.Context, surveys []*StretchSurvey, o csvfile.Options) (*File, error) {
	shard := surveys[0].File.Shard
	d := shard.Dialect
	file := &File{Shard: shard, Names: d.Names, Evidence: make([]schema.Evidence, len(d.Names))}
	var oddities csvfile.Oddities
	offset, line, rows := d.Offset, d.Line, 0
	for _, s := range surveys {
		readsOn, shift := s.Faulty || s.Start != offset, line-1
		if readsOn {
			s, shift = &StretchSurvey{Stretch: s.Stretch, File: File{Shard: shard}, Start: offset}, 0
			err := r.withRandomAccess(shard.Path, func(text randomAccess) error {
				return r.surveyRecords(ctx, s, io.NewSectionReader(text, offset, math.MaxInt64-offset), line, o.Gaps)
			})
			if err != nil {
				return nil, placed(shard.Path, err)
			}
		}
		for i := range s.File.Evidence {
			s.File.Evidence[i].Shift(shift)
		}
		mergeEvidence(file.Evidence, s.File.Evidence)
		for _, part := range s.File.Parts {
			part.Line, part.RowInFile = part.Line+shift, rows
			file.Parts = append(file.Parts, part)
			offset, rows = offset+part.Length, rows+part.Rows
		}
		line, oddities = line+s.Lines, addOddities(oddities, s.Oddities)
		if readsOn {
			break
		}
	}
	file.Notes = d.Notes(oddities, o)
	return file, nil
}

// surveyGroups surveys one part of a Parquet file.
func (r *Reader) surveyGroups(ctx context.Context, file *File, part Part, gaps []string) error {
	within := *r
	within.Parquet = func(input io.ReaderAt, size int64) (ColumnFile, error) {
		source, err := r.Parquet(input, size)
		if err == nil && part.Offset+part.Length > int64(len(source.Groups())) {
			err = errChanged
		}
		return someGroups{source, int(part.Offset), int(part.Length)}, err
	}
	err := within.surveyColumns(ctx, file, gaps)
	for i := range file.Evidence {
		file.Evidence[i].Shift(part.RowInFile)
	}
	file.Parts = []Part{part}
	return err
}

// someGroups shows a run of a file's groups as a whole file.
type someGroups struct {
	ColumnFile
	first, count int
}

func (s someGroups) Groups() []Group { return s.ColumnFile.Groups()[s.first:][:s.count] }

func (s someGroups) Read(group int, picks []Pick, use func(cells []Cells, rows int) error) error {
	return s.ColumnFile.Read(s.first+group, picks, use)
}
