package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func claimsFile(t *testing.T, rows int, extra string) string {
	text := "id,cost,zone,lap,w,age" + extra + "\n"
	for i := range rows {
		age := []int{20 + i%43, -999}[i%11/10]
		text += fmt.Sprintf("%d,%d,%d,%d:%02d,%d,%d%s\n", i, 1+i%43+9*(i%3), 10+i%3, i%19, i%60, 1+i%2, age, strings.Repeat(fmt.Sprint(",", i%5), len(extra)/4))
	}
	return testkit.File(t, "claims.csv", text)
}

func TestFitLikeAModelIsAFitWithItsFlags(t *testing.T) {
	fit := func(train string, flags ...string) string {
		path := fresh(t, "model.cfn")
		run(t, append([]string{"fit", train, "-o", path}, flags...)...)
		return path
	}
	flags := strings.Fields("--target cost --ignore id --weight w --type zone=category --type lap=minutes --gaps -999 --loss tweedie --power 1.2 " +
		"--monotone age=up -r 8 --seed 5")
	grown := claimsFile(t, 200, "")
	earlier, want := fit(claimsFile(t, 60, ""), flags...), fit(grown, flags...)
	if content(fit(grown, "--like", earlier)) != content(want) {
		t.Error("the model differs from that of the same flags")
	}
	overruled := slices.Concat(flags, []string{"--seed", "6"})
	if content(fit(grown, "--like", earlier, "--seed", "6")) != content(fit(grown, overruled...)) {
		t.Error("a flag does not overrule the model")
	}
	fit(grown, "--like", earlier, "--loss", "gamma")
	fit(grown, "--like", earlier, "--method", "classic")

	out := run(t, "fit", claimsFile(t, 200, ",new"), "--like", earlier, "-o", earlier)
	testkit.Holds(t, out.stderr, `column "new" is left out`)
	testkit.Close(t, predicted(t, earlier, grown), predicted(t, want, grown), 0)

	reg, refitted := loaded(earlier), fresh(t, "refitted.cfn")
	options := cfnlearn.CSVOptions{Gaps: []string{"-999"}, Types: map[string]string{"zone": "category", "lap": "minutes"}}
	testkit.OK(t, reg.Refit(t.Context(), testkit.Must(options.ReadFile(grown, ""))))
	testkit.OK(t, reg.Save(refitted))
	testkit.Close(t, predicted(t, refitted, grown), predicted(t, want, grown), 0)

	testkit.Holds(t, runWith(t, "", 1, "fit", grown, "--like", grown, "-o", refitted).stderr, "claims.csv")
}

func TestTwoFeaturesMayShareANameButNoTarget(t *testing.T) {
	text := ""
	for i := range 40 {
		text += fmt.Sprintf("%d,%d,%d\n", i%7, i%5, 3*(i%7)+i%5)
	}
	file := func(header string) string { return testkit.File(t, "t.csv", header+"\n"+text) }
	model := fitModel(t, file("pts,pts,y"), "-r", "5")
	testkit.Close(t, predicted(t, model, file("pts,pts,y")), predicted(t, model, file("pts,pts.1,y")), 0)
	testkit.Holds(t, runWith(t, "", 1, "fit", file("a,y,y"), "-o", fresh(t, "m")).stderr, `more than one column is named "y"`)
	testkit.Holds(t, runWith(t, "", 1, "predict", fitModel(t, file("a,b,y"), "-r", "5"), file("a,b,a")).stderr, `duplicate column name "a"`)
}

func TestTuneTakesAfterAModelInAllThatItDoesNotChoose(t *testing.T) {
	train, settings := housesFile(t, 1, 300), []string{"--loss", "huber", "--ignore", "age", "--split", "group", "--split-by", "street"}
	earlier, got, want := fitModel(t, train, append(settings, "-n", "3", "-r", "2")...), fresh(t, "got.cfn"), fresh(t, "want.cfn")
	run(t, "tune", train, "-r", "3,5", "-o", got, "--like", earlier)
	run(t, append([]string{"tune", train, "-r", "3,5", "-o", want}, settings...)...)
	if run(t, "predict", got, train).stdout != run(t, "predict", want, train).stdout {
		t.Errorf("with --like the model is\n%s\nand with the flags\n%s", run(t, "inspect", got).stdout, run(t, "inspect", want).stdout)
	}
}
