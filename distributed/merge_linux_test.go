package distributed_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/distributed"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestNoMergeTakesMoreThanItsShare(t *testing.T) {
	const parts, rowsInPart, share, passes = 1000, 20, 16, 3
	text, folder := testkit.FriedmanCSV(1, parts*rowsInPart, 5, 1), t.TempDir()
	lines := strings.SplitAfter(text, "\n")
	for part := range parts {
		rows := strings.Join(lines[1+part*rowsInPart:][:rowsInPart], "")
		testkit.OK(t, os.WriteFile(filepath.Join(folder, fmt.Sprintf("%04d.csv", part)), []byte(lines[0]+rows), 0o600))
	}
	cfg, path := cfnlearn.Config{Method: cfn.Classic, N: 16, Workers: 1}, filepath.Join(t.TempDir(), "model.cfn")
	p, s := beam.NewPipelineWithRoot()
	model := testkit.Must(distributed.Fit(s, beam.Create(s, folder), distributed.FitOptions{Config: cfg, Memory: 1 << 20}))
	distributed.WriteFile(s, path, model)

	var most, all int64
	for _, merges := range testkit.Must(prism.Execute(t.Context(), p)).Metrics().AllMetrics().Distributions() {
		if merges.Name() == "partial sums in a merge" {
			most, all = max(most, merges.Result().Max), all+merges.Result().Sum
		}
	}
	if want := int64(passes * (parts + 63 + 4)); most != share || all != want {
		t.Errorf("the merges took %d partial sums, and up to %d at once; want %d and %d", all, most, want, share)
	}
	whole, local := testkit.Must(cfnlearn.CSVOptions{}.Read(strings.NewReader(text), "y")), cfnlearn.NewCFNRegressor(cfg)
	testkit.OK(t, local.Fit(whole))
	testkit.Close(t, predictions(load(path), whole), predictions(local, whole), 1e-9)
}
