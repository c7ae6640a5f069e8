package table

import "fmt"

// Counted is a count with its noun, as in "1 row" or "2 rows".
func Counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
