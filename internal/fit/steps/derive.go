package steps

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Derive adds a column that a function makes of others.
type Derive struct {
	Name    string
	Func    func(values ...float64) float64
	Columns []string
}

// probeRows is how many rows a saved stage keeps with their results. A file cannot hold a function,
// but these can tell another from it.
const probeRows = 16

type derivation struct {
	Derive
	inputs []input
	probes [][]float64 // each has a row's values, and last its result
}

func (d Derive) String() string { return call("Derive", d.Columns, d.Name) }

// Learn implements Step.
func (d Derive) Learn(_ context.Context, train Training) (Stage, error) {
	if d.Func == nil || d.Name == "" || len(d.Columns) == 0 {
		return nil, errors.New("it needs a name, a function and at least one column to read")
	}
	if err := train.checkNew(d.Name); err != nil {
		return nil, err
	}
	columns, err := train.numbers(d.Columns, table.Number, table.Time)
	if err != nil {
		return nil, err
	}
	stage := &derivation{Derive: d, inputs: inputsOf(columns)}
	for _, row := range sample.Of(train.Features.Rows, probeRows, 0) {
		var values []float64
		for _, c := range columns {
			values = append(values, c.Values[row])
		}
		stage.probes = append(stage.probes, append(values, stage.of(values)))
	}
	return stage, nil
}

// of gives the function a copy, which it may change.
func (d *derivation) of(values []float64) float64 {
	return d.Func(append([]float64(nil), values...)...)
}

func (d *derivation) Apply(t *table.Table) (*table.Table, error) {
	columns, _, err := numbersIn(t, d.inputs)
	if err != nil {
		return nil, err
	}
	results, values := make([]float64, t.Rows), make([]float64, len(columns))
	for row := range results {
		for j, column := range columns {
			values[j] = column[row]
		}
		if results[row] = d.Func(values...); math.IsInf(results[row], 0) {
			return nil, fmt.Errorf("%s: the function gives %v; return a finite number, or NaN for a gap", t.Place(row), results[row])
		}
	}
	return replaced(t, nil, computed(d.Name, results)), nil
}

func (d *derivation) Save(w *wire.Writer) error {
	saveInputs(w, d.inputs)
	wire.WriteList(w, d.probes, func(probe []float64) {
		for _, v := range probe {
			w.Uint64(math.Float64bits(v)) // as bits, since a gap is NaN
		}
	})
	return nil
}

// Restore implements Step.
func (d Derive) Restore(r *wire.Reader) (Stage, error) {
	stage := &derivation{Derive: d, inputs: restoreInputs(r)}
	if !r.Require(len(stage.inputs) == len(d.Columns), "the function's columns do not match") {
		return nil, r.Err()
	}
	stage.probes = wire.ReadList(r, 8*(len(d.Columns)+1), func() []float64 {
		probe := make([]float64, len(d.Columns)+1)
		for j := range probe {
			probe[j] = math.Float64frombits(r.Uint64())
		}
		return probe
	})
	if err := r.Err(); err != nil {
		return nil, err
	}
	const tolerance = 1e-9 // other CPUs round some functions otherwise
	for _, probe := range stage.probes {
		values, want := probe[:len(d.Columns)], probe[len(d.Columns)]
		if got := stage.of(values); !scalar.Same(got, want) && !scalar.EqualWithinAbsOrRel(got, want, tolerance*tolerance, tolerance) {
			return nil, fmt.Errorf("its function is not the one that was fitted with: for %v it gives %v, and that gave %v", values, got, want)
		}
	}
	return stage, nil
}
