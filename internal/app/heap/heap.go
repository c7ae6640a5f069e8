// Package heap readies a command's memory for a fit. It changes the whole process, so no library package may use it.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

const (
	// slack is how much more garbage may gather before a collection. Most short fits of small tables then need none.
	slack = 32 << 20
	// mostHuge bounds the addresses that are reserved ahead.
	mostHuge = 1 << 30
)

var (
	once sync.Once
	// ballast is never touched, and so takes no memory. The collector counts it, and waits until the heap has doubled.
	ballast []byte
)

// Prepare makes collections rare while the heap is small, and backs the heap with huge pages, for as much as the
// input is likely to need. Page faults and collections otherwise take a third of a short fit. It leaves a user's
// own GOGC or GOMEMLIMIT to rule, and only its first call counts.
func Prepare(inputBytes int64) {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	once.Do(func() {
		percent := debug.SetGCPercent(-1)
		defer debug.SetGCPercent(percent)
		ballast = make([]byte, slack)
		runtime.KeepAlive(ballast)
		if hasHugePages() {
			// The runtime maps its heap piece by piece, so the way to advise on it is to take it and give it back.
			askForHugePages(make([]byte, min(2*(slack+inputBytes), mostHuge)))
			runtime.GC()
		}
	})
}
