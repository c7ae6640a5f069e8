package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func writing(text string, err error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, writeErr := w.Write(append([]byte(text), make([]byte, 2*bufferBytes)...))
		return errors.Join(writeErr, err)
	}
}

func TestAFailedWriteLeavesTheEarlierFileAndNothingElse(t *testing.T) {
	path := testkit.File(t, "out", "earlier")
	testkit.Fails(t, Write(path, writing("later", errors.New("the disk is full"))), "the disk is full")
	if got, left := testkit.Must(os.ReadFile(path)), testkit.Must(os.ReadDir(filepath.Dir(path))); string(got) != "earlier" || len(left) != 1 {
		t.Errorf("the file holds %.10q, and the folder %v", got, left)
	}
}

func TestWriteFollowsALinkAndKeepsPermissions(t *testing.T) {
	path := testkit.File(t, "out", "earlier")
	link := filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(path, link); err != nil {
		t.Skip("this system has no links:", err)
	}
	before := testkit.Must(os.Stat(path)).Mode()
	testkit.OK(t, Write(link, writing("later", nil)))
	testkit.Holds(t, string(testkit.Must(os.ReadFile(path))), "later")
	if after := testkit.Must(os.Stat(path)).Mode(); after != before {
		t.Errorf("the mode went from %v to %v", before, after)
	}
	testkit.Fails(t, Check(link, path), "overwrite the input")
}

func TestCheckFindsBadPaths(t *testing.T) {
	folder := t.TempDir()
	testkit.OK(t, Check(filepath.Join(folder, "new")))
	testkit.Fails(t, Check(folder), "folder")
	testkit.Fails(t, Check(filepath.Join(folder, "absent", "new")), "cannot write", "absent")
}
