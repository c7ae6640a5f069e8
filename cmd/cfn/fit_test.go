package main

import (
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestFitCalibratesOnAValidationFile(t *testing.T) {
	model := fitModel(t, housesFile(t, 1, 300), "--valid", housesFile(t, 2, 123))
	testkit.Holds(t, run(t, "inspect", model).stdout, "calibrated on 123 rows")
}

func TestFitTakesAutoAsTuneDoes(t *testing.T) {
	train := housesFile(t, 1, 100)
	if content(fitModel(t, train, "-n", "auto", "-r", "auto", "-w", "auto", "--rate", "auto")) != content(fitModel(t, train, "-r", "0")) {
		t.Error("auto gives another model than no flag")
	}
}

func TestInspectNamesWhatTheRoundsOfQuantilesMeasured(t *testing.T) {
	model := fitModel(t, housesFile(t, 1, 100), "--quantiles", "0.1,0.9")
	testkit.Holds(t, run(t, "inspect", model).stdout, "held-out MAE of the median")
}

func TestFitNamesTheLineOfATotal(t *testing.T) {
	train := testkit.File(t, "sales.csv", testkit.HousesCSV(1, 300)+",,,,,160000\n")
	testkit.Holds(t, run(t, "fit", train, "-o", fresh(t, "m"), "-r", "5").stderr, "left out 1 row", "sales.csv, line 302 has 160000")
}

func TestAGroupColumnIsNotNeededToPredictOrValidate(t *testing.T) {
	without := testkit.File(t, "new.csv", strings.Replace(testkit.HousesCSV(2, 60), "street", "other", 1))
	model := fitModel(t, housesFile(t, 1, 300), "--split", "group", "--split-by", "street", "--valid", without)
	testkit.Close(t, predicted(t, model, without), predicted(t, model, housesFile(t, 2, 60)), 0)
}

func TestFitRefusesBadSplitsFilesAndConstraints(t *testing.T) {
	train, valid := housesFile(t, 1, 100), housesFile(t, 2, 20)
	renamed := testkit.File(t, "other.csv", strings.Replace(testkit.HousesCSV(2, 20), "area", "size", 1))
	for _, c := range []struct {
		code        int
		flags, says []string
	}{
		{2, []string{"--split", "group"}, []string{"name of the column"}},
		{2, []string{"-r", "3,10"}, []string{"one value", "tune"}},
		{2, []string{"-n", "many"}, []string{`"many" is neither auto nor a number`}},
		{2, []string{"--split", "kfold"}, []string{"group, time"}},
		{2, []string{"--split-by", "town"}, []string{"by group or by time"}},
		{2, []string{"--monotone", "area"}, []string{"COLUMN=up"}},
		{2, []string{"--monotone", "area=rising"}, []string{`"area"`, `"rising"`}},
		{2, []string{"--monotone", "area=up,area=down"}, []string{"both up and down"}},
		{2, []string{"--monotone", "area=up", "--ignore", "area"}, []string{`"area"`, "--ignore"}},
		{2, []string{"--monotone", "area=up", "--weight", "area"}, []string{`"area"`, "--weight"}},
		{1, []string{"--monotone", "town=up"}, []string{`"town"`, "text"}},
		{1, []string{"--split", "group", "--split-by", "owner"}, []string{`"owner"`}},
		{1, []string{"--split", "time", "--split-by", "town"}, []string{"line 2", `"town"`, "dates or numbers"}},
		{1, []string{"--loss", "poisson", "--exposure", "town"}, []string{"exposure", `"town"`}},
		{1, []string{"--valid", renamed}, []string{"other.csv", `lacks "area"`}},
		{1, []string{"--valid", train}, []string{"also a training file"}},
		{1, []string{"--valid", valid, "-o", valid}, []string{"overwrite"}},
	} {
		testkit.Holds(t, runWith(t, "", c.code, append([]string{"fit", train, "-o", fresh(t, "m")}, c.flags...)...).stderr, c.says...)
	}
}
