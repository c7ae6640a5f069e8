// Package launch runs a job on the runner that Beam's flags name, and stays in charge of it.
package launch

import (
	"context"
	"errors"
	"flag"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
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

// DefaultsToDocker reports whether the workers would be containers that nobody asked for.
func DefaultsToDocker() bool {
	return !embedded() && !onDataflow() && *jobopts.EnvironmentType == "" && *jobopts.EnvironmentConfig == ""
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

// Run gives a failed job's own error, and cancels the job when the context ends. The result is nil if
// the job's metrics could not be had, and has none if the job is detached.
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
	var job remoteJob
	select { // A job cannot be cancelled until it has an ID.
	case id := <-ids:
		job = remoteJobOf(ctx, id)
		say("submitted job %v", job)
	case end := <-ended:
		return end.result, pipeline.Cause(end.err)
	}
	select {
	case end := <-ended:
		if *jobopts.Async {
			return end.result, end.err
		}
		result, err := follow(ctx, job, end, say)
		if err == nil || ctx.Err() == nil {
			return result, err
		}
	case <-ctx.Done():
	}
	cancelling, stop := context.WithTimeout(context.WithoutCancel(ctx), requestTimeout)
	defer stop()
	if err := job.cancel(cancelling); err != nil {
		say("job %v may still be running, since it could not be cancelled: %v", job, err)
	} else {
		say("cancelled job %v", job)
	}
	return nil, ctx.Err()
}
