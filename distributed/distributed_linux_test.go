package distributed_test

import (
	"encoding/csv"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/testing/passert"
	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/distributed"
	"github.com/cfnlearn/cfnlearn/distributed/internal/isolate"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func init() { register.Function1x1(describe) }

func TestMain(m *testing.M) {
	flag.Parse()
	beam.Init()
	isolate.Main(m)
}

// shards cuts CSV text into three files, and also reads it whole.
func shards(t *testing.T, text, target string) (paths []string, whole base.FixedDataGrid) {
	lines, folder := strings.SplitAfter(text, "\n"), t.TempDir()
	for rows := range slices.Chunk(lines[1:], len(lines)/3+1) {
		paths = append(paths, filepath.Join(folder, fmt.Sprint(len(paths), ".csv")))
		testkit.OK(t, os.WriteFile(paths[len(paths)-1], []byte(lines[0]+strings.Join(rows, "")), 0o600))
	}
	return paths, testkit.Must(cfnlearn.CSVOptions{}.Read(strings.NewReader(text), target))
}

func run(t *testing.T, paths []string, build func(s beam.Scope, files beam.PCollection)) error {
	p, s := beam.NewPipelineWithRoot()
	build(s, beam.CreateList(s, paths))
	_, err := prism.Execute(t.Context(), p)
	return err
}

func predictions(reg *cfnlearn.CFNRegressor, data base.FixedDataGrid) []float64 {
	out := testkit.Must(reg.Predict(data))
	return testkit.Must(golearn.Column(out, testkit.Must(golearn.Target(out))))
}

func load(path string) *cfnlearn.CFNRegressor {
	reg := new(cfnlearn.CFNRegressor)
	return testkit.Must(reg, reg.Load(path))
}

func fit(t *testing.T, paths []string, o distributed.FitOptions) (string, error) {
	path := filepath.Join(t.TempDir(), "model.cfn")
	return path, run(t, paths, func(s beam.Scope, files beam.PCollection) {
		distributed.WriteFile(s, path, testkit.Must(distributed.Fit(s, files, o)))
	})
}

func TestFitMatchesOneMachine(t *testing.T) {
	paths, whole := shards(t, testkit.FriedmanCSV(1, 30_000, 5, 1), "y")
	_, test := shards(t, testkit.FriedmanCSV(2, 3000, 5, 1), "y")
	actual := testkit.Must(golearn.Column(test, "y"))
	for _, cfg := range []cfnlearn.Config{{Method: cfn.Classic, N: 64}, {}} {
		local := cfnlearn.NewCFNRegressor(cfg)
		testkit.OK(t, local.Fit(whole))
		got, want := predictions(load(testkit.Must(fit(t, paths, distributed.FitOptions{Config: cfg, Memory: 2 << 20}))), test), predictions(local, test)
		if cfg.Method == cfn.Classic {
			testkit.Close(t, got, want, 1e-9)
		} else if ratio := testkit.RMSE(actual, got) / testkit.RMSE(actual, want); ratio > 1.05 {
			t.Errorf("Adaptive's RMSE is %v times that in memory", ratio)
		}
	}
}

func TestABadShardFailsTheJobAndLeavesNoModel(t *testing.T) {
	paths, _ := shards(t, testkit.FriedmanCSV(1, 300, 5, 1), "y")
	for text, place := range map[string]string{
		testkit.FriedmanCSV(2, 9, 5, 1) + "1,2\n":            "bad.csv, line 11",
		testkit.FriedmanCSV(2, 9, 5, 1) + "1,2,oops,4,5,6\n": `bad.csv, line 11, column "x2"`,
		testkit.FriedmanCSV(2, 9, 6, 1):                      "bad.csv, line 1: its columns differ",
	} {
		bad := filepath.Join(filepath.Dir(paths[0]), "bad.csv")
		testkit.OK(t, os.WriteFile(bad, []byte(text), 0o600))
		path, err := fit(t, append(paths[:3:3], bad), distributed.FitOptions{})
		testkit.Fails(t, err, place)
		if left := testkit.Must(os.ReadDir(filepath.Dir(path))); len(left) > 0 {
			t.Errorf("the job left %v", left)
		}
	}
}

func describe(p distributed.Prediction) string {
	return fmt.Sprint(p.File, p.Row, p.Value, p.Kept, p.Lower < p.Value)
}

func TestPredictTracesEachRow(t *testing.T) {
	paths, _ := shards(t, testkit.HousesCSV(1, 90), "price")
	model := testkit.Must(fit(t, paths, distributed.FitOptions{Config: cfnlearn.Config{R: 10}}))
	var want []any
	for _, path := range paths {
		grid := testkit.Must(cfnlearn.ReadCSV(path, ""))
		areas := testkit.Must(golearn.Column(grid, "area"))
		for row, value := range predictions(load(model), grid) {
			want = append(want, describe(distributed.Prediction{File: path, Row: int64(row + 1), Value: value, Lower: value - 1, Kept: []string{fmt.Sprint(areas[row])}}))
		}
	}
	testkit.OK(t, run(t, paths, func(s beam.Scope, files beam.PCollection) {
		found := testkit.Must(distributed.Predict(s, distributed.ReadModel(s, model), files, distributed.PredictOptions{Interval: 0.8, Keep: []string{"area"}}))
		passert.Equals(s, beam.ParDo(s, describe, found), want...)
	}))
}

func withoutSeconds(text string) string {
	rows := testkit.Must(csv.NewReader(strings.NewReader(text)).ReadAll())
	at := slices.Index(rows[0], "seconds")
	for _, row := range rows {
		row[at] = ""
	}
	return fmt.Sprint(rows)
}

func TestTuneGivesTheTableOfCrossval(t *testing.T) {
	paths, whole := shards(t, testkit.HousesCSV(1, 600), "price")
	for _, o := range []distributed.TuneOptions{
		{Grid: crossval.Grid{N: []int{4, 8, 16}, R: []int{5, 10}, W: []float64{0.5, 1, 2}}, Halving: true, Folds: 3},
		{FitOptions: distributed.FitOptions{Config: cfnlearn.Config{Method: cfn.Classic}}, Splitter: crossval.GroupKFold{Column: "street"}},
		{Grid: crossval.Grid{N: []int{4, 16}, R: []int{5}, W: []float64{1, 2}}, Folds: 2, Pick: crossval.PickEnsemble, Also: []string{"mae"}},
		{Grid: crossval.Grid{N: []int{4, 16}, R: []int{5, 10}, W: []float64{1}}, Folds: 2, Pick: crossval.PickSmallest},
	} {
		same := crossval.Options{Config: o.Config, Halving: o.Halving, Folds: o.Folds, Splitter: o.Splitter, Pick: o.Pick}
		if o.Also != nil {
			same.Also = []crossval.Metric{crossval.MAE}
		}
		local := testkit.Must(crossval.GridSearch(t.Context(), whole, o.Grid, same))
		var want strings.Builder
		testkit.OK(t, local.WriteCSV(&want))
		modelPath, resultsPath := filepath.Join(t.TempDir(), "model"), filepath.Join(t.TempDir(), "results")
		testkit.OK(t, run(t, paths, func(s beam.Scope, files beam.PCollection) {
			model, results, err := distributed.Tune(s, files, o)
			testkit.OK(t, err)
			distributed.WriteFile(s, modelPath, model)
			distributed.WriteFile(s, resultsPath, results)
		}))
		testkit.Holds(t, withoutSeconds(string(testkit.Must(os.ReadFile(resultsPath)))), withoutSeconds(want.String()))
		testkit.Close(t, predictions(load(modelPath), whole), predictions(local.Best, whole), 0)
	}
}
