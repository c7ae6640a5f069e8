package distributed_test

import (
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit/promise"
)

func TestTheReleasedAPIStays(t *testing.T) {
	promise.Keep(t, "testdata/released/api.txt", promise.API(t, "."))
}
