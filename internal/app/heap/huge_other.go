//go:build !linux

package heap

func hasHugePages() bool { return false }

func askForHugePages([]byte) {}
