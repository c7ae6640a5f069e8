package pipeline

import (
	"context"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/cfnlearn/cfnlearn/distributed/internal/store"
)

func init() { register.DoFn2x1[context.Context, []byte, error](&Delivery{}) }

// Delivery says where a job that nobody waits for writes its Outcome. An empty path is skipped.
type Delivery struct {
	Model, Results string
	// Marker is an empty file that says that the job is done.
	Marker string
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
	logWarnings(ctx, outcome)
	if err == nil && d.Results != "" {
		err = store.Write(ctx, d.Results, outcome.Search.WriteCSV)
	}
	if err == nil && d.Model != "" {
		err = store.WriteBytes(ctx, d.Model, outcome.Model)
	}
	if err == nil && d.Marker != "" {
		err = store.WriteBytes(ctx, d.Marker, nil)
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
