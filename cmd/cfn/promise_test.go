package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
	"github.com/cfnlearn/cfnlearn/internal/testkit/promise"
)

func TestTheReleasedFlagsStay(t *testing.T) {
	promise.Keep(t, "../../testdata/released/cfn.txt", promise.Command(newRoot()))
}

func TestTheReleasedJSONFieldsStay(t *testing.T) {
	data := testkit.File(t, "houses.csv", "note,"+strings.ReplaceAll(strings.TrimSpace(testkit.HousesCSV(1, 300)), "\n", "\n,"))
	var today []string
	for _, method := range []string{"adaptive", "classic"} {
		model := fitModel(t, data, "--method", method)
		today = slices.Concat(today,
			promise.JSON("inspect "+method, run(t, "inspect", model, "--json").stdout),
			promise.JSON("eval "+method, run(t, "eval", model, data, "--json").stdout))
	}
	promise.Keep(t, "../../testdata/released/json.txt", today)
}
