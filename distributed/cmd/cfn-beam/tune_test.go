package main

import (
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestTuneTakesEachFlagOfASearchOrRefusesItByName(t *testing.T) {
	check := func(flags ...string) error {
		cmd := newTune()
		testkit.OK(t, cmd.ParseFlags(append(flags, "-o", "model.cfn")))
		return cmd.PreRunE(cmd, nil)
	}
	testkit.OK(t, check("--random", "8", "--also", "mae,r2", "--pick", "ensemble"))
	testkit.Fails(t, check("--budget", "10m"), "--budget")
	testkit.Fails(t, check("--journal", "night.jsonl"), "--journal")
}
