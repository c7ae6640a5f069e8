package cfnlearn_test

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func reloaded(reg *cfnlearn.CFNRegressor) *cfnlearn.CFNRegressor {
	again := new(cfnlearn.CFNRegressor)
	testkit.Must(0, again.UnmarshalBinary(testkit.Must(reg.MarshalBinary())))
	return again
}

func TestRefitIsAFitWithTheSettingsAsFirstAskedFor(t *testing.T) {
	small, grown := houses(t, 1, 60), houses(t, 2, 300)
	for name, cfg := range map[string]cfnlearn.Config{
		"adaptive": {R: 10, Seed: 1 << 60, Loss: cfn.Gamma, Monotone: map[string]cfn.Direction{"area": cfn.Up}},
		"classic":  {Method: cfn.Classic, R: 2},
	} {
		t.Run(name, func(t *testing.T) {
			inPasses := cfnlearn.NewCFNRegressor(cfg)
			path := testkit.File(t, "t.csv", testkit.HousesCSV(1, 60))
			testkit.OK(t, inPasses.FitBatches(t.Context(), cfnlearn.CSVOptions{}.Batches(t.Context(), []string{path}, "price"), cfnlearn.BatchOptions{}))
			want := testkit.Must(fitted(t, grown, cfg).MarshalBinary())
			for _, reg := range []*cfnlearn.CFNRegressor{reloaded(fitted(t, small, cfg)), reloaded(inPasses)} {
				testkit.OK(t, reg.Refit(t.Context(), grown))
				if !bytes.Equal(testkit.Must(reg.MarshalBinary()), want) {
					t.Errorf("the model is %v, with the warnings %q", reg, reg.Warnings())
				}
			}
		})
	}
}

func TestRefitTellsWhatIsNotAsBefore(t *testing.T) {
	reg, train := cfnlearn.NewCFNRegressor(quick), houses(t, 1, 60)
	if err := reg.Refit(t.Context(), train); !errors.Is(err, cfnlearn.ErrNotFitted) {
		t.Errorf("with no model, the error is %v", err)
	}
	testkit.OK(t, reg.FitWeighted(t.Context(), train, slices.Repeat([]float64{1, 2}, 30)))
	changed := cfnlearn.CSVOptions{Ignore: []string{"town"}, Types: map[string]string{"age": "category"}}
	testkit.OK(t, reg.Refit(t.Context(), testkit.Must(changed.Read(strings.NewReader(testkit.HousesCSV(2, 200)), ""))))
	testkit.Holds(t, strings.Join(reg.Warnings(), "\n"), "no weights", `"town" is not in the data`, `"age" is a category`)
}

func TestAnOlderModelRefitsWithItsLossAndConstraints(t *testing.T) {
	for _, name := range []string{"monotone", "quantiles"} {
		reg := new(cfnlearn.CFNRegressor)
		testkit.OK(t, reg.Load("testdata/v2/"+name+".cfn"))
		was := reg.Config()
		testkit.OK(t, reg.Refit(t.Context(), testkit.Must(cfnlearn.ReadCSV("testdata/v2/rows.csv", ""))))
		if now := reg.Config(); !reflect.DeepEqual([]any{now.Monotone, now.Quantiles}, []any{was.Monotone, was.Quantiles}) {
			t.Errorf("%+v became %+v", was, now)
		}
		testkit.Holds(t, strings.Join(reg.Warnings(), "\n"), "which settings were automatic")
	}
}

func TestFitAfterLoadWarnsOfWhatItDrops(t *testing.T) {
	train := houses(t, 1, 60)
	first := fitted(t, train, cfnlearn.Config{R: 5, Loss: cfn.Gamma, Monotone: map[string]cfn.Direction{"area": cfn.Up}})
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 5})
	testkit.OK(t, reg.UnmarshalBinary(testkit.Must(first.MarshalBinary())))
	testkit.OK(t, errors.Join(reg.Fit(train), first.Fit(train)))
	testkit.Holds(t, strings.Join(reg.Warnings(), "\n"), "the loss gamma, the monotone constraints of", "Refit")
	if warnings := strings.Join(first.Warnings(), "\n"); strings.Contains(warnings, "Refit") {
		t.Errorf("a second fit with the same settings warns: %s", warnings)
	}
}
