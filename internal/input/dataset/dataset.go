// Package dataset reads tables from files, in two steps. A survey looks at every cell to learn what
// the columns hold. The rows are then read, as often as wanted, in batches or in separate parts.
package dataset

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Reader opens and parses files.
type Reader struct {
	Open func(path string) (io.ReadCloser, error)
	// Parquet and Formats are nil in programs that do without their dependencies.
	Parquet func(file io.ReaderAt, size int64) (ColumnFile, error)
	Formats map[string]RowFormat
	Workers int
	// PartBytes is about how much of a text file goes into one part. With 0, a file is one part.
	PartBytes int64
	// KeepNumbers lets the survey of a single file hold on to its cells, for ReadTraining.
	KeepNumbers bool
}

// Shard is what is needed to read one file. Like the other results of a survey, it survives JSON.
type Shard struct {
	Path string
	// Dialect is set for delimited text, Rows for a RowFormat, and neither for Parquet.
	Dialect *csvfile.Dialect
	Rows    *RowSource
	// From gives, for each of the data set's columns, its position in this file.
	From []int
	// Partitions are the values of the set's first columns, which come from the folders' names.
	// From does not count those.
	Partitions []string
}

// Part is a run of rows that can be read without the rest.
type Part struct {
	Shard Shard
	// Offset and Length are in bytes of unpacked text, or in Parquet's row groups.
	Offset, Length int64
	Line           int
	Rows           int
	// The number of its first row, counted from 0, in its file and in the data set.
	RowInFile, RowInSet int
}

// File is the survey of one file.
type File struct {
	Shard    Shard
	Names    []string
	Evidence []schema.Evidence
	Parts    []Part
	Notes    []string

	held *onePass
}

// Set is the survey of files that have the same columns.
type Set struct {
	schema.Survey
	Parts []Part
	Rows  int
	// Notes is what the user should know about how the files were read.
	Notes []string
	// Incidental names the key=value folders that hold all the files, and so are no features.
	Incidental []string

	held *onePass
}

// Batch is some rows.
type Batch struct {
	*table.Table
	// Kept holds the text of the layout's kept columns.
	Kept [][]string
	// The number of the first row, counted from 0, in its file and in the data set.
	RowInFile, RowInSet int
}

// Stdin is the path that stands for standard input.
const Stdin = "-"

func display(path string) string {
	if path == Stdin {
		return "standard input"
	}
	return path
}

// placed puts the file's name before an error of a lower layer.
func placed(path string, err error) error {
	if err == nil {
		return nil
	}
	if withPath, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot read %s: %w", display(path), withPath.Err)
	}
	if _, ok := errors.AsType[*csvfile.LineError](err); ok {
		return fmt.Errorf("%s, %w", display(path), err)
	}
	return fmt.Errorf("%s: %w", display(path), err)
}

// Survey surveys files and joins them.
func (r *Reader) Survey(ctx context.Context, paths []string, o csvfile.Options) (*Set, error) {
	var set *Set
	for _, path := range paths {
		file, err := r.surveyFile(ctx, path, o, r.KeepNumbers && len(paths) == 1)
		if err != nil {
			return nil, err
		}
		if set, err = set.Join(file); err != nil {
			return nil, err
		}
		set.held = file.held
	}
	if set != nil {
		set.AddPartitions(o.Gaps)
	}
	return set, nil
}

// SurveyFile reads one file to its end.
func (r *Reader) SurveyFile(ctx context.Context, path string, o csvfile.Options) (*File, error) {
	return r.surveyFile(ctx, path, o, false)
}

func (r *Reader) surveyFile(ctx context.Context, path string, o csvfile.Options, keepNumbers bool) (*File, error) {
	input, err := r.Open(path)
	if err != nil {
		return nil, placed(path, err)
	}
	defer input.Close()
	var keptSize int64
	if seeker, seeks := input.(randomAccess); !seeks { // Each part would have to read all those before it.
		whole := *r
		whole.PartBytes, r = 0, &whole
	} else if keepNumbers {
		keptSize, _ = seeker.Seek(0, io.SeekEnd) // a file that cannot tell its size is read twice
		if _, err = seeker.Seek(0, io.SeekStart); err != nil {
			return nil, placed(path, err)
		}
	}
	magic := make([]byte, len("PAR1"))
	n, _ := io.ReadFull(input, magic) // a lasting error will show again
	file := &File{Shard: Shard{Path: path}}
	switch whole := io.MultiReader(bytes.NewReader(magic[:n]), input); {
	case isParquet(magic):
		err = r.surveyColumns(ctx, file, o.Gaps)
	case isZip(magic):
		err = r.surveyRows(ctx, file, Workbook, whole, keptSize > 0, o)
	default:
		err = r.surveyText(ctx, file, whole, keptSize, o)
	}
	return file, placed(path, err)
}

