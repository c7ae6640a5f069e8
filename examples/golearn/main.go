// A GoLearn pipeline: load, split, fit, compare with a baseline, save and load.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/internal/app/baseline"
	"github.com/cfnlearn/cfnlearn/internal/app/sampledata"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	// For a file of your own: cfnlearn.ReadCSV(path, target).
	data, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(sampledata.Concrete), "compressive_strength")
	if err != nil {
		return err
	}
	train, test, err := crossval.TrainTestSplit(data, 0.2, 1)
	if err != nil {
		return err
	}
	report := func(name string, model crossval.Model) error {
		predictions, err := model.Predict(test)
		if err != nil {
			return err
		}
		rmse, err := crossval.RMSE.Score(test, predictions)
		fmt.Printf("%-16s test RMSE %.3f\n", name, rmse)
		return err
	}

	// With cgo, GoLearn's linear_models.NewLinearRegression() serves as the baseline too.
	baseline, reg := new(baseline.Linear), cfnlearn.NewCFNRegressor(cfnlearn.Config{})
	if err := errors.Join(baseline.Fit(train), reg.Fit(train)); err != nil {
		return err
	}

	folder, err := os.MkdirTemp("", "cfnlearn")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	path, loaded := filepath.Join(folder, "concrete.cfn"), new(cfnlearn.CFNRegressor)
	if err := errors.Join(reg.Save(path), loaded.Load(path)); err != nil {
		return err
	}
	return errors.Join(report("linear", baseline), report("cfnlearn", reg), report("saved and loaded", loaded))
}
