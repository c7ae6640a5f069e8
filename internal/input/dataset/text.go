package dataset

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"strings"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// eachChunk parses several chunks at once, and uses the results in order, while none is being parsed.
// The workers take turns to read, each into its own buffer, so a result must keep nothing of a chunk's data.
func eachChunk[T any](ctx context.Context, chunks *csvfile.Chunker, workers int, parse func(csvfile.Chunk) (T, error), use func(T) error) error {
	const mostAtOnce = 16
	workers = min(parallel.Workers(workers), mostAtOnce)
	buffers := make([][]byte, workers)
	for atOnce := min(8*workers, mostAtOnce); ; {
		var turn sync.Mutex
		var readErr error
		results, faults, read := make([]T, atOnce), make([]error, atOnce), 0
		next := func(worker int) (chunk csvfile.Chunk, i int) {
			turn.Lock()
			defer turn.Unlock()
			if readErr == nil {
				chunk, readErr = chunks.Next(buffers[worker])
			}
			if readErr != nil {
				return chunk, -1
			}
			buffers[worker], read = chunk.Data, read+1
			return chunk, read - 1
		}
		err := parallel.For(ctx, workers, atOnce, func(worker, _ int) {
			if chunk, i := next(worker); i >= 0 {
				results[i], faults[i] = parse(chunk)
			}
		})
		if err != nil {
			return err
		}
		for i, result := range results[:read] {
			if faults[i] != nil {
				return faults[i]
			}
			if err := use(result); err != nil {
				return err
			}
		}
		if errors.Is(readErr, io.EOF) {
			return nil
		} else if readErr != nil {
			return readErr
		}
	}
}

type chunkSurvey struct {
	csvfile.Oddities
	part     Part
	evidence []schema.Evidence
	gapRows  int // blank rows at its end, which only a table of one column has
	// These are set if the cells are being held.
	columns []chunkColumn
	locate  func(row int) string
}

// surveyText holds on to the cells if it is given the file's size.
func (r *Reader) surveyText(ctx context.Context, file *File, input io.Reader, keptSize int64, o csvfile.Options) error {
	text, verbatim, err := csvfile.Unpack(input)
	if err != nil {
		return err
	}
	format, text := sniff(text, file.Shard.Path)
	if format != "" {
		return r.surveyRows(ctx, file, format, text, keptSize > 0, o)
	}
	d, rows, err := csvfile.Detect(text, o)
	if err != nil {
		return err
	}
	file.Shard.Dialect, file.Names, file.Evidence = d, d.Names, make([]schema.Evidence, len(d.Names))
	var all chunkSurvey
	if keptSize > 0 && verbatim {
		file.held = newOnePass(d, keptSize, o.Gaps)
	}
	chunks := d.Chunks(rows, d.Offset, d.Line)
	parse := func(chunk csvfile.Chunk) (chunkSurvey, error) { return surveyChunk(file.Shard, chunk, o.Gaps) }
	if file.held != nil {
		chunks = d.ChunksOf(file.held.chunkBytes(), rows, d.Offset, d.Line)
		parse = func(chunk csvfile.Chunk) (chunkSurvey, error) { return file.held.survey(file.Shard, chunk) }
	}
	err = eachChunk(ctx, chunks, r.Workers, parse, func(s chunkSurvey) error {
		file.held.add(&s)
		for i := range s.evidence {
			file.Evidence[i].Merge(&s.evidence[i])
		}
		if last := len(file.Parts) - 1; last >= 0 && (!verbatim || r.PartBytes == 0 || file.Parts[last].Length < r.PartBytes || len(d.Names) == 1) {
			file.Parts[last].Length += s.part.Length
			file.Parts[last].Rows += s.part.Rows
		} else {
			s.part.RowInFile = all.part.Rows
			file.Parts = append(file.Parts, s.part)
		}
		if s.gapRows < s.part.Rows {
			all.gapRows = 0
		}
		all.part.Rows, all.gapRows = all.part.Rows+s.part.Rows, all.gapRows+s.gapRows
		all.Legacy, all.EmptyRows = all.Legacy || s.Legacy, all.EmptyRows+s.EmptyRows
		return nil
	})
	if all.gapRows > 0 {
		file.Parts[0].Rows -= all.gapRows // blank lines at the end of a file are not rows
	}
	file.Notes = d.Notes(all.Oddities, o)
	return err
}

