package main

import (
	"fmt"
	"log"
	"path/filepath"
	"strings"

	"github.com/sjwhitworth/golearn/base"
	"github.com/sjwhitworth/golearn/trees"
	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// goLearnRows is about the most that GoLearn's regressors, whose time or memory is quadratic, can hold.
const goLearnRows = 4000

// goLearner fits one of GoLearn's regressors, and predicts the test rows.
type goLearner struct {
	name string
	run  func(x *mat.Dense, y []float64, test *mat.Dense) []float64
}

var goLearners = []goLearner{{"GoLearn tree", func(x *mat.Dense, y []float64, test *mat.Dense) []float64 {
	tree := trees.NewDecisionTreeRegressor("mse", 6)
	testkit.Must(0, tree.Fit(gridOf(x, y)))
	return tree.Predict(gridOf(test, make([]float64, test.RawMatrix().Rows)))
}}}

func read(path string) *base.DenseInstances {
	grid := testkit.Must(cfnlearn.ReadCSV(path, ""))
	attributes := grid.AllAttributes()
	return testkit.Must(grid, grid.AddClassAttribute(attributes[len(attributes)-1]))
}

func targetOf(grid base.FixedDataGrid) []float64 {
	return testkit.Must(golearn.Column(grid, testkit.Must(golearn.Target(grid))))
}

func besideGoLearn(folder string) {
	paths := testkit.Must(filepath.Glob(filepath.Join(folder, "*.train.csv")))
	if paths == nil {
		log.Panicf("%s holds no NAME.train.csv", folder)
	}
	names := []string{"Test RMSE ÷ the default fit's"}
	for _, learner := range goLearners {
		names = append(names, learner.name)
	}
	heading(names...)
	for _, path := range paths {
		stem, train := strings.TrimSuffix(path, ".train.csv"), read(path)
		if _, rows := train.Size(); rows > goLearnRows {
			continue
		}
		test, reg := read(stem+".test.csv"), cfnlearn.NewCFNRegressor(cfnlearn.Config{})
		testkit.Must(0, reg.Fit(train))
		ours := testkit.RMSE(targetOf(test), targetOf(testkit.Must(reg.Predict(test))))
		fmt.Printf("| %s | %s |\n", filepath.Base(stem), strings.Join(goLearnCells(train, test, ours), " | "))
	}
}

// goLearnCells gives each regressor our encoding of the columns, as none of them takes text or gaps.
func goLearnCells(train, test base.FixedDataGrid, ourRMSE float64) []string {
	cells := make([]string, len(goLearners))
	t, target, err := golearn.Training(train)
	encoder, data, err := encode.Learn(testkit.Must(encode.Prepare(testkit.Must(t, err), target, nil)), encode.Options{})
	queries, _, err := testkit.Must(encoder, err).Apply(testkit.Must(golearn.ToTable(test)))
	for i, learner := range goLearners {
		var predictions []float64
		took := testkit.Seconds(1, func() { predictions = learner.run(denseOf(data.X), data.Y, denseOf(testkit.Must(queries, err))) })
		cells[i] = fmt.Sprintf("%.2f in %.2f s", testkit.RMSE(targetOf(test), predictions)/ourRMSE, took)
	}
	return cells
}

func denseOf(x matrix.Matrix) *mat.Dense {
	rows, cols := x.Dims()
	transposed := mat.NewDense(cols, rows, nil)
	for j := range cols {
		x.ReadColumn(transposed.RawRowView(j), 0, j)
	}
	return mat.DenseCopyOf(transposed.T())
}

func gridOf(x *mat.Dense, y []float64) base.FixedDataGrid {
	t := &table.Table{Rows: len(y)}
	for j := range x.RawMatrix().Cols {
		t.Columns = append(t.Columns, table.Column{Name: fmt.Sprint("x", j), Kind: table.Number, Values: mat.Col(nil, j, x)})
	}
	t.Columns = append(t.Columns, table.Column{Name: "y", Kind: table.Number, Values: y})
	return testkit.Must(golearn.FromTable(t, len(t.Columns)-1))
}
