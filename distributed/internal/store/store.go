// Package store lists, reads and writes files on any of the program's Beam file systems.
package store

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/local" // other file systems are the program's to import

	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
)

// IsLocal reports whether a path has no scheme, such as gs://.
func IsLocal(path string) bool { return !strings.Contains(path, "://") }

// Absolute serves workers that run in another folder.
func Absolute(path string) (string, error) {
	if !IsLocal(path) {
		return path, nil
	}
	return filepath.Abs(path)
}

// InFolder joins paths of any file system.
func InFolder(folder, name string) string { return strings.TrimSuffix(folder, "/") + "/" + name }

func systemOf(ctx context.Context, path string) (filesystem.Interface, error) {
	system, err := filesystem.New(ctx, path)
	if err != nil || !isCloudStorage(system) {
		return system, err
	}
	return newBuckets(ctx, system)
}

type randomAccess interface {
	io.ReadSeekCloser
	io.ReaderAt
}

// stream and seekable close their file system with the file.
type stream struct {
	io.ReadCloser
	system io.Closer
}

func (f stream) Close() error { return errors.Join(f.ReadCloser.Close(), f.system.Close()) }

type seekable struct {
	randomAccess
	system io.Closer
}

func (f seekable) Close() error { return stream{f.randomAccess, f.system}.Close() }

// Open opens a file. It can seek if its file system allows.
func Open(ctx context.Context, path string) (io.ReadCloser, error) {
	system, err := systemOf(ctx, path)
	if err != nil {
		return nil, err
	}
	file, err := system.OpenRead(ctx, path)
	if err != nil {
		return nil, errors.Join(err, system.Close())
	}
	if random, ok := file.(randomAccess); ok {
		return seekable{random, system}, nil
	}
	return stream{file, system}, nil
}

// Write replaces a file all at once. An object store does so by itself, when the object is closed.
func Write(ctx context.Context, path string, fill func(io.Writer) error) error {
	if IsLocal(path) {
		return atomicfile.Write(path, fill)
	}
	ctx, abandon := context.WithCancel(ctx)
	defer abandon()
	system, err := systemOf(ctx, path)
	if err != nil {
		return err
	}
	defer system.Close()
	file, err := system.OpenWrite(ctx, path)
	if err != nil {
		return err
	}
	if err := fill(file); err != nil {
		return err
	}
	if err := file.Close(); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// WriteBytes is Write for content that is ready.
func WriteBytes(ctx context.Context, path string, content []byte) error {
	return Write(ctx, path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// Save is WriteBytes for the only copy of a job's result. If the path cannot be written, it tries a new name
// beside it, which the error then gives. The name depends on the content alone, so a retry leaves no more files.
func Save(ctx context.Context, path string, content []byte) error {
	err := WriteBytes(ctx, path, content)
	if err == nil {
		return nil
	}
	spare := fmt.Sprintf("%s.%08x.kept", path, crc32.ChecksumIEEE(content))
	if WriteBytes(ctx, spare, content) != nil {
		return err
	}
	return fmt.Errorf("%w; the result is kept as %s", err, spare)
}

// Discard removes a file, if it is there and its file system can. It tries for a while even if the context has ended.
func Discard(ctx context.Context, path string) {
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), 15*time.Second)
	defer stop()
	if system, err := systemOf(ctx, path); err == nil {
		defer system.Close()
		if remover, ok := system.(filesystem.Remover); ok {
			_ = remover.Remove(ctx, path)
		}
	}
}
