package parallel

import "time"

const (
	// workPerSpin is how long a worker must work to earn a moment of spinning. It bounds the share of CPU
	// time that waiting takes, whatever the tasks and however busy the machine.
	workPerSpin = 12
	// longestSpin is a few times what it takes to wake a thread. A longer wait is better slept through.
	longestSpin = 200 * time.Microsecond
	// mostSaved lets long tasks pay for a run of short ones.
	mostSaved = 10 * longestSpin
)

// patience is the time that one worker may spend spinning.
type patience struct {
	saved, workStart time.Duration
}

var clockStart = time.Now()

func now() time.Duration { return time.Since(clockStart) }

func (p *patience) startWork() { p.workStart = now() }

func (p *patience) endWork() time.Duration {
	end := now()
	p.saved = min(p.saved+(end-p.workStart)/workPerSpin, mostSaved)
	return end
}

// wait ends a stretch of work, and spins until ready or out of patience. If ready, the next stretch starts.
// It never yields to the scheduler, which would wake idle threads to look for work.
func (p *patience) wait(ready func() bool) bool {
	start := p.endWork()
	limit := start + min(p.saved, longestSpin)
	at, ok := start, ready()
	for ; !ok && at < limit; ok = ready() {
		at = now()
	}
	p.saved, p.workStart = max(p.saved-(at-start), 0), at
	return ok
}
