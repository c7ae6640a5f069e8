package launch

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/gcpopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/googleapis/gax-go/v2"
)

// ErrOutOfTouch is the error for a job whose end is not known.
var ErrOutOfTouch = errors.New("the runner does not answer")

const requestTimeout = 30 * time.Second

// patience is how long a runner may fail to answer.
var patience = 5 * time.Minute

type state int

const (
	running state = iota
	done
	failed
	stopped // by somebody else
)

// stateNamed knows the final states, which Dataflow and Beam's job service name alike.
func stateNamed(name string) state {
	switch name {
	case "DONE":
		return done
	case "FAILED":
		return failed
	case "CANCELLED", "DRAINED", "UPDATED":
		return stopped
	}
	return running
}

// remoteJob is a job on a runner outside this process.
type remoteJob interface {
	fmt.Stringer
	state(ctx context.Context) (state, error)
	// explain says why the job failed. told is how Beam's own wait ended.
	explain(ctx context.Context, told error) error
	cancel(ctx context.Context) error
}

func remoteJobOf(ctx context.Context, id string) remoteJob {
	if onDataflow() {
		return dataflowJob{gcpopts.GetProjectFromFlagOrEnvironment(ctx), gcpopts.GetRegion(ctx), id}
	}
	return portableJob{*jobopts.Endpoint, id}
}

// follow asks the runner how a job ends, since the end of Beam's own wait does not tell. That fails at the
// first failed poll, and when it cannot fetch a finished job's metrics. It succeeds when a stream is closed.
func follow(ctx context.Context, job remoteJob, end ending, say func(format string, args ...any)) (beam.PipelineResult, error) {
	backoff := gax.Backoff{Initial: 250 * time.Millisecond, Max: 30 * time.Second}
	answered := time.Now()
	for polls := 0; ; polls++ {
		asking, stop := context.WithTimeout(ctx, requestTimeout)
		now, err := job.state(asking)
		stop()
		switch {
		case err != nil && time.Since(answered) > patience:
			return nil, fmt.Errorf("%w about job %v: %w", ErrOutOfTouch, job, err)
		case err != nil:
		case now == done && end.err == nil && polls == 0:
			return end.result, nil
		case now == done:
			return nil, nil
		case now == failed:
			return nil, job.explain(ctx, end.err)
		case now == stopped:
			return nil, fmt.Errorf("job %v was cancelled on the runner", job)
		default:
			answered = time.Now()
		}
		if polls == 0 && ctx.Err() == nil {
			say("lost touch with the job, and will keep asking the runner")
		}
		if err := gax.Sleep(ctx, backoff.Pause()); err != nil {
			return nil, err
		}
	}
}
