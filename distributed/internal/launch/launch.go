// Package launch runs a job on the runner that Beam's flags name, and stays in charge of it.
package launch

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"
	jobpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/jobmanagement_v1"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/util/grpcx"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"

	"github.com/cfnlearn/cfnlearn/distributed/internal/pipeline"
)

func setting(name string) string { return flag.Lookup(name).Value.String() }

func runner() string { return strings.TrimSuffix(strings.ToLower(setting("runner")), "runner") }

// embedded reports whether the runner is part of this process.
func embedded() bool {
	return runner() == "direct" || slices.Contains([]string{"", "prism"}, runner()) && *jobopts.Endpoint == ""
}

// Detached reports whether Run returns before the job has ended, so that the job must write its own results.
func Detached() (bool, error) {
	if *jobopts.Async && (embedded() || jobopts.IsLoopback()) {
		return true, errors.New("--async needs a runner and workers that outlive this command: set --endpoint and --environment_type, or --runner=dataflow")
	}
	return *jobopts.Async || onDataflow() && (setting("template_location") != "" || setting("dry_run") == "true"), nil
}

// announcer learns a job's ID from Beam's log, the only place that has it while the job runs.
type announcer struct {
	log.Logger
	ids chan<- string
}

func (a announcer) Log(ctx context.Context, severity log.Severity, depth int, message string) {
	if id, ok := strings.CutPrefix(message, "Submitted job: "); ok {
		a.ids <- id
	}
	a.Logger.Log(ctx, severity, depth+1, message)
}

type ending struct {
	result beam.PipelineResult
	err    error
}

// Run gives a failed job's own error, and cancels the job when the context ends. Only the result of a
// job that is not detached has metrics.
func Run(ctx context.Context, p *beam.Pipeline, say func(format string, args ...any)) (beam.PipelineResult, error) {
	inProcess := embedded() // which Prism hides once it has started
	cleanUp, err := chooseWorker(ctx, say)
	if err != nil {
		return nil, err
	}
	defer cleanUp()
	ids, ended := make(chan string), make(chan ending, 1)
	if !inProcess {
		log.SetLogger(announcer{new(log.Structural), ids})
	}
	go func() {
		result, err := beamx.RunWithMetrics(ctx, p)
		ended <- ending{result, err}
	}()
	var id string
	select { // A job cannot be cancelled until it has an ID.
	case id = <-ids:
		say("submitted job %s", describe(ctx, id))
	case end := <-ended:
		return end.result, pipeline.Cause(end.err)
	}
	select {
	case end := <-ended:
		if end.err == nil {
			return end.result, nil
		} else if ctx.Err() == nil {
			return nil, explain(ctx, id, end.err)
		}
	case <-ctx.Done():
	}
	if err := cancel(ctx, id); err != nil {
		say("job %s may still be running, since it could not be cancelled: %v", id, err)
	} else {
		say("cancelled job %s", id)
	}
	return nil, ctx.Err()
}

func describe(ctx context.Context, id string) string {
	if onDataflow() {
		return fmt.Sprintf("%s: %s", id, dataflowJobOf(ctx, id).link())
	}
	return id
}

func explain(ctx context.Context, id string, failure error) error {
	if onDataflow() {
		return dataflowJobOf(ctx, id).explain(ctx, failure)
	}
	return pipeline.Cause(failure)
}

func cancel(ctx context.Context, id string) error {
	const patience = 30 * time.Second
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), patience)
	defer stop()
	if onDataflow() {
		return dataflowJobOf(ctx, id).cancel(ctx)
	}
	connection, err := grpcx.Dial(ctx, *jobopts.Endpoint, patience)
	if err != nil {
		return err
	}
	_, err = jobpb.NewJobServiceClient(connection).Cancel(ctx, &jobpb.CancelJobRequest{JobId: id})
	return errors.Join(err, connection.Close())
}
