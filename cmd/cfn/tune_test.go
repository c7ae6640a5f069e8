package main

import (
	"encoding/json"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestTune(t *testing.T) {
	train, model, results := housesFile(t, 1, 3000), fresh(t, "model.cfn"), fresh(t, "results.csv")
	out := run(t, "tune", train, "-o", model, "-n", "4,16", "-r", "2,30", "-w", "1", "--folds", "3", "--results", results)
	rows := records(content(results))
	if len(rows) != 5 || !reflect.DeepEqual(rows[0][:6], []string{"n", "r", "w", "mean_rmse", "std_rmse", "rank"}) || rows[1][1] != "30" {
		t.Errorf("got %v", rows)
	}
	testkit.Holds(t, out.stderr, "edge", "r = 30")
	out = run(t, "tune", train, "-o", model, "-n", "4", "-r", "12", "-w", "1", "--split", "group", "--split-by", "street", "--memory", "2MiB")
	testkit.Holds(t, out.stderr, "a sample of", "4 features, fitted on 3000 rows")
	testkit.Holds(t, run(t, "tune", housesFile(t, 1, 200), "-o", model).stdout, "eliminated", "complete")
}

func TestTuneTakesAutomaticValuesAndRates(t *testing.T) {
	train, model, results, page := housesFile(t, 1, 200), fresh(t, "model.cfn"), fresh(t, "results.csv"), fresh(t, "tune.html")
	run(t, "tune", train, "-o", model, "-n", "auto,4", "-r", "automatic", "-r", "2", "-w", "0", "--rate", "auto,0.3", "--folds", "2", "--results", results, "--report", page)
	if rows := records(content(results)); len(rows) != 9 || !slices.Equal(rows[0][len(rows[0])-3:], []string{"error", "rate", "size_bytes"}) {
		t.Errorf("got %v", rows)
	}
	testkit.Holds(t, content(results), ",n r w rate,", ",w,")
	testkit.Holds(t, content(page), "Mean rmse by n and rate", "Mean rmse against size", "Predicted against actual")
	testkit.Holds(t, run(t, "tune", train, "-o", model, "-n", "2", "-r", "1", "-w", "1", "--rate", "0.1").stderr, "loses to the default")
	for flags, cause := range map[string]string{
		"-n 4,many": `"many"`, "-r 1.5": `"1.5"`, "--rate 0.1,2": "rate is 2", "--split-by street": "by group or by time", "--metric auc": `"auc"`,
		"--random 0": "--random is 0", "--budget -1s": "--budget is -1s", "--budget 0": "--budget is 0s", "--also mae,auc": `"auc"`, "--also=": "--also",
		"--pick none": "--pick", "--journal=": "--journal", "--pick ensemble --memory 9MiB": "--memory",
	} {
		testkit.Holds(t, runWith(t, "", 2, append([]string{"tune", train, "-o", model}, strings.Fields(flags)...)...).stderr, cause)
	}
}

func TestTuneHasEveryFlagOfFit(t *testing.T) {
	tune := newTune()
	for _, name := range regexp.MustCompile(`(?m)^ +(?:-\w, )?--([\w-]+)`).FindAllStringSubmatch(newFit().Flags().FlagUsages(), -1) {
		if tune.Flags().Lookup(name[1]) == nil {
			t.Errorf("tune lacks --%s", name[1])
		}
	}
}

func TestTuneTakesAValidationFileUnderABudget(t *testing.T) {
	model := fresh(t, "model.cfn")
	out := run(t, "tune", housesFile(t, 1, 3000), "-o", model, "-n", "4", "-r", "5,12", "-w", "1", "--memory", "2MiB", "--valid", housesFile(t, 2, 70))
	testkit.Holds(t, out.stderr, "a sample of", "fitted on 3000 rows")
	testkit.Holds(t, run(t, "inspect", model).stdout, "calibrated on 70 rows")
}

func TestTuneScoresAndCalibratesOnTheValidationFile(t *testing.T) {
	train, valid, model, results := housesFile(t, 1, 200), housesFile(t, 2, 70), fresh(t, "model.cfn"), fresh(t, "results.csv")
	tune := []string{"tune", train, "-o", model, "-n", "4", "-r", "5,30", "-w", "1", "--split", "group", "--split-by", "street", "--valid"}
	run(t, append(tune, valid, "--results", results, "--report", fresh(t, "tune.html"))...)
	var scores map[string]float64
	testkit.OK(t, json.Unmarshal([]byte(run(t, "eval", model, valid, "--json").stdout), &scores))
	testkit.Close(t, []float64{testkit.Must(strconv.ParseFloat(records(content(results))[1][3], 64))}, []float64{scores["rmse"]}, 1e-6)
	testkit.Holds(t, run(t, "inspect", model).stdout, "calibrated on 70 rows; at 0.9 their mean width is", `split by group "street"`)

	testkit.Holds(t, runWith(t, "", 1, append(tune, valid, "--results", valid)...).stderr, "cannot write")
	testkit.Holds(t, runWith(t, "", 1, append(tune, testkit.File(t, "other.csv", "a,price\n1,2\n"))...).stderr, "validation rows", "columns differ")
}

func TestTuneWritesAnEnsembleThatEveryCommandTakes(t *testing.T) {
	train, model, results, page := housesFile(t, 1, 200), fresh(t, "model.cfn"), fresh(t, "results.csv"), fresh(t, "tune.html")
	out := run(t, "tune", train, "-o", model, "--random", "12", "-r", "10,40", "-w", "0.3,3", "--rate", "0.3,0.9", "--folds", "2",
		"--pick", "ensemble", "--also", "mape,r2", "--results", results, "--report", page)
	testkit.Holds(t, out.stdout, "size", "mean mape", "mean r2", "weight")
	testkit.Holds(t, out.stderr, "an ensemble of")
	if rows := records(content(results)); len(rows) != 13 {
		t.Errorf("got %v", rows)
	}
	testkit.Holds(t, content(page), "Mean rmse against size", "an ensemble of", " kB</text>")
	testkit.Holds(t, run(t, "inspect", model).stdout, "an ensemble of", "member 2", "calibrated on")
	testkit.Holds(t, run(t, "inspect", model, "--json").stdout, `"members"`, `"weight"`)
	testkit.Holds(t, run(t, "predict", model, train, "--interval", "0.9", "--explain").stdout, "lower,upper", "effect:area")
	again := fresh(t, "again.cfn")
	run(t, "fit", train, "-o", again, "--like", model)
	if content(again) != content(model) {
		t.Error("a fit like the ensemble, on the same rows, gave another model")
	}
	testkit.Holds(t, run(t, "fit", train, "-o", fresh(t, "lone.cfn"), "--like", model, "-r", "3").stderr, "heaviest member", "r = 3")
}

func TestTuneKeepsAJournalAndABudget(t *testing.T) {
	train, model, journal := housesFile(t, 1, 100), fresh(t, "model.cfn"), fresh(t, "journal")
	tune := []string{"tune", train, "-o", model, "-n", "2,4", "-r", "5", "-w", "1", "--folds", "2", "--journal"}
	testkit.Holds(t, run(t, append(tune, journal, "--budget", "1ns")...).stderr, "with 1 of 2 candidates", "wrote")
	if first, again := run(t, append(tune, journal)...).stdout, run(t, append(tune, journal)...).stdout; first != again {
		t.Errorf("got %s and then %s", first, again)
	}
	testkit.Holds(t, runWith(t, "", 1, append(tune, journal, "--metric", "mae")...).stderr, journal, "metric was rmse")
	for _, path := range []string{train, model, t.TempDir()} {
		testkit.Holds(t, runWith(t, "", 1, append(tune, path)...).stderr, path)
	}
}
