package heap

import (
	"bytes"
	"os"
	"syscall"
)

// hasHugePages tells whether the kernel gives huge pages on request, and only then.
func hasHugePages() bool {
	modes, err := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	return err == nil && bytes.Contains(modes, []byte("[madvise]"))
}

func askForHugePages(memory []byte) {
	_ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) // a refusal costs only time
}
