package main

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// asCommand makes the test binary act as cfn, for tests that need a process of its own.
const asCommand = "CFN_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

type output struct{ stdout, stderr string }

func runWith(t *testing.T, stdin string, wantCode int, args ...string) output {
	t.Helper()
	var stdout, stderr strings.Builder
	root := newRoot()
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	if code := cli.Run(t.Context(), root, args); code != wantCode {
		t.Fatalf("cfn %q exited with %d, want %d: %s", args, code, wantCode, &stderr)
	}
	return output{stdout.String(), stderr.String()}
}

func run(t *testing.T, args ...string) output {
	t.Helper()
	return runWith(t, "", 0, args...)
}

func fresh(t *testing.T, name string) string { return filepath.Join(t.TempDir(), name) }

func housesFile(t *testing.T, seed uint64, rows int) string {
	return testkit.File(t, "houses.csv", testkit.HousesCSV(seed, rows))
}

func fitModel(t *testing.T, train string, flags ...string) string {
	t.Helper()
	path := fresh(t, "model.cfn")
	run(t, append([]string{"fit", train, "-o", path, "-r", "20"}, flags...)...)
	return path
}

func content(path string) string { return string(testkit.Must(os.ReadFile(path))) }

func records(text string) [][]string {
	return testkit.Must(csv.NewReader(strings.NewReader(text)).ReadAll())
}

func predicted(t *testing.T, model, data string) (values []float64) {
	t.Helper()
	for _, record := range records(run(t, "predict", model, data).stdout)[1:] {
		values = append(values, testkit.Must(strconv.ParseFloat(record[0], 64)))
	}
	return values
}
