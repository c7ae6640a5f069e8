package steps

import (
	"context"
	"errors"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Choose keeps the named features and the reserved ones or, with Drop, all but the named.
type Choose struct {
	Columns []string
	Drop    bool
}

// dropping lists the columns that were not chosen. Later tables need not have them.
type dropping []string

func (c Choose) String() string {
	if c.Drop {
		return call("Drop", c.Columns)
	}
	return call("Select", c.Columns)
}

// Learn implements Step.
func (c Choose) Learn(_ context.Context, train Training) (Stage, error) {
	if len(c.Columns) == 0 {
		return nil, errors.New("it names no column")
	}
	named, err := train.find(c.Columns)
	if err != nil {
		return nil, err
	}
	var dropped dropping
	for at, name := range train.Features.Names() {
		if slices.Contains(named, at) == c.Drop && (c.Drop || !train.isReserved(at)) {
			dropped = append(dropped, name)
		}
	}
	return dropped, nil
}

func (d dropping) Apply(t *table.Table) (*table.Table, error) {
	var positions []int
	for at, name := range t.Names() {
		if slices.Contains(d, name) {
			positions = append(positions, at)
		}
	}
	return replaced(t, positions), nil
}

func (d dropping) Save(w *wire.Writer) error {
	wire.WriteList(w, d, w.String)
	return nil
}

// Restore implements Step.
func (Choose) Restore(r *wire.Reader) (Stage, error) {
	dropped := dropping(wire.ReadList(r, 1, r.String))
	return dropped, r.Err()
}
