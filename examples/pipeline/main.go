// A pipeline beside GoLearn's tree and k-NN on the same folds, and then saved and loaded, on invented data.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/sjwhitworth/golearn/base"
	"github.com/sjwhitworth/golearn/trees"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/pipeline"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

// timber is a table of the strength of beams, as CSV. Three noisy probes measure one moisture.
func timber(rows int) string {
	random, text := rand.New(rand.NewPCG(1, 1)), []byte("mass,volume,probe1,probe2,probe3,strength\n")
	for range rows {
		volume, density, moisture := 0.02+0.2*random.Float64(), 350+400*random.Float64(), 8+20*random.Float64()
		text = fmt.Appendf(text, "%.2f,%.4f", volume*density, volume)
		for range 3 {
			text = fmt.Appendf(text, ",%.1f", moisture+2*random.NormFloat64())
		}
		text = fmt.Appendf(text, ",%.1f\n", density/8*(1.3-moisture/50)+2*random.NormFloat64())
	}
	return string(text)
}

func steps() []pipeline.Step {
	return []pipeline.Step{
		pipeline.Derive("density", func(v ...float64) float64 { return v[0] / v[1] }, "mass", "volume"),
		pipeline.PCA(1, "probe1", "probe2", "probe3"),
		pipeline.Select("density", "pc1"),
	}
}

func newPipeline() *pipeline.Pipeline {
	return pipeline.New(cfnlearn.NewCFNRegressor(cfnlearn.Config{}), steps()...)
}

func run(ctx context.Context) error {
	// For a file of your own: cfnlearn.ReadCSV(path, target).
	data, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(timber(500)), "strength")
	if err != nil {
		return err
	}
	if err := compare(ctx, data); err != nil {
		return err
	}

	folder, err := os.MkdirTemp("", "cfnlearn")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	path, fitted, loaded := filepath.Join(folder, "timber.pipeline"), newPipeline(), newPipeline()
	if err := errors.Join(fitted.Fit(data), fitted.Save(path), loaded.Load(path)); err != nil {
		return err
	}
	beam := map[string]any{"mass": 55, "volume": 0.1, "probe1": 14.2, "probe2": 11.8, "probe3": nil}
	answer, err := loaded.AnswerRecord(beam, 0.9)
	if err != nil {
		return err
	}
	fmt.Printf("a new beam: %.1f, and with 90%% odds from %.1f to %.1f\n", answer.Prediction, answer.Lower, answer.Upper)
	return nil
}

// compare gives every model the same splitter, and so the same folds. GoLearn's get the steps from the options.
func compare(ctx context.Context, data base.FixedDataGrid) error {
	for _, c := range []struct {
		name     string
		newModel func() crossval.Model
		steps    func() []pipeline.Step
	}{
		{"the pipeline", func() crossval.Model { return newPipeline() }, nil},
		{"GoLearn's tree", func() crossval.Model { return tree{trees.NewDecisionTreeRegressor(trees.MSE, 6)} }, steps},
		{"GoLearn's k-NN", newNeighbours, steps},
	} {
		if c.newModel == nil {
			fmt.Println(c.name, "needs cgo")
			continue
		}
		scores, err := crossval.CrossValidate(ctx, data, c.newModel, crossval.Options{Splitter: crossval.KFold{Seed: 1}, Steps: c.steps})
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		fmt.Printf("%-16s RMSE %.2f, by fold %.2f\n", c.name, scores.Mean, scores.Scores)
	}
	return nil
}

// tree makes a crossval.Model of GoLearn's tree, whose Predict gives a slice.
type tree struct {
	*trees.CARTDecisionTreeRegressor
}

func (t tree) Predict(data base.FixedDataGrid) (base.FixedDataGrid, error) {
	return gridOf(data, t.CARTDecisionTreeRegressor.Predict(data)), nil
}

func gridOf(data base.FixedDataGrid, predictions []float64) base.FixedDataGrid {
	grid := base.GeneratePredictionVector(data)
	target := base.ResolveAttributes(grid, grid.AllClassAttributes())[0]
	for row, v := range predictions {
		grid.Set(target, row, base.PackFloatToBytes(v))
	}
	return grid
}
