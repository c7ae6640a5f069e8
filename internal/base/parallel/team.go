package parallel

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"
)

// Team is For for many short loops in a row. Waking a thread can take longer than such a loop, so a
// team's helpers stay alert for a moment after each.
type Team struct {
	current atomic.Pointer[loop]
	bells   []chan struct{} // one for each helper
}

type loop struct {
	ctx            context.Context
	tasks          int64
	do             func(worker, task int)
	next, finished atomic.Int64
}

// NewTeam starts Workers(workers) - 1 helpers. The caller is worker 0, and must Close the team.
func NewTeam(workers int) *Team {
	t := &Team{bells: make([]chan struct{}, Workers(workers)-1)}
	for i := range t.bells {
		t.bells[i] = make(chan struct{}, 1)
		go t.help(i+1, t.bells[i])
	}
	return t
}

// Size is the number of workers.
func (t *Team) Size() int { return len(t.bells) + 1 }

func (t *Team) help(worker int, bell <-chan struct{}) {
	const alertness = 500 * time.Microsecond
	var last *loop
	for range bell {
		for idle := time.Now(); time.Since(idle) < alertness; runtime.Gosched() {
			if l := t.current.Load(); l != last {
				l.work(worker)
				last, idle = l, time.Now()
			}
		}
	}
}

func (l *loop) work(worker int) {
	for task := l.next.Add(1) - 1; task < l.tasks; task = l.next.Add(1) - 1 {
		if l.ctx.Err() == nil {
			l.do(worker, int(task))
		}
		l.finished.Add(1)
	}
}

// For is the package's For. It never waits for a helper that has yet to wake.
func (t *Team) For(ctx context.Context, tasks int, do func(worker, task int)) error {
	l := &loop{ctx: ctx, tasks: int64(tasks), do: do}
	t.current.Store(l)
	for _, bell := range t.bells[:min(len(t.bells), max(tasks-1, 0))] {
		select {
		case bell <- struct{}{}:
		default:
		}
	}
	for l.work(0); l.finished.Load() < l.tasks; {
		runtime.Gosched()
	}
	return ctx.Err()
}

// Close ends the helpers.
func (t *Team) Close() {
	for _, bell := range t.bells {
		close(bell)
	}
}
