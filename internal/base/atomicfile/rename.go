package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"syscall"
	"time"
)

// replacer puts a finished file in its place. Its parts are fields so that any system can test what Windows does.
type replacer struct {
	rename func(from, to string) error
	isBusy func(error) bool
	sleep  func(time.Duration)
}

var system = replacer{os.Rename, isBusy, time.Sleep}

// isBusy knows how Windows refuses to replace a file that a reader, an indexer or a virus scanner has open.
func isBusy(err error) bool {
	const sharingViolation, lockViolation = syscall.Errno(32), syscall.Errno(33)
	return runtime.GOOS == "windows" && (errors.Is(err, fs.ErrPermission) || errors.Is(err, sharingViolation) || errors.Is(err, lockViolation))
}

// replace tries for about five seconds. If it fails, the finished file stays, since it is the only copy of the work.
func (r replacer) replace(finished, target string) error {
	const firstWait, lastWait = 5 * time.Millisecond, 3 * time.Second
	err := r.rename(finished, target)
	for wait := firstWait; err != nil && r.isBusy(err) && wait < lastWait; wait *= 2 {
		r.sleep(wait)
		err = r.rename(finished, target)
	}
	if err == nil {
		return nil
	}
	if withPaths, ok := errors.AsType[*os.LinkError](err); ok {
		err = withPaths.Err
	}
	if _, lost := os.Stat(finished); lost != nil {
		return err
	}
	return fmt.Errorf("%w; the new file is whole, and is kept as %s", err, finished)
}
