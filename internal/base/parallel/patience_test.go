package parallel

import (
	"sync/atomic"
	"testing"
	"time"
)

func TestAWorkerSpinsOnlyForTheTimeThatItEarned(t *testing.T) {
	looks := 0
	never := func() bool { looks++; return false }
	p := patience{workStart: now() + time.Hour} // it has done no work
	if p.wait(never) || looks != 1 || p.saved != 0 {
		t.Errorf("with nothing saved: %d looks, and %v left", looks, p.saved)
	}
	p = patience{workStart: now() - time.Hour}
	if !p.wait(func() bool { return true }) || p.saved != mostSaved {
		t.Errorf("a wait that ends at once left %v", p.saved)
	}
	if p.wait(never) || p.saved > mostSaved-longestSpin {
		t.Errorf("a wait in vain left %v", p.saved)
	}
}

func TestACallerThatFallsAsleepIsWokenAfterTheLastTask(t *testing.T) {
	team := newTeam(3)
	defer team.Close()
	for turn := range 200 {
		var finished atomic.Int64
		helping := make(chan struct{}, 3)
		err := team.For(t.Context(), 3, func(worker, _ int) {
			if worker > 0 {
				helping <- struct{}{}
				time.Sleep(time.Duration(turn%5) * longestSpin / 2)
			} else {
				helping <- <-helping // holds the caller back until a helper has a task
			}
			finished.Add(1)
		})
		if err != nil || finished.Load() != 3 {
			t.Fatalf("turn %d: returned %v after %d tasks", turn, err, finished.Load())
		}
	}
}
