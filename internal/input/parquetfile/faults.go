package parquetfile

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/format"
)

// unreadable is the fault of a valid file.
type unreadable string

func (u unreadable) Error() string { return string(u) }

const encrypted unreadable = "the Parquet data is encrypted: save a copy that is not"

func checkSupported(chunk *format.ColumnChunk) error {
	switch {
	case chunk.FilePath != "":
		return unreadable("the file only describes other files, such as " + chunk.FilePath + ": name those, or their folder")
	case chunk.MetaData.Codec == format.LZO:
		return unreadable("it is compressed with LZO, which is not supported: save it with Snappy or Zstandard")
	}
	return nil
}

// watched remembers a failure of the disk or the network, which says nothing of the file.
type watched struct {
	io.ReaderAt
	failure error
}

func (w *watched) ReadAt(p []byte, at int64) (int, error) {
	if at < 0 {
		return 0, io.ErrUnexpectedEOF
	}
	n, err := w.ReaderAt.ReadAt(p, at)
	if err != nil && !errors.Is(err, io.EOF) {
		w.failure = err
	}
	return n, err
}

// guarded names the cause of an error, or of a panic with which the libraries meet some damaged files.
func (f *file) guarded(do func() error) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%v", fault)
		}
		_, valid := errors.AsType[unreadable](err)
		switch {
		case err == nil || valid:
		case f.input.failure != nil:
			err = f.input.failure
		case strings.Contains(err.Error(), "DecryptionConfig"): // package parquet has no error value for it
			err = encrypted
		case errors.Is(err, encoding.ErrNotSupported):
			err = fmt.Errorf("save it with the plain or the dictionary encoding: %w", err)
		default:
			err = fmt.Errorf("the Parquet data is damaged or cut short: %w", err)
		}
	}()
	return do()
}
