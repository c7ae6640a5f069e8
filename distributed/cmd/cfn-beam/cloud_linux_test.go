package main

import (
	"bufio"
	"bytes"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cfnlearn/cfnlearn/distributed/internal/cloudmock"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestAFolderInABucket(t *testing.T) {
	cloud := cloudmock.Start(t, cloudmock.Job{})
	cloud.Put("train/_SUCCESS", "")
	for i := range 2 {
		cloud.Put(fmt.Sprintf("train/shop=s%d/part.csv", i), testkit.HousesCSV(uint64(i), 100))
	}
	testkit.Holds(t, run(t, "fit", "gs://mock/train", "-o", "gs://mock/m.cfn", "-r", "5"), "200 rows")
	run(t, "predict", "gs://mock/m.cfn", "gs://mock/train/shop=s[1-9]/?art.csv", "-o", "gs://mock/out", "--keep", "shop")
	objects, _, _ := cloud.Seen()
	testkit.Holds(t, string(objects["out/part-000000.csv"]), "gs://mock/train/shop=s1/part.csv,100,s1,")
}

// program writes the header of a Linux program, which is all that the mock needs of a worker.
func program(t *testing.T, machine elf.Machine) string {
	header := elf.Header64{Ident: [16]byte{0x7f, 'E', 'L', 'F', 2, 1, 1}, Machine: uint16(machine), Version: 1}
	return testkit.File(t, "worker", string(testkit.Must(binary.Append(nil, binary.LittleEndian, header))))
}

func onMockDataflow(t *testing.T, job cloudmock.Job, more ...string) (*cloudmock.Cloud, []string) {
	cloud := cloudmock.Start(t, job)
	cloud.Put("a.csv", testkit.HousesCSV(1, 10))
	return cloud, append([]string{
		"fit", "gs://mock/a.csv", "-o", "gs://mock/m.cfn", "--runner=dataflow", "--project=p", "--region=r",
		"--staging_location=gs://mock/staging", "--dataflow_endpoint=" + cloud.URL, "--worker_binary=" + program(t, elf.EM_X86_64),
	}, more...)
}

func fails(t *testing.T, args ...string) string {
	t.Helper()
	output, err := command(t, args...).CombinedOutput()
	testkit.Fails(t, err, "exit status 1")
	return string(output)
}

func TestDataflowsFailureKeepsItsCauseAndItsLink(t *testing.T) {
	for message, want := range map[string]string{
		"generic::unknown: cfnlearn says <<a.csv, line 7: too few cells>> (end) and a trace": "cfn-beam: a.csv, line 7: too few cells\n",
		"the quota is spent": "job job7 failed: the quota is spent",
	} {
		_, args := onMockDataflow(t, cloudmock.Job{State: "JOB_STATE_FAILED", Message: message})
		testkit.Holds(t, fails(t, args...), want, "the job is at https://console.cloud.google.com/dataflow/jobs/r/job7?project=p")
	}
}

func TestAnInterruptCancelsADataflowJob(t *testing.T) {
	cloud, args := onMockDataflow(t, cloudmock.Job{State: "JOB_STATE_RUNNING"})
	var output bytes.Buffer
	cmd := command(t, args...)
	cmd.Stderr = &output
	testkit.OK(t, cmd.Start())
	select {
	case <-cloud.Polled:
	case <-time.After(20 * time.Second):
	}
	testkit.OK(t, cmd.Process.Signal(os.Interrupt))
	testkit.Fails(t, cmd.Wait(), "exit status 1")
	_, _, job := cloud.Seen()
	testkit.Holds(t, job.State+output.String(), "JOB_STATE_CANCELLED", "cancelled job job7")
}

func TestADetachedDataflowJobIsOnlySubmitted(t *testing.T) {
	for _, how := range []string{"--async", "--template_location=gs://mock/template"} {
		_, args := onMockDataflow(t, cloudmock.Job{}, how)
		testkit.Holds(t, run(t, args...), "will write gs://mock/m.cfn")
	}
}

func TestTheWorkerMustSuitTheMachines(t *testing.T) {
	_, args := onMockDataflow(t, cloudmock.Job{}, "--async", "--worker_machine_type=c4a-standard-4")
	testkit.Holds(t, fails(t, args...), "the workers are linux/arm64", "--worker_binary")
	testkit.Holds(t, run(t, append(args, "--worker_binary="+program(t, elf.EM_AARCH64))...), "submitted job job7")

	t.Setenv("PATH", "") // so that no worker can be compiled
	args = slices.DeleteFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "--worker_binary") })
	if testkit.Must(elf.Open(os.Args[0])).Machine == elf.EM_AARCH64 {
		args = append(args, "--worker_machine_type=n2d-standard-4")
	}
	testkit.Holds(t, fails(t, args...), "this program cannot run on", "there is no program for the workers")
}

// detach checks that a job that nobody waits for writes its own results.
func detach(t *testing.T, beamFlags ...string) {
	folder, shards := writeShards(t)
	model, results, out := filepath.Join(folder, "model.cfn"), filepath.Join(folder, "results"), filepath.Join(folder, "out")
	await := func(path string, args ...string) {
		testkit.Holds(t, run(t, slices.Concat(args, beamFlags, []string{"--async"})...), "submitted job", path)
		for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
			if _, err := os.Stat(path); err == nil {
				return
			}
		}
		t.Fatalf("the job did not write %s", path)
	}
	await(model, "tune", shards, "-o", model, "-n", "4", "-r", "5", "-w", "1", "--folds", "2", "--results", results)
	testkit.Holds(t, string(testkit.Must(os.ReadFile(results))), "complete")
	await(filepath.Join(out, "_SUCCESS"), "predict", model, shards, "-o", out)
	testkit.Holds(t, fails(t, "fit", shards, "-o", model, "--async"), "--async needs")
}

// interrupt stops a job whose pool of workers never answers.
func interrupt(t *testing.T, beamFlags ...string) {
	pool := testkit.Must(net.Listen("tcp", "localhost:0"))
	defer func() { testkit.OK(t, pool.Close()) }()
	folder, shards := writeShards(t)
	cmd := command(t, slices.Concat([]string{"fit", shards, "-o", filepath.Join(folder, "m")}, beamFlags, []string{"--environment_config=" + pool.Addr().String()})...)
	output := bufio.NewReader(testkit.Must(cmd.StderrPipe()))
	testkit.OK(t, cmd.Start())
	testkit.Holds(t, testkit.Must(output.ReadString('\n')), "submitted job")
	testkit.OK(t, cmd.Process.Signal(os.Interrupt))
	testkit.Holds(t, string(testkit.Must(io.ReadAll(output))), "cancelled job", "interrupted")
	testkit.Fails(t, cmd.Wait(), "exit status 1")
}
