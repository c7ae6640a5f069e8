package steps

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// input is a column as a step first saw it. Later cells are read in the same way.
type input struct {
	name     string
	kind     table.Kind
	notation table.Notation
}

func inputsOf(columns []table.Column) []input {
	inputs := make([]input, len(columns))
	for i, c := range columns {
		inputs[i] = input{c.Name, c.Kind, c.Notation}
	}
	return inputs
}

func namesOf(inputs []input) []string {
	names := make([]string, len(inputs))
	for i := range inputs {
		names[i] = inputs[i].name
	}
	return names
}

func saveInputs(w *wire.Writer, inputs []input) {
	wire.WriteList(w, inputs, func(in input) {
		w.String(in.name)
		w.Int(int(in.kind))
		in.notation.Encode(w)
	})
}

func restoreInputs(r *wire.Reader) []input {
	const leastBytes = 4
	return wire.ReadList(r, leastBytes, func() input {
		in := input{name: r.String(), kind: table.Kind(r.Int(int(table.Time)))}
		r.Require(in.kind >= table.Number, "a column is of no known kind")
		in.notation = table.DecodeNotation(r, in.kind)
		return in
	})
}

// locate finds each of the names in t.
func locate(t *table.Table, names []string) ([]int, error) {
	positions := table.Match(names, t.Names())
	if missing := slices.Index(positions, -1); missing >= 0 {
		return nil, table.Unknown(names[missing], t.Names())
	}
	return positions, nil
}

// numbersIn reads the inputs' columns of t as numbers or times, with NaN for a gap.
func numbersIn(t *table.Table, inputs []input) (values [][]float64, positions []int, err error) {
	if positions, err = locate(t, namesOf(inputs)); err != nil {
		return nil, nil, err
	}
	values = make([][]float64, len(inputs))
	for i, in := range inputs {
		if values[i], err = encode.Values(t, &t.Columns[positions[i]], in.kind, in.notation); err != nil {
			return nil, nil, err
		}
	}
	return values, positions, nil
}

// find gives the places of some features.
func (t Training) find(names []string) ([]int, error) {
	positions, index := make([]int, len(names)), table.NewIndex(t.Features.Names())
	for i, name := range names {
		at, err := index.Lookup(name)
		switch {
		case err != nil && name == t.Target:
			return nil, fmt.Errorf("column %q is the target, and a step reads only features", name)
		case err != nil:
			return nil, err
		case slices.Contains(positions[:i], at):
			return nil, fmt.Errorf("column %q is named twice", name)
		}
		positions[i] = at
	}
	return positions, nil
}

// numbers gives the named features, which must be of one of the kinds. With no names it gives every numeric one.
func (t Training) numbers(names []string, kinds ...table.Kind) ([]table.Column, error) {
	positions, err := t.find(names)
	if err != nil {
		return nil, err
	}
	for at, c := range t.Features.Columns {
		if len(names) == 0 && c.Kind == table.Number && !c.Notation.Origin.Index && !t.isReserved(at) {
			positions = append(positions, at)
		}
	}
	columns := table.Pick(t.Features.Columns, positions)
	for _, c := range columns {
		if !slices.Contains(kinds, c.Kind) {
			return nil, fmt.Errorf("column %q is of the type %v, and the step needs numbers", c.Name, c.Kind)
		}
	}
	if len(columns) == 0 {
		return nil, errors.New("the data has no numeric feature")
	}
	return columns, nil
}

// checkNew refuses a name that a column has, which would let the model take raw rows for changed ones.
func (t Training) checkNew(name string) error {
	if _, taken := table.NewIndex(t.Features.Names()).Find(name); taken || name == t.Target {
		return fmt.Errorf("the data already has a column %q: a new column needs a name of its own", name)
	}
	return nil
}

// replaced is t without the columns at some positions, and with others. Those take the place of any of their names.
func replaced(t *table.Table, dropped []int, added ...table.Column) *table.Table {
	gone := make(map[string]bool, len(dropped)+len(added))
	for _, c := range slices.Concat(table.Pick(t.Columns, dropped), added) {
		gone[c.Name] = true
	}
	out := *t
	out.Columns = append(slices.DeleteFunc(slices.Clone(t.Columns), func(c table.Column) bool { return gone[c.Name] }), added...)
	return &out
}

// computed is a column of numbers that a step made. Its kind is settled, so no rule of input reads it anew.
func computed(name string, values []float64) table.Column {
	return table.Column{Name: name, Kind: table.Number, Values: values, Notation: table.Notation{Origin: table.Origin{Kind: table.Number}}}
}

// applyToTraining also types and checks the columns, as a fit does those of a caller's grid.
func applyToTraining(stage Stage, data *encode.Data) (*table.Table, error) {
	t, err := guarded(func() (*table.Table, error) { return stage.Apply(data.Features) })
	if err != nil {
		return nil, err
	}
	if _, isOwn := stage.(gridStage); isOwn {
		if t, err = schema.Retyped(t); err != nil {
			return nil, err
		}
	}
	if len(t.Columns) == 0 {
		return nil, errors.New("it leaves no feature")
	}
	if _, err := encode.PrepareBatch(withTarget(t, data), data.Target, nil); err != nil {
		return nil, err
	}
	return t, nil
}

func withTarget(features *table.Table, data *encode.Data) *table.Table {
	t := *features
	t.Columns = append(slices.Clip(t.Columns), table.Column{Name: data.Target, Kind: table.Number, Values: data.Y, Notation: data.TargetNotation})
	return &t
}

// call writes a step's name as the call that made it.
func call(function string, columns []string, first ...any) string {
	var arguments []string
	for _, argument := range first {
		arguments = append(arguments, fmt.Sprintf("%#v", argument))
	}
	for _, name := range columns {
		arguments = append(arguments, fmt.Sprintf("%q", name))
	}
	return function + "(" + strings.Join(arguments, ", ") + ")"
}
