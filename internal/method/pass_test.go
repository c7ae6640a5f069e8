package method_test

import (
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestPassesLowerTheTestError(t *testing.T) {
	all, test := testkit.Sample(1, 30_000, 5, testkit.Friedman, 1), testkit.Sample(2, 2000, 5, testkit.Friedman, 0)
	kept := rowsOf(all, 1000, 4000)
	net := fit(t, rowsOf(all, 0, 1000), config.Config{R: 60, Rate: 0.1})
	before := rmse(t, net, test)
	for number := range 2 {
		pass, err := method.PlanPass(t.Context(), net, kept, method.PassSpec{Number: number, TotalRows: len(all.Y), Rounds: method.PassRounds}, 0)
		testkit.OK(t, err)
		first, second := pass.NewSums(), pass.NewSums()
		testkit.OK(t, pass.Gather(t.Context(), first, rowsOf(all, 0, 20_001), 0))
		testkit.OK(t, pass.Gather(t.Context(), second, rowsOf(all, 20_001, len(all.Y)), 0))
		testkit.OK(t, first.Add(second))
		net, err = pass.Finish(t.Context(), first, kept, 0)
		testkit.OK(t, err)
	}
	if after := rmse(t, net, test); after > 0.6*before {
		t.Errorf("RMSE went from %v to only %v", before, after)
	}
}