func surveyChunk(shard Shard, chunk csvfile.Chunk, gaps []string) (s chunkSurvey, err error) {
	s.part = Part{Offset: chunk.Offset, Length: int64(len(chunk.Data)), Line: chunk.Line}
	s.evidence = schema.NewEvidence(len(shard.Dialect.Names), gaps)
	spot := &schema.Spot{File: display(shard.Path), Unit: "line"}
	s.Oddities, err = shard.Dialect.Rows(chunk, func(cells []string, line int) error {
		spot.At = line
		for i, text := range cells {
			s.evidence[i].Observe(text, spot)
		}
		s.part.Rows++
		return nil
	})
	if len(s.evidence) == 1 && shard.Dialect.Lead == 0 {
		s.gapRows = min(csvfile.BlankLinesAtEnd(chunk.Data), s.part.Rows)
	}
	return s, err
}

func (r *Reader) readText(ctx context.Context, part Part, layout *schema.Layout, use func(Batch) error) error {
	input, err := r.Open(part.Shard.Path)
	if err != nil {
		return placed(part.Shard.Path, err)
	}
	defer input.Close()
	text, err := textFrom(input, part.Offset)
	if err != nil {
		return placed(part.Shard.Path, err)
	}
	left := part.Rows
	chunks := part.Shard.Dialect.Chunks(io.LimitReader(text, part.Length), part.Offset, part.Line)
	parse := func(chunk csvfile.Chunk) (Batch, error) { return parseChunk(part.Shard, chunk, layout) }
	err = eachChunk(ctx, chunks, r.Workers, parse, func(batch Batch) error {
		if batch.Rows > left {
			batch.Table = batch.Slice(0, left)
		}
		if left -= batch.Rows; batch.Rows == 0 {
			return nil
		}
		return use(batch)
	})
	if _, ok := errors.AsType[*csvfile.LineError](err); ok {
		return placed(part.Shard.Path, err)
	}
	return err
}

func textFrom(input io.Reader, offset int64) (io.Reader, error) {
	text, verbatim, err := csvfile.Unpack(input)
	if err != nil {
		return nil, err
	}
	if seeker, ok := input.(io.Seeker); ok && verbatim {
		_, err = seeker.Seek(offset, io.SeekStart)
		return input, err
	}
	_, err = io.CopyN(io.Discard, text, offset)
	return text, err
}

func parseChunk(shard Shard, chunk csvfile.Chunk, layout *schema.Layout) (Batch, error) {
	most := min(cmp.Or(bytes.Count(chunk.Data, []byte("\n")), bytes.Count(chunk.Data, []byte("\r"))), len(chunk.Data)/len(shard.From)) + 1
	fillers, lines := layout.NewFillers(most), make([]int, 0, most)
	from := make([]int, len(fillers))
	for i, field := range layout.Fields {
		from[i] = shard.From[field.From]
	}
	batch := Batch{Kept: make([][]string, len(layout.Kept))}
	spot := &schema.Spot{File: display(shard.Path), Unit: "line"}
	_, err := shard.Dialect.Rows(chunk, func(cells []string, line int) error {
		spot.At, lines = line, append(lines, line)
		for i, at := range from {
			if err := fillers[i].Add(cells[at], spot); err != nil {
				return err
			}
		}
		for i, at := range layout.Kept {
			batch.Kept[i] = append(batch.Kept[i], strings.Clone(table.Trim(cells[shard.From[at]])))
		}
		return nil
	})
	batch.Table = tableOf(fillers, len(lines), locator(*spot, lines))
	return batch, err
}

// locator keeps the rows' line numbers only if they do not simply count up.
func locator(spot schema.Spot, lines []int) func(row int) string {
	if last := len(lines) - 1; last >= 0 && lines[last] == lines[0]+last {
		spot.At = lines[0]
		return counting(spot)
	}
	return func(row int) string { return schema.Spot{File: spot.File, Unit: spot.Unit, At: lines[row]}.String() }
}

func counting(first schema.Spot) func(row int) string {
	return func(row int) string {
		return schema.Spot{File: first.File, Unit: first.Unit, At: first.At + row}.String()
	}
}
