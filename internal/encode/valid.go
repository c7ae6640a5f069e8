package encode

import (
	"fmt"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// PrepareValid is Prepare for rows to stop on. It finds the training table's target among them.
func PrepareValid(t *table.Table, target string, weights []float64) (*Data, error) {
	d, err := Prepare(t, target, weights)
	if err != nil {
		return nil, InValid(err)
	}
	return d, nil
}

// InValid says that an error is about the validation rows.
func InValid(err error) error { return fmt.Errorf("the validation rows: %w", err) }

// IsBlank tells whether more than half of a row's features are gaps, though most rows have them.
func (d *Data) IsBlank(row int) bool {
	gaps := 0
	for i := range d.Features.Columns {
		c := &d.Features.Columns[i]
		if isGapAt(c, row) && (!isGapAt(c, len(d.Y)/3) || !isGapAt(c, len(d.Y)/2)) {
			gaps++
		}
	}
	return 2*gaps > len(d.Features.Columns)
}

func isGapAt(c *table.Column, row int) bool {
	if c.Kind == table.Category {
		return c.Codes[row] == table.Gap || isGap(c.Levels[c.Codes[row]])
	}
	return math.IsNaN(c.Values[row])
}