// Join adds a file after those of s, which may be nil. It matches their columns by name.
func (s *Set) Join(file *File) (*Set, error) {
	if s == nil {
		s = &Set{Survey: schema.Survey{File: display(file.Shard.Path), Names: file.Names, Evidence: make([]schema.Evidence, len(file.Names))}}
	}
	from, err := s.match(file)
	if err != nil {
		return nil, err
	}
	for i, at := range from {
		s.Evidence[i].Merge(&file.Evidence[at])
	}
	for _, part := range file.Parts {
		part.Shard, part.RowInSet = file.Shard, s.Rows
		part.Shard.From = from
		s.Parts, s.Rows = append(s.Parts, part), s.Rows+part.Rows
	}
	s.Semicolons = s.Semicolons || file.Shard.Dialect != nil && file.Shard.Dialect.Separator == ';'
	const mostNotes = 10
	for _, note := range file.Notes {
		said := file.Shard.Dialect == nil && slices.ContainsFunc(s.Notes, func(earlier string) bool { return strings.HasSuffix(earlier, note) })
		if !said && len(s.Notes) < mostNotes {
			s.Notes = append(s.Notes, display(file.Shard.Path)+": "+note)
		}
	}
	return s, nil
}

func (s *Set) match(file *File) ([]int, error) {
	if slices.Equal(s.Names, file.Names) {
		from := make([]int, len(s.Names))
		for i := range from {
			from[i] = i
		}
		return from, nil
	}
	place := display(file.Shard.Path)
	if d := file.Shard.Dialect; d != nil {
		place += fmt.Sprintf(", line %d", max(d.HeaderLine, 1))
	}
	ours, theirs := table.Distinct(s.Names), table.Distinct(file.Names)
	from := table.Match(ours, theirs)
	if missing := slices.Index(from, -1); missing >= 0 {
		return nil, fmt.Errorf("%s: its columns differ from those of %s: it lacks %s", place, s.File, table.Quote(s.Names[missing]))
	}
	if extra := slices.Index(table.Match(theirs, ours), -1); extra >= 0 {
		return nil, fmt.Errorf("%s: its columns differ from those of %s: it also has %s", place, s.File, table.Quote(file.Names[extra]))
	}
	return from, nil
}

// Read passes the rows of a part to use, in order.
func (r *Reader) Read(ctx context.Context, part Part, layout *schema.Layout, use func(Batch) error) error {
	done := 0
	count := func(batch Batch) error {
		batch.RowInFile, batch.RowInSet = part.RowInFile+done, part.RowInSet+done
		done += batch.Rows
		return use(batch)
	}
	layout, count = withPartitions(part, layout, count)
	var err error
	switch {
	case part.Shard.Dialect != nil:
		err = r.readText(ctx, part, layout, count)
	case part.Shard.Rows != nil:
		err = r.readRows(ctx, part, layout, count)
	default:
		err = r.readColumns(ctx, part, layout, count)
	}
	if err == nil && done != part.Rows {
		return placed(part.Shard.Path, errChanged)
	}
	return err
}

var errChanged = errors.New("the file changed while it was being read")

// Each passes all rows of a set to use, in order.
func (r *Reader) Each(ctx context.Context, parts []Part, layout *schema.Layout, use func(Batch) error) error {
	for _, part := range parts {
		if err := r.Read(ctx, part, layout, use); err != nil {
			return err
		}
	}
	return nil
}

// ReadAll reads all parts of a set into one table.
func (r *Reader) ReadAll(ctx context.Context, parts []Part, layout *schema.Layout) (*table.Table, error) {
	rows := 0
	for _, part := range parts {
		rows += part.Rows
	}
	return r.ReadSample(ctx, parts, layout, sample.Strata{Total: rows, Count: rows})
}

// ReadSample reads into one table the rows that the strata pick.
func (r *Reader) ReadSample(ctx context.Context, parts []Part, layout *schema.Layout, strata sample.Strata) (*table.Table, error) {
	rows := table.Builder{Capacity: min(strata.Count, strata.Total)}
	if err := rows.Append(tableOf(layout.NewFillers(0), 0, nil)); err != nil {
		return nil, err
	}
	if err := r.Each(ctx, parts, layout, func(batch Batch) error { return batch.AddSample(&rows, strata) }); err != nil {
		return nil, err
	}
	return rows.Table(), nil
}

// AddSample appends the rows that the strata pick from the batch.
func (b Batch) AddSample(to *table.Builder, strata sample.Strata) error {
	if strata.Count >= max(strata.Total, 1) {
		return to.Append(b.Table)
	}
	if picked := strata.Pick(b.RowInSet, b.Rows); len(picked) > 0 {
		return to.Append(b.Take(picked))
	}
	return nil
}

func tableOf(fillers []schema.Filler, rows int, locate func(int) string) *table.Table {
	t := &table.Table{Columns: make([]table.Column, len(fillers)), Rows: rows, Locate: locate}
	for i := range fillers {
		t.Columns[i] = fillers[i].Column
	}
	return t
}
