package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// process runs cfn under the shell's limits, and kills it after a minute.
func process(t *testing.T, limits string, args ...string) (*exec.Cmd, *strings.Builder) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "sh", append([]string{"-c", limits + `; exec "$0" "$@"`, os.Args[0]}, args...)...)
	stderr := new(strings.Builder)
	cmd.Env, cmd.Stderr = append(os.Environ(), asCommand+"=1"), stderr
	return cmd, stderr
}

func TestInputPastTheLimitsIsRefusedUnderACap(t *testing.T) {
	if raceDetector {
		t.Skip("the race detector needs more memory than the cap")
	}
	var bomb bytes.Buffer
	zipper := gzip.NewWriter(&bomb)
	testkit.Must(zipper.Write(bytes.Repeat([]byte("7"), 1<<20)))
	testkit.OK(t, zipper.Close())
	endless, small := strings.Repeat(bomb.String(), 4096), housesFile(t, 1, 20) // 4 GiB
	for _, args := range [][]string{
		{"fit", testkit.File(t, "wide.csv", strings.Repeat("a,", csvfile.MaxColumns+1)+"y\n")},
		{"fit", testkit.File(t, "wider.csv", `"a"`+strings.Repeat(",", 15<<20)+"y\n")},
		{"fit", testkit.File(t, "long.csv.gz", endless)},
		{"fit", testkit.File(t, "unclosed.csv", testkit.HousesCSV(1, 9000)+`"`+strings.Repeat("1,2\n", 9<<20))},
		{"fit", small, "-n", "2000000000"},
		{"fit", small, "-r", "2000000000"},
	} {
		cmd, stderr := process(t, "ulimit -d 1000000; ulimit -t 20", append(args, "-o", fresh(t, "model.cfn"))...)
		testkit.Fails(t, cmd.Run(), "exit status")
		testkit.Holds(t, stderr.String(), "cfn: ", "limit")
	}
	cmd, stderr := process(t, "ulimit -d 1000000; ulimit -t 20", "inspect", testkit.File(t, "model.cfn", endless))
	testkit.Fails(t, cmd.Run(), "exit status 1")
	testkit.Holds(t, stderr.String(), "cannot load the model")
}

func requireAlone(t *testing.T, path, want string) {
	t.Helper()
	if left := testkit.Must(os.ReadDir(filepath.Dir(path))); content(path) != want || len(left) != 1 {
		t.Errorf("%s changed, or is not alone among %v", path, left)
	}
}

func TestAFullDiskLeavesTheEarlierOutput(t *testing.T) {
	train, out := housesFile(t, 1, 2000), testkit.File(t, "out", "earlier")
	for _, args := range [][]string{{"fit", train, "-r", "20"}, {"predict", fitModel(t, train), train}} {
		cmd, stderr := process(t, "ulimit -f 4", append(args, "-o", out)...)
		testkit.Fails(t, cmd.Run(), "exit status 1")
		testkit.Holds(t, stderr.String(), "cannot write "+out)
		requireAlone(t, out, "earlier")
	}
}

func TestASignalLeavesTheEarlierModel(t *testing.T) {
	train, out := housesFile(t, 1, 20_000), testkit.File(t, "model.cfn", "earlier")
	for signal, exit := range map[syscall.Signal]string{syscall.SIGINT: "exit status 1", syscall.SIGKILL: "killed"} {
		cmd, _ := process(t, ":", "fit", train, "-r", "100000", "-o", out)
		cmd.Stderr = nil
		messages := testkit.Must(cmd.StderrPipe())
		testkit.OK(t, cmd.Start())
		testkit.Must(messages.Read(make([]byte, 100))) // it names the target as the fit begins
		testkit.OK(t, cmd.Process.Signal(signal))
		testkit.Fails(t, cmd.Wait(), exit)
		requireAlone(t, out, "earlier")
	}
}
