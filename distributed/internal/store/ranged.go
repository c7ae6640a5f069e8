package store

import (
	"io"
	"slices"
	"sync"
)

// ranged makes a file that can seek out of requests for ranges. A read that carries on from an
// earlier one fetches twice as much as that did. So requests are few, and less is wasted than is used,
// even where several runs advance in turn, as a Parquet file's columns do.
type ranged struct {
	size  int64
	fetch func(p []byte, at int64) error

	mutex sync.Mutex
	runs  []block // the latest block of each run, from the least recently used
}

type block struct {
	at   int64
	data []byte
}

const leastBlock, mostBlock, mostHeld = 16 << 10, 8 << 20, 64 << 20

type rangedFile struct{ *io.SectionReader }

func (rangedFile) Close() error { return nil }

func newRanged(size int64, fetch func(p []byte, at int64) error) randomAccess {
	return rangedFile{io.NewSectionReader(&ranged{size: size, fetch: fetch}, 0, size)}
}

// ReadAt relies on its SectionReader to stay inside the file.
func (r *ranged) ReadAt(p []byte, at int64) (n int, err error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for n < len(p) {
		b, err := r.blockAt(at+int64(n), len(p)-n)
		if err != nil {
			return n, err
		}
		n += copy(p[n:], b.data[at+int64(n)-b.at:])
		r.keep(b)
	}
	return n, nil
}

func (b block) end() int64 { return b.at + int64(len(b.data)) }

// blockAt takes the run's block out of those held.
func (r *ranged) blockAt(at int64, wanted int) (block, error) {
	length := max(wanted, leastBlock)
	if i := slices.IndexFunc(r.runs, func(b block) bool { return b.at <= at && at <= b.end() }); i >= 0 {
		last := r.runs[i]
		if r.runs = slices.Delete(r.runs, i, i+1); at < last.end() {
			return last, nil
		}
		length = max(length, min(2*len(last.data), mostBlock, mostHeld/2/(len(r.runs)+1)))
	}
	next := block{at, make([]byte, min(int64(length), r.size-at))}
	return next, r.fetch(next.data, at)
}

func (r *ranged) keep(latest block) {
	held := 0
	for _, b := range r.runs {
		held += len(b.data)
	}
	for held > mostHeld {
		held -= len(r.runs[0].data)
		r.runs = slices.Delete(r.runs, 0, 1)
	}
	r.runs = append(r.runs, latest)
}
