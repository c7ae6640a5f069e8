package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestABusyFileIsWaitedForAndTheNewOneNeverLost(t *testing.T) {
	busy := errors.New("in use")
	defer func(was replacer) { system = was }(system)
	for _, refusals := range []int{3, 1000} {
		left, waited := refusals, time.Duration(0)
		system = replacer{
			rename: func(from, to string) error {
				if left--; left >= 0 {
					return &os.LinkError{Err: busy}
				}
				return os.Rename(from, to)
			},
			isBusy: func(err error) bool { return errors.Is(err, busy) },
			sleep:  func(d time.Duration) { waited += d },
		}
		path := filepath.Join(t.TempDir(), "model")
		write := func(w io.Writer) error { _, err := io.WriteString(w, "new"); return err }
		err := errors.Join(os.WriteFile(path, []byte("old"), 0o600), Write(path, write))
		holder := path
		if refusals > 3 {
			if old, _ := os.ReadFile(path); !errors.Is(err, busy) || string(old) != "old" || waited > 10*time.Second {
				t.Fatalf("after %v the error is %v, and the file holds %q", waited, err, old)
			}
			_, holder, _ = strings.Cut(err.Error(), "kept as ")
		} else if err != nil {
			t.Fatal(err)
		}
		if got, err := os.ReadFile(holder); string(got) != "new" {
			t.Errorf("after %d refusals, %s holds %q: %v", refusals, holder, got, err)
		}
	}
}
