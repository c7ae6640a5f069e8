// A GoLearn pipeline on invented data: build a grid, split it, fit, compare with GoLearn's tree, save and load.
package main

import (
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/sjwhitworth/golearn/base"
	"github.com/sjwhitworth/golearn/trees"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

// harvests is a grid of crop yields. For a file of your own: cfnlearn.ReadCSV(path, target).
func harvests(rows int) (*base.DenseInstances, error) {
	grid, random := base.NewDenseInstances(), rand.New(rand.NewPCG(1, 1))
	var specs []base.AttributeSpec
	for _, name := range []string{"rain", "warmth", "nitrogen", "yield"} {
		specs = append(specs, grid.AddAttribute(base.NewFloatAttribute(name)))
	}
	if err := errors.Join(grid.AddClassAttribute(specs[3].GetAttribute()), grid.Extend(rows)); err != nil {
		return nil, err
	}
	for row := range rows {
		rain, warmth, nitrogen := 200+600*random.Float64(), 10+15*random.Float64(), 200*random.Float64()
		yield := math.Sqrt(rain)/3*(1-math.Exp(-nitrogen/60)/2) - (warmth-18)*(warmth-18)/30 + random.NormFloat64()/5
		for i, v := range []float64{rain, warmth, nitrogen, yield} {
			grid.Set(specs[i], row, base.PackFloatToBytes(v))
		}
	}
	return grid, nil
}

func run() error {
	data, err := harvests(1000)
	if err != nil {
		return err
	}
	train, test, err := crossval.TrainTestSplit(data, 0.2, 1)
	if err != nil {
		return err
	}
	tree, reg := trees.NewDecisionTreeRegressor(trees.MSE, 8), cfnlearn.NewCFNRegressor(cfnlearn.Config{})
	if err := errors.Join(tree.Fit(train), reg.Fit(train)); err != nil {
		return err
	}

	folder, err := os.MkdirTemp("", "cfnlearn")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	path, loaded := filepath.Join(folder, "harvests.cfn"), new(cfnlearn.CFNRegressor)
	if err := errors.Join(reg.Save(path), loaded.Load(path)); err != nil {
		return err
	}

	byNetwork, err := loaded.Predict(test)
	if err != nil {
		return err
	}
	byTree := base.GeneratePredictionVector(test)
	yield := base.ResolveAttributes(byTree, byTree.AllClassAttributes())[0]
	for row, v := range tree.Predict(test) {
		byTree.Set(yield, row, base.PackFloatToBytes(v))
	}
	return errors.Join(report("GoLearn's tree", test, byTree), report("cfnlearn", test, byNetwork))
}

func report(name string, test, predictions base.FixedDataGrid) error {
	rmse, err := crossval.RMSE.Score(test, predictions)
	fmt.Printf("%-16s test RMSE %.3f\n", name, rmse)
	return err
}
