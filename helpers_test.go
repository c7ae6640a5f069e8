package cfnlearn_test

import (
	"strings"
	"testing"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

var (
	quick   = cfnlearn.Config{R: 30}
	methods = map[string]cfnlearn.Config{"adaptive": quick, "classic": {Method: cfn.Classic, N: 32}}
)

func eachMethod(t *testing.T, test func(t *testing.T, cfg cfnlearn.Config)) {
	t.Helper()
	for name, cfg := range methods {
		t.Run(name, func(t *testing.T) { test(t, cfg) })
	}
}

func parse(t testing.TB, text, target string) *base.DenseInstances {
	t.Helper()
	grid, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(text), target)
	testkit.OK(t, err)
	return grid
}

func houses(t testing.TB, seed uint64, rows int) *base.DenseInstances {
	return parse(t, testkit.HousesCSV(seed, rows), "price")
}

func byGoLearn(t testing.TB, text string) *base.DenseInstances {
	t.Helper()
	grid, err := base.ParseCSVToInstances(testkit.File(t, "table.csv", text), true)
	testkit.OK(t, err)
	return grid
}

func fitted(t testing.TB, train base.FixedDataGrid, cfg cfnlearn.Config) *cfnlearn.CFNRegressor {
	t.Helper()
	reg := cfnlearn.NewCFNRegressor(cfg)
	testkit.OK(t, reg.Fit(train))
	return reg
}

func predictions(t testing.TB, reg *cfnlearn.CFNRegressor, data base.FixedDataGrid) []float64 {
	t.Helper()
	out, err := reg.Predict(data)
	testkit.OK(t, err)
	return targetOf(out)
}

func targetOf(grid base.FixedDataGrid) []float64 {
	return testkit.Must(golearn.Column(grid, testkit.Must(golearn.Target(grid))))
}

// editCells rewrites each line of CSV text that has no quotes. The header is row 0.
func editCells(text, separator string, edit func(row int, cells []string) []string) string {
	var lines []string
	for row, line := range strings.Split(strings.TrimSuffix(text, "\n"), "\n") {
		lines = append(lines, strings.Join(edit(row, strings.Split(line, ",")), separator))
	}
	return strings.Join(lines, "\n") + "\n"
}

func errorOf[T any](_ T, err error) error { return err }
