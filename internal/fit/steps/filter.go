package steps

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Filter is one of GoLearn's filters, made anew for each fit.
type Filter struct {
	Name string
	New  func(train base.FixedDataGrid) (base.Filter, error)
}

type filtering struct {
	mutex  sync.Mutex // a filter need not be safe for concurrent use
	filter base.Filter
	// inputs are the columns that it changes. It knows them by their attributes, which must be the training grid's own.
	inputs     []input
	attributes []base.Attribute
	sources    map[string]int // the input that each new column comes from
}

var errFilterUnsaved = errors.New("GoLearn's filters have no way to be saved: use Bins, or a step of your own")

func (f Filter) String() string { return call("Filter", nil, f.Name) }

// Learn implements Step.
func (f Filter) Learn(_ context.Context, train Training) (Stage, error) {
	grid, err := train.grid()
	if err != nil {
		return nil, err
	}
	if f.New == nil {
		return nil, errors.New("the function that makes the filter is nil")
	}
	stage := &filtering{sources: map[string]int{}}
	if stage.filter, err = f.New(grid); err != nil {
		return nil, err
	}
	if golearn.IsNil(stage.filter) {
		return nil, errors.New("the filter is nil")
	}
	if err := stage.filter.Train(); err != nil {
		return nil, err
	}
	for _, pair := range stage.filter.GetAttributesAfterFiltering() {
		if pair.Old == pair.New {
			continue
		}
		if !slices.Contains(stage.attributes, pair.Old) {
			at, err := train.find([]string{pair.Old.GetName()})
			if err != nil {
				return nil, err
			}
			stage.inputs = append(stage.inputs, inputsOf(table.Pick(train.Features.Columns, at))...)
			stage.attributes = append(stage.attributes, pair.Old)
		}
		stage.sources[pair.New.GetName()] = slices.Index(stage.attributes, pair.Old)
	}
	if stage.inputs == nil {
		return nil, errors.New("the filter changes no column: give it some with AddAttribute")
	}
	return stage, nil
}

func (f *filtering) Apply(t *table.Table) (*table.Table, error) {
	positions, err := locate(t, namesOf(f.inputs))
	if err != nil {
		return nil, err
	}
	known, err := asInTraining(t, f.inputs)
	if err != nil {
		return nil, err
	}
	unknown := make([][]int, len(f.inputs))
	for i, attribute := range f.attributes {
		if categorical, ok := attribute.(*base.CategoricalAttribute); ok {
			known.Columns[i], unknown[i] = inLevels(asText(known.Columns[i]), categorical.GetValues())
		}
	}
	grid, err := golearn.Build(known, f.attributes, -1)
	if err != nil {
		return nil, err
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	out, err := golearn.ToTable(base.NewLazilyFilteredInstances(grid, f.filter))
	if err != nil {
		return nil, err
	}
	for i := range out.Columns {
		c := &out.Columns[i]
		blank(c, unknown[f.sources[c.Name]])
		if c.Notation.Bins != nil { // whose labels are text
			if c.Values, err = binsAsNumbers(out, c); err != nil {
				return nil, err
			}
			c.Kind, c.Codes, c.Levels = table.Number, nil, nil
		}
	}
	return replaced(t, positions, out.Columns...), nil
}

func binsAsNumbers(t *table.Table, c *table.Column) ([]float64, error) {
	values := slices.Repeat([]float64{math.NaN()}, t.Rows)
	for row, code := range c.Codes {
		if code == table.Gap || c.Levels[code] == parse.GapText {
			continue
		}
		var ok bool
		if values[row], ok = parse.Plain(c.Levels[code]); !ok {
			return nil, fmt.Errorf("%s, column %q: the bin %q is no number", t.Place(row), c.Name, c.Levels[code])
		}
	}
	return values, nil
}

// inLevels numbers a column's cells by a training attribute's levels. The rows that have none of them
// get the first, which keeps a filter from panicking, and are listed.
func inLevels(c table.Column, levels []string) (recoded table.Column, unknown []int) {
	index := table.NewIndex(levels)
	recoded = table.Column{Name: c.Name, Kind: table.Category, Codes: make([]int32, len(c.Codes)), Levels: levels}
	for row, code := range c.Codes {
		text := parse.GapText
		if code != table.Gap {
			text = c.Levels[code]
		}
		if at, found := index.Find(text); found {
			recoded.Codes[row] = int32(at)
		} else {
			unknown = append(unknown, row)
		}
	}
	return recoded, unknown
}

func blank(c *table.Column, rows []int) {
	for _, row := range rows {
		if c.Kind == table.Category {
			c.Codes[row] = table.Gap
		} else {
			c.Values[row] = math.NaN()
		}
	}
}

func (*filtering) Save(*wire.Writer) error { return errFilterUnsaved }

// Restore implements Step.
func (Filter) Restore(*wire.Reader) (Stage, error) { return nil, errFilterUnsaved }
