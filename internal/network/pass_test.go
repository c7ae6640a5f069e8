package network_test

import (
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/check"
	"github.com/cfnlearn/cfnlearn/internal/network"
)

func TestPassesLowerTheTestError(t *testing.T) {
	all, test := check.Sample(1, 30_000, 5, check.Friedman, 1), check.Sample(2, 2000, 5, check.Friedman, 0)
	kept := rowsOf(all, 1000, 4000)
	net := fit(t, rowsOf(all, 0, 1000), network.Config{R: 60})
	before := rmse(t, net, test)
	for number := range 2 {
		pass, err := network.PlanPass(t.Context(), net, kept, network.PassSpec{Number: number, TotalRows: len(all.Y), Rounds: network.PassRounds}, 0)
		check.OK(t, err)
		first, second := pass.NewSums(), pass.NewSums()
		check.OK(t, pass.Gather(t.Context(), first, rowsOf(all, 0, 20_001), 0))
		check.OK(t, pass.Gather(t.Context(), second, rowsOf(all, 20_001, len(all.Y)), 0))
		check.OK(t, first.Add(second))
		net, _, err = pass.Finish(t.Context(), first, kept, 0)
		check.OK(t, err)
	}
	if after := rmse(t, net, test); after > 0.6*before {
		t.Errorf("RMSE went from %v to only %v", before, after)
	}
}
