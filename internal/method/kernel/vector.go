//go:build (amd64 || arm64) && !purego

package kernel

// first is the address of a lane of the first feature. A plane without slopes has no features.
func first(tile []Row, lane int) *float32 {
	if len(tile) == 0 {
		return nil
	}
	return &tile[0][lane]
}
