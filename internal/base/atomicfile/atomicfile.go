// Package atomicfile replaces a file all at once, so that a failed or interrupted write leaves the
// earlier file whole.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

const (
	bufferBytes = 1 << 16
	maxLinks    = 40
)

// Write gives fill a temporary file beside path, and renames it to path once it is safely on disk.
// A link is followed and the earlier file's permissions are kept. A device or a pipe, which cannot
// be replaced, is written in place. An error from fill is returned as it is.
func Write(path string, fill func(io.Writer) error) error {
	earlier, err := examine(path)
	if err != nil {
		return cannotWrite(path, err)
	}
	if isStream(earlier) {
		return writeInPlace(path, fill)
	}
	target := followLinks(path)
	temp, err := createBeside(target, earlier)
	if err != nil {
		return cannotWrite(path, err)
	}
	finished := false
	defer func() {
		if !finished {
			discard(temp)
		}
	}()
	if err := fillFile(temp, path, fill); err != nil {
		return err
	}
	if err := temp.Sync(); err != nil {
		return cannotWrite(path, err)
	}
	if err := temp.Close(); err != nil {
		return cannotWrite(path, err)
	}
	finished = true
	return cannotWrite(path, system.replace(temp.Name(), target))
}

// Check reports, ahead of long work, why Write would fail on path, or that it would overwrite one
// of the inputs. It leaves nothing behind.
func Check(path string, inputs ...string) error {
	earlier, err := examine(path)
	if err != nil || isStream(earlier) {
		return cannotWrite(path, err)
	}
	for _, input := range inputs {
		if Same(path, input) {
			return fmt.Errorf("cannot write %s: it would overwrite the input %s", path, input)
		}
	}
	temp, err := createBeside(followLinks(path), earlier)
	if err != nil {
		return cannotWrite(path, err)
	}
	discard(temp)
	return nil
}

// Same reports whether two paths lead to one file, which need not exist yet.
func Same(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil || errB == nil {
		return errA == nil && errB == nil && os.SameFile(infoA, infoB)
	}
	a, b = followLinks(a), followLinks(b)
	folderA, errA := os.Stat(filepath.Dir(a))
	folderB, errB := os.Stat(filepath.Dir(b))
	return errA == nil && errB == nil && os.SameFile(folderA, folderB) && filepath.Base(a) == filepath.Base(b)
}

// examine describes the file at path, or returns nil if there is none.
func examine(path string) (fs.FileInfo, error) {
	info, err := os.Stat(path)
	switch {
	case path == "":
		return nil, errors.New("the path is empty")
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("it is a folder")
	}
	return info, nil
}

func isStream(info fs.FileInfo) bool { return info != nil && !info.Mode().IsRegular() }

// followLinks differs from filepath.EvalSymlinks in following a link to a file that is yet to exist.
func followLinks(path string) string {
	for range maxLinks {
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			folder, err := filepath.EvalSymlinks(filepath.Dir(path))
			if err != nil {
				break
			}
			next = filepath.Join(folder, next)
		}
		path = next
	}
	return path
}

func createBeside(target string, earlier fs.FileInfo) (*os.File, error) {
	name := filepath.Join(filepath.Dir(target), ".cfn-"+rand.Text()+".tmp")
	mode := fs.FileMode(0o666)
	if earlier != nil {
		mode = earlier.Mode().Perm()
	}
	temp, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil && earlier != nil {
		_ = temp.Chmod(mode) // Undoes the umask, where the file system has permissions at all.
	}
	return temp, err
}

func discard(temp *os.File) {
	_ = temp.Close()
	_ = os.Remove(temp.Name())
}

func writeInPlace(path string, fill func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return cannotWrite(path, err)
	}
	return errors.Join(fillFile(file, path, fill), cannotWrite(path, file.Close()))
}

func fillFile(file *os.File, path string, fill func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(renamed{file, path}, bufferBytes)
	if err := fill(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// renamed reports failures under the path that the user gave, not the temporary one.
type renamed struct {
	file *os.File
	path string
}

func (r renamed) Write(data []byte) (int, error) {
	n, err := r.file.Write(data)
	return n, cannotWrite(r.path, err)
}

func cannotWrite(path string, err error) error {
	if err == nil {
		return nil
	}
	if withPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = withPath.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
