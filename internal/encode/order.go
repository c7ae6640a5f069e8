package encode

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

var digits = regexp.MustCompile(`[0-9]+`)

// inNameOrder lists the columns as a person would: without regard to case, and x2 before x10. The
// numbered columns of a matrix therefore keep their order.
func inNameOrder(t *table.Table) []*table.Column {
	sorted := make([]*table.Column, len(t.Columns))
	keys := make(map[string]string, len(t.Columns))
	for i := range t.Columns {
		sorted[i] = &t.Columns[i]
		keys[sorted[i].Name] = digits.ReplaceAllStringFunc(table.Fold(sorted[i].Name), func(run string) string {
			return fmt.Sprintf("%020s", run)
		})
	}
	slices.SortFunc(sorted, func(a, b *table.Column) int {
		return cmp.Or(cmp.Compare(keys[a.Name], keys[b.Name]), cmp.Compare(a.Name, b.Name))
	})
	return sorted
}
