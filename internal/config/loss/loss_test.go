package loss_test

import (
	"math"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestDefaultsAreFilledWithoutSortingTheCallersLevels(t *testing.T) {
	levels := []float64{0.9, 0.1}
	if s := (loss.Spec{Levels: levels}).Filled(); s.Name != loss.Quantile || !slices.IsSorted(s.Levels) || levels[0] != 0.9 {
		t.Errorf("got %+v from %v", s, levels)
	}
	for name, want := range map[loss.Name]float64{"": 0, loss.Huber: 0, loss.Poisson: 1, loss.Tweedie: 1.5, loss.Gamma: 2} {
		s := loss.Spec{Name: name}
		if testkit.OK(t, s.Validate()); s.VariancePower() != want || s.LogLink() != (want > 0) {
			t.Errorf("%q has the power %v, and a log link: %v", name, s.VariancePower(), s.LogLink())
		}
	}
}

func TestSettingsThatDoNotGoTogether(t *testing.T) {
	for words, s := range map[string]loss.Spec{
		"the loss is gamma": {Name: loss.Gamma, Power: 1.5},
		"between 1 and 2":   {Name: loss.Tweedie, Power: 2},
		"with the huber":    {Name: loss.Huber, Levels: []float64{0.5}},
		"needs quantiles":   {Name: loss.Quantile},
		"the limit is 99":   {Levels: make([]float64, 100)},
		"level 1 is not":    {Levels: []float64{1}},
		"level NaN is not":  {Levels: []float64{math.NaN()}},
		"given twice":       {Levels: []float64{0.1, 0.5, 0.1}},
	} {
		testkit.Fails(t, s.Validate(), words)
	}
}

func TestTheMiddleLevelIsTheLowerOfATie(t *testing.T) {
	for want, levels := range [][]float64{{0.3, 0.7}, {0.1, 0.6, 0.9}, {0.1, 0.2, 0.3}} {
		if got := (loss.Spec{Levels: levels}).Middle(); got != want {
			t.Errorf("%v: got %d, want %d", levels, got, want)
		}
	}
}

func TestEachLossTakesItsOwnTargets(t *testing.T) {
	testkit.OK(t, loss.Spec{}.CheckTarget(-1))
	testkit.OK(t, loss.Spec{Name: loss.Tweedie}.CheckTarget(0))
	testkit.Fails(t, loss.Spec{Name: loss.Poisson}.CheckTarget(-1), "0 or more")
	testkit.Fails(t, loss.Spec{Name: loss.Gamma}.CheckTarget(0), "tweedie allows zeros")
}
