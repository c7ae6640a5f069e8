// Package parallel spreads numbered tasks over goroutines.
//
// Which worker gets which task is left to chance. To get the same result from any number of workers,
// cut the work into tasks by the data alone, and combine their results in task order.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers resolves a requested number of workers, where 0 asks for one per CPU.
func Workers(requested int) int {
	if cpus := runtime.GOMAXPROCS(0); requested <= 0 || requested > cpus {
		return cpus
	}
	return requested
}

// For calls do once for each task from 0 to tasks-1, with a worker number below Workers(workers).
// Once ctx is cancelled it starts no more tasks, and returns the context's error.
func For(ctx context.Context, workers, tasks int, do func(worker, task int)) error {
	var next atomic.Int64
	work := func(worker int) {
		for ctx.Err() == nil {
			task := int(next.Add(1)) - 1
			if task >= tasks {
				return
			}
			do(worker, task)
		}
	}
	var helpers sync.WaitGroup
	for worker := 1; worker < min(Workers(workers), tasks); worker++ {
		helpers.Go(func() { work(worker) })
	}
	work(0)
	helpers.Wait()
	return ctx.Err()
}

// Each is For for work too short to be worth cancelling.
func Each(workers, tasks int, do func(worker, task int)) {
	_ = For(context.Background(), workers, tasks, do) // only a context can fail it
}

// Chunks is the number of pieces of the given size that cover total items.
func Chunks(total, size int) int { return (total + size - 1) / size }

// Span is the range of items in one of those pieces.
func Span(chunk, total, size int) (from, to int) {
	return chunk * size, min((chunk+1)*size, total)
}
