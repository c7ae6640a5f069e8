package launch

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	jobpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/jobmanagement_v1"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/universal/runnerlib"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/util/grpcx"

	"github.com/cfnlearn/cfnlearn/distributed/internal/pipeline"
)

// lostWorker matches what Prism says of a bundle whose worker went away, and of one that it began just then.
var lostWorker = regexp.MustCompile(`SDK worker disconnected|bundle processing goroutine: send on closed channel`)

// portableJob is a job behind Beam's job service, which Prism and Flink offer.
type portableJob struct{ endpoint, id string }

func (j portableJob) String() string { return j.id }

func (j portableJob) ask(ctx context.Context, request func(jobpb.JobServiceClient) error) error {
	connection, err := grpcx.Dial(ctx, j.endpoint, requestTimeout)
	if err != nil {
		return err
	}
	defer func() { _ = connection.Close() }() // the answer is in
	return request(jobpb.NewJobServiceClient(connection))
}

func (j portableJob) state(ctx context.Context) (now state, err error) {
	err = j.ask(ctx, func(service jobpb.JobServiceClient) error {
		event, err := service.GetState(ctx, &jobpb.GetJobStateRequest{JobId: j.id})
		now = stateNamed(event.GetState().String())
		return err
	})
	return now, err
}

func (j portableJob) cancel(ctx context.Context) error {
	return j.ask(ctx, func(service jobpb.JobServiceClient) error {
		_, err := service.Cancel(ctx, &jobpb.CancelJobRequest{JobId: j.id})
		return err
	})
}

func (j portableJob) explain(ctx context.Context, told error) error {
	headline := fmt.Sprintf("job %s failed", j.id)
	isCause := func(err error) bool { return err != nil && strings.Contains(err.Error(), headline) }
	if !isCause(told) { // the stream of messages broke before the job did
		ctx, stop := context.WithTimeout(ctx, requestTimeout)
		defer stop()
		told = j.ask(ctx, func(service jobpb.JobServiceClient) error { return runnerlib.WaitForCompletion(ctx, service, j.id) })
	}
	switch {
	case !isCause(told):
		return errors.New(headline + ": the runner's log says why")
	case lostWorker.MatchString(told.Error()):
		return errors.New(headline + ": a worker was lost, perhaps for want of memory, and this runner does not retry: run the command again")
	}
	return pipeline.Cause(told)
}
