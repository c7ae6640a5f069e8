package encode

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Queries encodes a table, whose columns it finds by name and reads as the kinds that training had.
// The matrix reads the table in place.
func (e *Encoder) Queries(t *table.Table) (*Queries, error) {
	return e.queries(t, (*Feature).levelReaders)
}

// Apply is Queries for a caller that needs only the matrix.
func (e *Encoder) Apply(t *table.Table) (matrix.Matrix, Novelty, error) {
	q, err := e.Queries(t)
	if err != nil {
		return nil, Novelty{}, err
	}
	return q.X, q.Novelty, nil
}

func (e *Encoder) queries(t *table.Table, levelReaders func(*Feature, levelCells) []reader) (*Queries, error) {
	positions, err := e.Match(t.Names())
	if err != nil {
		return nil, err
	}
	x := &computed{rows: t.Rows}
	q := &Queries{X: x, encoder: e, Novel: make([]func(int) bool, len(positions)), levels: make([]levelCells, len(positions))}
	for i, at := range positions {
		f, column := &e.Features[i], &t.Columns[at]
		if err := f.checkLoaded(column); err != nil {
			return nil, err
		}
		if f.Kind == table.Category {
			cells := f.matchLevels(column)
			if cells.fault != nil {
				return nil, cells.fault
			}
			q.noteLevels(i, cells, column)
			x.readers = append(x.readers, levelReaders(f, cells)...)
			continue
		}
		values, err := Values(t, column, f.Kind, f.Notation)
		if err == nil && f.IsExposure {
			q.Exposure, err = values, checkExposures(t, f.Name, values)
		}
		if err != nil {
			return nil, err
		}
		if !f.IsExposure {
			q.noteValues(i, values)
			x.readers = append(x.readers, f.valueReaders(values)...)
		}
	}
	q.shifts = e.shifts(x)
	return q, nil
}

// Match finds each feature among the names of some columns.
func (e *Encoder) Match(names []string) ([]int, error) {
	names = e.tellApart(names)
	positions, err := e.matchExactly(names)
	if err != nil || !slices.Contains(positions, -1) {
		return positions, err
	}
	// The unused names take part so that none of their columns stands in for a feature.
	positions = table.Match(append(e.Names(), e.Unused...), names)[:len(e.Features)]
	var missing []string
	for i, at := range positions {
		if at < 0 {
			missing = append(missing, e.Features[i].Name)
		}
	}
	if missing != nil {
		return nil, e.missingError(missing, names)
	}
	return positions, nil
}

// tellApart renames the columns that share a name, if training had those too.
func (e *Encoder) tellApart(names []string) []string {
	distinct := table.Distinct(names)
	if slices.Equal(distinct, names) {
		return names
	}
	known := table.NewIndex(append(e.Names(), e.Unused...))
	for i, name := range distinct {
		if _, ok := known.Find(name); !ok {
			distinct[i] = names[i]
		}
	}
	return distinct
}

func (e *Encoder) matchExactly(names []string) ([]int, error) {
	const repeated = -1
	places := make(map[string]int, len(names))
	for at, name := range names {
		if _, taken := places[name]; taken {
			at = repeated
		}
		places[name] = at
	}
	positions := make([]int, len(e.Features))
	for i := range e.Features {
		at, found := places[e.Features[i].Name]
		if at == repeated {
			return nil, table.Duplicate(e.Features[i].Name)
		}
		if positions[i] = at; !found {
			positions[i] = -1
		}
	}
	return positions, nil
}

func (e *Encoder) missingError(missing, names []string) error {
	const mostListed = 10
	var listed []string
	for _, name := range missing[:min(len(missing), mostListed)] {
		listed = append(listed, table.Quote(name))
	}
	text := "the feature " + listed[0] + " is missing from the data"
	if len(missing) > 1 {
		text = fmt.Sprintf("%d features are missing from the data: %s", len(missing), strings.Join(listed, ", "))
	}
	if len(missing) > mostListed {
		text += " and more"
	}
	known := table.NewIndex(append(e.Names(), e.Unused...))
	strangers := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		_, ok := known.Find(name)
		return ok
	})
	if near := table.Near(missing[0], strangers); len(near) > 0 {
		return fmt.Errorf("%s; should the column %s be named %s?", text, table.Quote(near[0]), listed[0])
	}
	return errors.New(text)
}

func (q *Queries) noteLevels(feature int, cells levelCells, column *table.Column) {
	f, novel := &q.encoder.Features[feature], 0
	isNovel := func(row int) bool { return f.isUnknown(cells, row) }
	for row := range cells.codes {
		if isNovel(row) {
			novel++
		}
	}
	if q.levels[feature] = cells; novel > 0 {
		unseen := f.countUnseen(cells, column)
		count(&q.Novelty.Unseen, f.Name, unseen)
		count(&q.Novelty.Gaps, f.Name, novel-unseen)
		q.Novel[feature] = isNovel
	}
}

func (q *Queries) noteValues(feature int, values []float64) {
	f, outside, gaps := &q.encoder.Features[feature], 0, 0
	for _, v := range values {
		if f.isOutside(v) {
			outside++
		} else if math.IsNaN(v) {
			gaps++
		}
	}
	count(&q.Novelty.Outside, f.Name, outside)
	if !f.HasGaps {
		count(&q.Novelty.Gaps, f.Name, gaps)
	}
	if gaps > 0 && (f.fewGaps || !f.HasGaps) {
		q.Novel[feature] = func(row int) bool { return math.IsNaN(values[row]) }
	}
}
