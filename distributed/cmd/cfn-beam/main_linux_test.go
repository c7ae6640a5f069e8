package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/distributed/internal/isolate"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// These make the test binary act as cfn-beam, and as a Prism server on a port.
const asCommand, asPrism = "CFN_TEST_AS_COMMAND", "CFN_TEST_AS_PRISM"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	if port := os.Getenv(asPrism); port != "" {
		testkit.Must(prism.CreateJobServer(context.Background(), prism.Options{Port: testkit.Must(strconv.Atoi(port))}))
		time.Sleep(time.Hour)
	}
	isolate.Main(m)
}

func command(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), asCommand+"=1")
	return cmd
}

func run(t *testing.T, args ...string) string {
	t.Helper()
	output, err := command(t, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("cfn-beam %q: %v\n%s", args, err, output)
	}
	return string(output)
}

func writeShards(t *testing.T) (folder, pattern string) {
	folder = t.TempDir()
	for i := range 3 {
		testkit.OK(t, os.WriteFile(filepath.Join(folder, fmt.Sprint("part", i, ".csv")), []byte(testkit.HousesCSV(uint64(i), 2000)), 0o600))
	}
	return folder, filepath.Join(folder, "part*.csv")
}

func fitPredictAndTune(t *testing.T, beamFlags ...string) {
	folder, shards := writeShards(t)
	model, out := filepath.Join(folder, "model.cfn"), filepath.Join(folder, "out")
	run(t, append([]string{"fit", shards, "-o", model, "--memory", "2MiB"}, beamFlags...)...)
	var reg cfnlearn.CFNRegressor
	testkit.OK(t, reg.Load(model))
	testkit.Holds(t, reg.String(), "6000 rows")

	run(t, append([]string{"predict", model, shards, "-o", out, "--keep", "price"}, beamFlags...)...)
	testkit.Must(os.Stat(filepath.Join(out, "_SUCCESS")))
	rows := testkit.Must(csv.NewReader(strings.NewReader(string(testkit.Must(os.ReadFile(filepath.Join(out, "part-000002.csv")))))).ReadAll())
	testkit.Holds(t, fmt.Sprint(rows[0], rows[len(rows)-1]), "[file row price prediction]", "part2.csv 2000 ")

	output := run(t, append([]string{"tune", shards, "-o", model, "-n", "4,8", "-r", "24", "-w", "1", "--folds", "2", "--memory", "2MiB"}, beamFlags...)...)
	testkit.Holds(t, output, "mean rmse", "complete", "6000 rows")
}

func TestOnTheEmbeddedRunner(t *testing.T) { fitPredictAndTune(t) }

// serve starts a server, and waits for its port. The ports are free, as the network namespace is new.
func serve(t *testing.T, cmd *exec.Cmd, port string) {
	testkit.OK(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the test's context kills it
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if connection, err := net.Dial("tcp", "localhost:"+port); err == nil {
			testkit.OK(t, connection.Close())
			return
		}
	}
	t.Fatalf("%s does not listen on port %s", cmd.Path, port)
}

func servePrism(t *testing.T, port string) {
	server := exec.CommandContext(t.Context(), os.Args[0])
	server.Env = append(os.Environ(), asPrism+"="+port)
	serve(t, server, port)
}

func serveWorkers(t *testing.T, port string) *exec.Cmd {
	pool := command(t, "workers", "--port", port)
	serve(t, pool, port)
	return pool
}

func onPrism(jobPort, poolPort string) []string {
	return []string{
		"--runner=universal", "--endpoint=localhost:" + jobPort, "--environment_type=EXTERNAL", "--environment_config=localhost:" + poolPort,
	}
}

func TestOnAStandalonePrismWithExternalWorkers(t *testing.T) {
	servePrism(t, "8073")
	serveWorkers(t, "8100")
	flags := onPrism("8073", "8100")
	fitPredictAndTune(t, flags...)
	detach(t, flags...)
	interrupt(t, flags...)
}

func TestAMalformedShardIsNamedPlainly(t *testing.T) {
	folder, shards := writeShards(t)
	testkit.OK(t, os.WriteFile(filepath.Join(folder, "part3.csv"), []byte(testkit.HousesCSV(1, 5)+"1,2\n"), 0o600))
	output, err := command(t, "fit", shards, "-o", filepath.Join(folder, "model.cfn")).CombinedOutput()
	testkit.Fails(t, err, "exit status 1")
	if left := testkit.Must(os.ReadDir(folder)); len(left) != 4 || !strings.HasPrefix(string(output), "cfn-beam: "+folder+"/part3.csv, line 7") {
		t.Errorf("it left %v, and said: %s", left, output)
	}
}

func TestAFitTakesAfterAnEarlierModel(t *testing.T) {
	table := func(more string, cells func(row int) string) string {
		text := "zip,born,note,w," + more + "y\n"
		for row := range 200 {
			text += fmt.Sprintf("%d,%02d/15/%02d,%d,%d,%s%d\n", row%7, 1+row%12, 30+row%9, row%5, 1+row%3, cells(row), 1+row%7*row%11)
		}
		return testkit.File(t, "table.csv", text)
	}
	path := filepath.Join(t.TempDir(), "model.cfn")
	run(t, "fit", table("", func(int) string { return "" }), "-o", path, "-r", "4", "--loss", "poisson", "--wild", "keep",
		"--type", "zip=category", "--ignore", "note", "--weight", "w", "--century", "1930")
	want := testkit.Must(modelfile.Load(path)).Asked
	if want.Century != 1930 || want.Weight != "w" || want.Config.Wild != "keep" || want.Types["zip"] != "category" {
		t.Errorf("the model was asked for %+v", want)
	}
	output := run(t, "fit", table("new,", func(row int) string { return fmt.Sprint(row%4, ",") }), "-o", path, "--like", path)
	testkit.Holds(t, output, `column "new" is left out`)
	if got := testkit.Must(modelfile.Load(path)).Asked; !reflect.DeepEqual(got, want) {
		t.Errorf("it was asked for %+v, and the earlier one for %+v", got, want)
	}
}

func TestTuneDrawsCandidatesAndFitsAnEnsemble(t *testing.T) {
	table := testkit.File(t, "table.csv", testkit.HousesCSV(1, 200))
	output := run(t, "tune", table, "-o", table+".cfn", "--random", "3", "-r", "2,6", "--folds", "2", "--also", "mae", "--pick", "ensemble")
	testkit.Holds(t, output, "mean mae", "ensemble", "200 rows")
}
