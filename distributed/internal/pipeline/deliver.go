package pipeline

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/cfnlearn/cfnlearn/distributed/internal/store"
)

func init() { register.DoFn2x1[context.Context, []byte, error](&Delivery{}) }

// Delivery says where a job writes its Outcome. It does so itself, so that nothing is lost with the
// command that launched it. An empty path is skipped.
type Delivery struct {
	Model, Results string
	// Marker is an empty file that says that the job is done.
	Marker string
	// Receipt is a copy of the Outcome, written last, for a command that waits.
	Receipt string
}

func (d Delivery) String() string {
	return strings.Join(slices.DeleteFunc([]string{d.Model, d.Results, d.Marker}, func(path string) bool { return path == "" }), " and ")
}

// Deliver writes an Outcome's files, and logs its warnings.
func Deliver(s beam.Scope, outcome beam.PCollection, to Delivery) {
	beam.ParDo0(s.Scope("Deliver"), &to, outcome)
}

// ProcessElement is for Beam to call.
func (d *Delivery) ProcessElement(ctx context.Context, packed []byte) (err error) {
	defer mark(&err)
	outcome, err := Unpack[Outcome](packed)
	if err != nil {
		return err
	}
	logWarnings(ctx, outcome)
	if d.Results != "" { // before the model, for which a script may be waiting
		var table []byte
		table, err = resultsOf(packed)
		if err == nil {
			err = store.Save(ctx, d.Results, table)
		}
	}
	if d.Model != "" {
		err = errors.Join(err, store.Save(ctx, d.Model, outcome.Model))
	}
	if err == nil && d.Marker != "" {
		err = store.WriteBytes(ctx, d.Marker, nil)
	}
	if err == nil && d.Receipt != "" {
		err = store.WriteBytes(ctx, d.Receipt, packed)
	}
	return err
}

func logWarnings(ctx context.Context, outcome *Outcome) {
	for _, warning := range outcome.Warnings {
		if warning != "" {
			log.Warn(ctx, namespace+": "+warning)
		}
	}
}
