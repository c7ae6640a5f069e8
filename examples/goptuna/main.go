// goptuna's TPE proposes n, w and the rate, and a search scores each proposal at several r for the cost of one
// fit to each fold. This is a module of its own, so that no user of cfnlearn inherits goptuna.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/c-bata/goptuna"
	"github.com/c-bata/goptuna/tpe"
	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
)

// throws is a table of how far a ball flies, as CSV.
func throws(rows int) string {
	random, text := rand.New(rand.NewPCG(1, 1)), []byte("speed,angle,distance\n")
	for range rows {
		speed, angle := 10+20*random.Float64(), 90*random.Float64()
		distance := speed*speed*math.Sin(angle*math.Pi/90)/9.8 + 3*random.NormFloat64()
		text = fmt.Appendf(text, "%.1f,%.1f,%.1f\n", speed, angle, distance)
	}
	return string(text)
}

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

// score gives the best trial of one proposal. The same options give every proposal the same folds.
func score(ctx context.Context, data base.FixedDataGrid, proposal goptuna.Trial) (crossval.Trial, error) {
	n, nErr := proposal.SuggestLogFloat("n", 4, 128)
	w, wErr := proposal.SuggestLogFloat("w", 0.25, 4)
	rate, rateErr := proposal.SuggestLogFloat("rate", 0.05, 0.8)
	if err := errors.Join(nErr, wErr, rateErr); err != nil {
		return crossval.Trial{}, err
	}
	var candidates []cfnlearn.Config
	for _, r := range []int{25, 50, 100} {
		candidates = append(candidates, cfnlearn.Config{N: int(n), R: r, W: w, Rate: rate})
	}
	result, err := crossval.Search(ctx, data, candidates, crossval.Options{Folds: 3, Pick: crossval.PickNone})
	if err != nil {
		return crossval.Trial{}, err
	}
	return result.Trials[0], nil
}

func run(ctx context.Context) error {
	// For a file of your own: cfnlearn.ReadCSV(path, target).
	data, err := cfnlearn.CSVOptions{}.Read(strings.NewReader(throws(500)), "distance")
	if err != nil {
		return err
	}
	sampler := tpe.NewSampler(tpe.SamplerOptionSeed(1))
	study, err := goptuna.CreateStudy("throws", goptuna.StudyOptionSampler(sampler), goptuna.StudyOptionLogger(nil))
	if err != nil {
		return err
	}
	var trials []crossval.Trial
	const proposals = 25
	err = study.Optimize(func(proposal goptuna.Trial) (float64, error) {
		trial, err := score(ctx, data, proposal)
		trials = append(trials, trial)
		return trial.Mean, err
	}, proposals)
	if err != nil {
		return err
	}

	best := slices.MinFunc(trials, func(a, b crossval.Trial) int { return cmp.Compare(a.Mean, b.Mean) })
	model := cfnlearn.NewCFNRegressor(best.Config)
	if err := model.FitContext(ctx, data); err != nil {
		return err
	}
	fmt.Printf("the best of %d proposals has an RMSE of %.3f: %v\n", len(trials), best.Mean, model)
	return nil
}
