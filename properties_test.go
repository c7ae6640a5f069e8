package cfnlearn_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/sjwhitworth/golearn/base"
	"pgregory.net/rapid"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "25", "rapid.nofailfile": "true"} {
		testkit.Must(0, flag.Set(name, value))
	}
	os.Exit(m.Run())
}

// property draws a table and settings. A failed assertion stops the whole test, with the seed fixed.
func property(t *testing.T, holds func(draw *rapid.T, text string, cfg cfnlearn.Config)) {
	rapid.Check(t, func(draw *rapid.T) {
		cfg := cfnlearn.Config{
			Method: rapid.SampledFrom([]cfn.Method{cfn.Adaptive, cfn.Classic}).Draw(draw, "method"),
			N:      rapid.IntRange(0, 200).Draw(draw, "n"), R: rapid.IntRange(1, 25).Draw(draw, "r"), Seed: rapid.Uint64().Draw(draw, "seed"),
		}
		holds(draw, testkit.HousesCSV(cfg.Seed, rapid.IntRange(1, 300).Draw(draw, "rows")), cfg)
	})
}

func TestReorderingColumnsChangesNothing(t *testing.T) {
	property(t, func(draw *rapid.T, text string, cfg cfnlearn.Config) {
		order := rapid.Permutation([]int{0, 1, 2, 3, 4, 5}).Draw(draw, "order")
		grid, reordered := parse(t, text, "price"), parse(t, editCells(text, ",", func(_ int, c []string) []string { return table.Pick(c, order) }), "price")
		testkit.Close(t, predictions(t, fitted(t, reordered, cfg), grid), predictions(t, fitted(t, grid, cfg), reordered), 0)
	})
}

func TestSavingAndLoadingChangesNothing(t *testing.T) {
	path, test := filepath.Join(t.TempDir(), "model"), houses(t, 0, 50)
	property(t, func(_ *rapid.T, text string, cfg cfnlearn.Config) {
		reg, loaded := fitted(t, parse(t, text, "price"), cfg), new(cfnlearn.CFNRegressor)
		testkit.OK(t, reg.Save(path))
		testkit.OK(t, loaded.Load(path))
		testkit.Close(t, predictions(t, loaded, test), predictions(t, reg, test), 0)
		testkit.Holds(t, fmt.Sprint(loaded, loaded.Config(), loaded.Importance()), fmt.Sprint(reg, reg.Config(), reg.Importance()))
	})
}

func TestARowPredictsTheSameAloneOrInABatch(t *testing.T) {
	test := houses(t, 0, 150)
	property(t, func(draw *rapid.T, text string, cfg cfnlearn.Config) {
		reg, row := fitted(t, parse(t, text, "price"), cfg), rapid.IntRange(0, 149).Draw(draw, "row")
		alone := base.NewInstancesViewFromVisible(test, []int{row}, test.AllAttributes())
		testkit.Close(t, predictions(t, reg, alone), predictions(t, reg, test)[row:row+1], 0)
	})
}

func TestClassicFollowsAShiftAndScaleOfTheTarget(t *testing.T) {
	property(t, func(draw *rapid.T, text string, cfg cfnlearn.Config) {
		cfg.Method, cfg.R = cfn.Classic, min(cfg.R, 3)
		shift, scale := rapid.Float64Range(-1e4, 1e4).Draw(draw, "shift"), rapid.Float64Range(0.01, 100).Draw(draw, "scale")
		moved := editCells(text, ",", func(row int, c []string) []string {
			if row > 0 {
				c[5] = fmt.Sprint(shift + scale*testkit.Must(strconv.ParseFloat(c[5], 64)))
			}
			return c
		})
		grid := parse(t, text, "price")
		want := predictions(t, fitted(t, grid, cfg), grid)
		for i := range want {
			want[i] = shift + scale*want[i]
		}
		testkit.Close(t, predictions(t, fitted(t, parse(t, moved, "price"), cfg), grid), want, 1e-7)
	})
}
