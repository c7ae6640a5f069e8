package main

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestDemoRanksAdaptiveAboveALinearFit(t *testing.T) {
	text := run(t, "demo").stdout
	rmse := func(name string) float64 {
		return testkit.Must(strconv.ParseFloat(regexp.MustCompile(`(?m)^` + name + `\D+([\d.]+)`).FindStringSubmatch(text)[1], 64))
	}
	if rmse("adaptive") > 0.6*rmse("linear") || rmse("classic") == 0 {
		t.Error(text)
	}
}

func TestTheCommandAndTheLibraryAgree(t *testing.T) {
	train, test, model := housesFile(t, 1, 300), housesFile(t, 2, 50), fresh(t, "model.cfn")
	if out := run(t, "fit", train, "-o", model, "-r", "20", "--seed", "3"); out.stdout != "" || !strings.Contains(out.stderr, `last column, "price"`) {
		t.Errorf("fit said %+v", out)
	}
	reg, grid := cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 20, Seed: 3}), testkit.Must(cfnlearn.ReadCSV(test, "price"))
	testkit.OK(t, reg.Fit(testkit.Must(cfnlearn.ReadCSV(train, "price"))))
	want := testkit.Must(golearn.Column(testkit.Must(reg.Predict(grid)), "price"))
	testkit.Close(t, predicted(t, model, test), want, 0)

	var scores map[string]float64
	testkit.OK(t, json.Unmarshal([]byte(run(t, "eval", model, test, "--json").stdout), &scores))
	testkit.Close(t, []float64{scores["rows"], scores["rmse"]}, []float64{50, testkit.RMSE(testkit.Must(golearn.Column(grid, "price")), want)}, 1e-12)
	testkit.Holds(t, run(t, "eval", model, test).stdout, "mae", "r2", fmt.Sprint(scores["rmse"]))

	var described description
	testkit.OK(t, json.Unmarshal([]byte(run(t, "inspect", model, "--json").stdout), &described))
	if described.R != 20 || len(described.Columns) != 5 || int(described.SizeBytes) != len(content(model)) {
		t.Errorf("got %+v", described)
	}
	testkit.Holds(t, run(t, "inspect", model).stdout, "adaptive", "3 levels", "2020-01-0", "importance")
}

func TestStandardInputAndShardsGiveTheSameModel(t *testing.T) {
	text, piped := testkit.FriedmanCSV(1, 30_000, 5, 1), fresh(t, "piped.cfn")
	want := content(fitModel(t, testkit.File(t, "all.csv", text)))
	runWith(t, text, 0, "fit", "-", "-o", piped, "-r", "20")
	header, _, _ := strings.Cut(text, "\n")
	cut := strings.LastIndexByte(text[:5000], '\n')
	sharded := fitModel(t, testkit.File(t, "a.csv", text[:cut]), testkit.File(t, "b.csv", strings.ReplaceAll(header+text[cut:], ",", "\t")))
	if content(piped) != want || content(sharded) != want {
		t.Error("the models differ")
	}
	testkit.Holds(t, runWith(t, "", 1, "fit", housesFile(t, 1, 9), testkit.File(t, "other.csv", text), "-o", piped).stderr, "other.csv, line 1", "columns differ")
}

func TestPredictWritesOneSafeRowForEachRow(t *testing.T) {
	model := fitModel(t, housesFile(t, 1, 300))
	data := testkit.File(t, "new.csv", "id,Area,age,town,street,sold\n=1+1,50,,Lima,street a,\n\n-5,9000,1,Oslo,street a,\n@x,NA,1,Lima,,\n007,50,1,Oslo,street a,\n")
	out := run(t, "predict", model, data, "--keep", "id", "--interval", "0.8")
	rows := records(out.stdout)
	if got := fmt.Sprint(len(rows), rows[0], rows[1][0], " ", rows[2][0], " ", rows[3][0], " ", rows[4][0]); got != "5 [id prediction lower upper]'=1+1 -5 '@x 007" {
		t.Errorf("got %s", got)
	}
	if strings.Count(out.stderr, "warning") != 1 {
		t.Errorf("got %s", out.stderr)
	}
	testkit.Holds(t, out.stderr, "2 unseen categories", `1 in "area"`)
	if out := runWith(t, "area,age,town,street,sold\n50,1,a,b,\nbig,1,a,b,\n", 1, "predict", model, "-"); out.stdout != "" || !strings.Contains(out.stderr, `line 3, column "area"`) {
		t.Errorf("got %+v", out)
	}
}

func TestFlagsShapeTheTableAndTheModelsTypesRule(t *testing.T) {
	train := testkit.File(t, "train.csv", "y,zip,day,note,w\n"+strings.Repeat("0,007,03/04/2020,a,1\n10,7,04/03/2020,b,1\n500,7,04/03/2020,b,0\n", 40))
	model := fitModel(t, train, "--target", "y", "--type", "zip=category", "--ignore", "note", "--weight", "w", "--date-order", "dmy", "-r", "200")
	testkit.Close(t, predicted(t, model, testkit.File(t, "new.csv", "day,zip\n04/03/2020,7\n03/04/2020,007\n")), []float64{10, 0}, 0.05)
	testkit.Holds(t, runWith(t, "", 1, "fit", train, "-o", model).stderr, "line 2", `"day"`, "--date-order")
}

func TestClassicGetsIntervalsByCalibration(t *testing.T) {
	model, test, calibrated := fitModel(t, housesFile(t, 1, 300), "--method", "classic", "-r", "2"), housesFile(t, 2, 200), fresh(t, "new.cfn")
	testkit.Holds(t, runWith(t, "", 1, "predict", model, test, "--interval", "0.9").stderr, "cfn calibrate")
	run(t, "calibrate", model, test, "-o", calibrated)
	testkit.Holds(t, run(t, "predict", calibrated, test, "--interval", "0.9").stdout, "prediction,lower,upper\n")
	testkit.Close(t, predicted(t, calibrated, test), predicted(t, model, test), 0)
}

func TestWrongUsageExitsWith2(t *testing.T) {
	for _, line := range []string{
		"", "guess", "fit", "fit a.csv", "fit a.csv -o m --what", "fit a.csv -o m -n -1", "fit a.csv -o m --method trees", "fit a.csv -o m --memory lots",
		"fit a.csv -o m --type zip", "tune a.csv -o m --folds 1", "tune a.csv -o m -w 1,NaN", "predict m a.csv --interval 90", "inspect a b",
	} {
		if out := runWith(t, "", 2, strings.Fields(line)...); out.stdout != "" || out.stderr == "" {
			t.Errorf("cfn %s said %+v", line, out)
		}
	}
	testkit.Holds(t, run(t, "--version").stdout, "cfn version")
	testkit.Holds(t, run(t, "completion", "bash").stdout, "complete")
}

func TestOutputsAreCheckedFirstAndNeverOverwriteAnInput(t *testing.T) {
	train := housesFile(t, 1, 50)
	model, before := fitModel(t, train), content(train)
	for _, args := range [][]string{
		{"fit", train, "-o", train}, {"predict", model, train, "-o", train}, {"predict", model, train, "-o", model},
		{"eval", model, train, "--report", train}, {"tune", train, "-o", model, "--results", model},
		{"fit", "absent.csv", "-o", fresh(t, "absent/model.cfn")},
	} {
		testkit.Holds(t, runWith(t, "", 1, args...).stderr, "cannot write")
	}
	if content(train) != before {
		t.Error("the input changed")
	}
}
