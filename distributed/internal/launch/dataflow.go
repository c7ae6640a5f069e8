package launch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/dataflow/dataflowlib"
	dataflow "google.golang.org/api/dataflow/v1b3"

	"github.com/cfnlearn/cfnlearn/distributed/internal/pipeline"
)

func onDataflow() bool { return runner() == "dataflow" }

type dataflowJob struct{ project, region, id string }

func (j dataflowJob) String() string { return j.id + ": " + j.link() }

func (j dataflowJob) link() string {
	return fmt.Sprintf("https://console.cloud.google.com/dataflow/jobs/%s/%s?project=%s", j.region, j.id, j.project)
}

func dataflowJobs(ctx context.Context) (*dataflow.ProjectsLocationsJobsService, error) {
	client, err := dataflowlib.NewClient(ctx, setting("dataflow_endpoint"))
	if err != nil {
		return nil, err
	}
	return client.Projects.Locations.Jobs, nil
}

func (j dataflowJob) state(ctx context.Context) (state, error) {
	jobs, err := dataflowJobs(ctx)
	if err != nil {
		return running, err
	}
	found, err := jobs.Get(j.project, j.region, j.id).Context(ctx).Do()
	if err != nil {
		return running, err
	}
	return stateNamed(strings.TrimPrefix(found.CurrentState, "JOB_STATE_")), nil
}

func (j dataflowJob) cancel(ctx context.Context) error {
	jobs, err := dataflowJobs(ctx)
	if err == nil {
		_, err = jobs.Update(j.project, j.region, j.id, &dataflow.Job{RequestedState: "JOB_STATE_CANCELLED"}).Context(ctx).Do()
	}
	return err
}

// explain looks in the job's messages, since Beam says only that it failed.
func (j dataflowJob) explain(ctx context.Context, _ error) error {
	failure := fmt.Errorf("job %s failed", j.id)
	var messages []string
	if jobs, err := dataflowJobs(ctx); err == nil {
		list := jobs.Messages.List(j.project, j.region, j.id).MinimumImportance("JOB_MESSAGE_ERROR")
		_ = list.Pages(ctx, func(page *dataflow.ListJobMessagesResponse) error { // without them, there is still the link
			for _, message := range page.JobMessages {
				messages = append(messages, message.MessageText)
			}
			return nil
		})
	}
	told := errors.New(strings.Join(messages, "\n"))
	if own := pipeline.Cause(told); !errors.Is(own, told) {
		failure = own
	} else if len(messages) > 0 {
		failure = fmt.Errorf("%w: %s", failure, cmp.Or(messages...))
	}
	return fmt.Errorf("%w\nthe job is at %s", failure, j.link())
}
