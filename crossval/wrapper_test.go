package crossval_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
	"github.com/cfnlearn/cfnlearn/pipeline"
)

// visits has eight rows for each of twenty patients, who differ by chance.
func visits() *base.DenseInstances {
	rng, text := rand.New(rand.NewPCG(1, 1)), "patient,age,day,y\n"
	for patient := range 20 {
		age, own := rng.Float64(), rng.NormFloat64()
		for range 8 {
			day := rng.IntN(300)
			text += fmt.Sprintf("p%d,%f,%d,%f\n", patient, age, day, 5+float64(day)/300+own+0.1*rng.NormFloat64())
		}
	}
	return parse(text, "y")
}

type embedding struct{ *cfnlearn.CFNRegressor }

// hiding has only Fit and Predict.
type hiding struct{ crossval.Model }

func TestAWrapperScoresAsTheRegressorDoes(t *testing.T) {
	data, byPatient := visits(), crossval.GroupKFold{Column: "patient", Folds: 2}
	for name, c := range map[string]struct {
		config cfnlearn.Config
		crossval.Options
		mayHide bool
	}{
		"groups":     {cfnlearn.Config{Effort: cfn.Quick}, crossval.Options{Splitter: byPatient}, true},
		"times":      {cfnlearn.Config{Effort: cfn.Quick}, crossval.Options{Splitter: crossval.TimeSeries{Column: "day", Folds: 2}}, true},
		"own split":  {cfnlearn.Config{Effort: cfn.Quick, Split: cfn.ByGroup, SplitBy: "patient"}, crossval.Options{Folds: 2}, false},
		"quantile":   {cfnlearn.Config{R: 9, Quantiles: []float64{0.9, 0.5}}, crossval.Options{Folds: 2, Metric: crossval.Pinball(0.9)}, false},
		"own loss":   {cfnlearn.Config{R: 9, Quantiles: []float64{0.1, 0.9}}, crossval.Options{Folds: 2}, false},
		"weights":    {cfnlearn.Config{R: 9}, crossval.Options{Splitter: byPatient, Weights: slices.Repeat([]float64{1, 0, 3, 2}, 40)}, false},
		"validation": {cfnlearn.Config{Effort: cfn.Quick}, crossval.Options{Folds: 2, Valid: data}, false},
	} {
		t.Run(name, func(t *testing.T) {
			wrappers := []func(*cfnlearn.CFNRegressor) crossval.Model{
				func(r *cfnlearn.CFNRegressor) crossval.Model { return embedding{r} },
				func(r *cfnlearn.CFNRegressor) crossval.Model { return pipeline.New(r) },
			}
			if c.mayHide {
				wrappers = append(wrappers, func(r *cfnlearn.CFNRegressor) crossval.Model { return hiding{r} })
			}
			want := testkit.Must(crossval.CrossValidate(t.Context(), data, regressor(c.config), c.Options))
			for _, wrap := range wrappers {
				got, err := crossval.CrossValidate(t.Context(), data, func() crossval.Model { return wrap(cfnlearn.NewCFNRegressor(c.config)) }, c.Options)
				testkit.OK(t, err)
				testkit.Close(t, got.Scores, want.Scores, 1e-9)
			}
		})
	}
}

// doubling changes the predictions, and forgets the quantiles.
type doubling struct{ *cfnlearn.CFNRegressor }

func (d doubling) Predict(data base.FixedDataGrid) (base.FixedDataGrid, error) {
	values := testkit.Must(golearn.Column(testkit.Must(d.CFNRegressor.Predict(data)), "y"))
	for row := range values {
		values[row] *= 2
	}
	return golearn.OfValues("y", values)
}

func TestAMedianIsNeverScoredAsAnotherQuantile(t *testing.T) {
	data, reg := visits(), cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 9, Quantiles: []float64{0.5, 0.9}})
	testkit.OK(t, reg.Fit(data))
	medians, high := testkit.Must(reg.Predict(data)), crossval.Pinball(0.9)
	testkit.Fails(t, errorOf(high.Score(data, medians)), "quantile 0.5", "ScoreModel")
	testkit.OK(t, errorOf(crossval.Pinball(0.5).Score(data, medians)))
	testkit.Fails(t, errorOf(high.ScoreModel(hiding{reg}, data)), "no PredictQuantiles")
	testkit.Fails(t, errorOf(high.ScoreModel(doubling{reg}, data)), "disagree")
	testkit.Fails(t, errorOf(crossval.Pinball(0.7).ScoreModel(reg, data)), "needs the quantile 0.7")
	var upper []float64
	for _, row := range testkit.Must(reg.PredictQuantiles(data)) {
		upper = append(upper, row[1])
	}
	want := high.Func(testkit.Must(golearn.Column(data, "y")), upper, nil)
	testkit.Close(t, []float64{testkit.Must(high.ScoreModel(reg, data))}, []float64{want}, 1e-12)
}

