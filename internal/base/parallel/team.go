package parallel

import (
	"context"
	"runtime"
	"sync/atomic"
)

// Team is For for many short loops in a row. Waking a thread can take longer than such a loop, so a
// worker that must wait stays awake for as long as its patience lasts.
type Team struct {
	current  atomic.Pointer[loop]
	bells    []chan struct{} // one for each helper
	done     chan struct{}   // wakes the caller
	patience patience        // the caller's
}

type loop struct {
	ctx   context.Context
	tasks int64
	do    func(worker, task int)
	next  atomic.Int64
	// left counts the unfinished tasks, and one more until the caller sleeps.
	left atomic.Int64
}

// NewTeam starts Workers(workers) - 1 helpers, or fewer if they would have to share CPUs. The caller is
// worker 0, and must Close the team.
func NewTeam(workers int) *Team { return newTeam(min(Workers(workers), runtime.NumCPU())) }

func newTeam(size int) *Team {
	t := &Team{bells: make([]chan struct{}, size-1), done: make(chan struct{}, 1)}
	t.patience.startWork()
	for i := range t.bells {
		t.bells[i] = make(chan struct{}, 1)
		go t.help(i+1, t.bells[i])
	}
	return t
}

// Size is the number of workers.
func (t *Team) Size() int { return len(t.bells) + 1 }

func (t *Team) help(worker int, bell <-chan struct{}) {
	var last *loop
	var p patience
	fresh := func() bool { return t.current.Load() != last }
	for range bell {
		p.startWork()
		for awake := fresh(); awake; awake = p.wait(fresh) {
			if last = t.current.Load(); last.work(worker) {
				p.endWork()
				t.done <- struct{}{}
				break // the caller resumes soonest on this thread
			}
		}
	}
}

// work takes tasks until none is left, and tells whether it finished the last while the caller slept.
func (l *loop) work(worker int) (wakeCaller bool) {
	for task := l.next.Add(1) - 1; task < l.tasks; task = l.next.Add(1) - 1 {
		if l.ctx.Err() == nil {
			l.do(worker, int(task))
		}
		wakeCaller = l.left.Add(-1) == 0
	}
	return wakeCaller
}

// For is the package's For, for one caller at a time. It never waits for a helper that has yet to wake.
func (t *Team) For(ctx context.Context, tasks int, do func(worker, task int)) error {
	l := &loop{ctx: ctx, tasks: int64(tasks), do: do}
	l.left.Store(l.tasks + 1)
	t.current.Store(l)
	for _, bell := range t.bells[:min(len(t.bells), max(tasks-1, 0))] {
		select {
		case bell <- struct{}{}:
		default:
		}
	}
	l.work(0)
	if !t.patience.wait(func() bool { return l.left.Load() <= 1 }) {
		if l.left.Add(-1) > 0 {
			<-t.done
		}
		t.patience.startWork()
	}
	return ctx.Err()
}

// Close ends the helpers.
func (t *Team) Close() {
	for _, bell := range t.bells {
		close(bell)
	}
}
