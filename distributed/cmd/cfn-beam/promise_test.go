package main

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit/promise"
)

func TestTheReleasedFlagsStay(t *testing.T) {
	// Of the flags that Beam and package testing define, only those that the manual names are ours to keep.
	documented := []string{"runner", "endpoint", "environment_type", "environment_config", "verbose"}
	today := slices.DeleteFunc(promise.Command(newRoot()), func(line string) bool {
		_, name, _ := strings.Cut(line, " --")
		name, _, _ = strings.Cut(name, " ")
		return flag.Lookup(name) != nil && !slices.Contains(documented, name)
	})
	promise.Keep(t, "../../testdata/released/cfn-beam.txt", today)
}