// counting is a step that tells how many rows it learns from.
type counting struct {
	pipeline.Step
	tell func(rows int)
}

func (c counting) Fit(ctx context.Context, train base.FixedDataGrid) (pipeline.Transformer, error) {
	_, rows := train.Size()
	c.tell(rows)
	return c.Step.Fit(ctx, train)
}

func TestStepsAreFittedOnceInsideEachFold(t *testing.T) {
	var mutex sync.Mutex
	var sizes []int
	step := counting{pipeline.PCA(1), func(rows int) {
		mutex.Lock()
		defer mutex.Unlock()
		sizes = append(sizes, rows)
	}}
	o := crossval.Options{Folds: 3, Steps: func() []pipeline.Step { return []pipeline.Step{step} }}
	testkit.OK(t, errorOf(crossval.GridSearch(t.Context(), houses(90), crossval.Grid{N: []int{2, 4}, R: []int{3}, W: []float64{1, 2}}, o)))
	if !slices.Equal(sizes, []int{90, 60, 60, 60}) {
		t.Errorf("the step learned from %v rows", sizes)
	}
}

func TestEveryWayToGiveStepsScoresAlike(t *testing.T) {
	steps := func() []pipeline.Step { return []pipeline.Step{pipeline.Bins(6, "area"), pipeline.ScaledPCA(1, "age")} }
	data, cfg := houses(150), cfnlearn.Config{N: 6, R: 9}
	build := func() *pipeline.Pipeline { return pipeline.New(cfnlearn.NewCFNRegressor(cfg), steps()...) }
	for _, o := range []crossval.Options{{Folds: 2}, {Splitter: crossval.GroupKFold{Column: "street", Folds: 2}}, {Folds: 2, Valid: houses(30)}} {
		want := testkit.Must(crossval.CrossValidate(t.Context(), data, func() crossval.Model { return build() }, o)).Scores
		o.Steps = steps
		testkit.Close(t, testkit.Must(crossval.CrossValidate(t.Context(), data, regressor(cfg), o)).Scores, want, 1e-9)
		wrapped := func() crossval.Model { return embedding{cfnlearn.NewCFNRegressor(cfg)} }
		testkit.Close(t, testkit.Must(crossval.CrossValidate(t.Context(), data, wrapped, o)).Scores, want, 1e-9)
		testkit.Close(t, testkit.Must(crossval.Search(t.Context(), data, []cfnlearn.Config{cfg}, o)).Trials[0].Scores, want, 1e-9)
	}
	path, byHand, loaded := filepath.Join(t.TempDir(), "saved"), build(), build()
	testkit.OK(t, testkit.Must(crossval.Search(t.Context(), data, []cfnlearn.Config{cfg}, crossval.Options{Steps: steps})).Pipeline.Save(path))
	testkit.OK(t, loaded.Load(path))
	testkit.OK(t, byHand.Fit(data))
	testkit.Close(t, predicted(loaded, data), predicted(byHand, data), 0)
}

type searching struct{ crossval.Model }

func (s *searching) Fit(train base.FixedDataGrid) error {
	result, err := crossval.Search(context.Background(), train, []cfnlearn.Config{{R: 3}}, crossval.Options{Folds: 2, Pick: crossval.PickSmallest})
	if err != nil {
		return err
	}
	if s.Model = result.Best; result.Best.Config().SplitBy != "patient" {
		return fmt.Errorf("the inner search has %+v", result.Best.Config())
	}
	return nil
}

func TestANestedSearchKeepsTheOuterGroups(t *testing.T) {
	o := crossval.Options{Splitter: crossval.GroupKFold{Column: "patient", Folds: 2}}
	testkit.OK(t, errorOf(crossval.CrossValidate(t.Context(), visits(), func() crossval.Model { return new(searching) }, o)))
}
