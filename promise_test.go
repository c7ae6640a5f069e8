package cfnlearn_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
	"github.com/cfnlearn/cfnlearn/internal/testkit/promise"
)

func TestTheReleasedAPIStays(t *testing.T) {
	promise.Keep(t, "testdata/released/api.txt", promise.API(t, "."))
}

// A saved model that stopped predicting as it did could otherwise be mended by writing it again.
func TestTheReleasedModelsStayAsTheyWereWritten(t *testing.T) {
	var sums []string
	for _, path := range testkit.Must(filepath.Glob("testdata/v*/*")) {
		sums = append(sums, fmt.Sprintf("%s %x", filepath.ToSlash(path), sha256.Sum256(testkit.Must(os.ReadFile(path)))))
	}
	promise.Keep(t, "testdata/released/models.txt", sums)
}
