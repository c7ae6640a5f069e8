package csvfile

import (
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
)

// Glimpse is what the first rows suggest of the rest. It changes how fast they are read, and never how.
type Glimpse struct {
	// IsText marks the columns that are not mostly numbers as programs write them.
	IsText   []bool
	RowBytes float64
}

func (d *Dialect) glimpse(rows []record) {
	const enough = 50
	g := Glimpse{IsText: make([]bool, len(d.Names))}
	if len(rows) > 0 {
		g.RowBytes = float64(rows[len(rows)-1].end-rows[0].offset) / float64(len(rows))
	}
	for j := range g.IsText {
		numbers, others := 0, 0
		for _, r := range rows[:min(len(rows), enough)] {
			if d.Lead+j >= len(r.cells) || parse.IsPlainGap(r.cells[d.Lead+j]) {
				continue
			}
			cell := r.cells[d.Lead+j]
			_, plain := parse.Plain(cell)
			if isCode := len(cell) > 1 && cell[0] == '0' && !strings.Contains(cell, "."); plain && !isCode {
				numbers++
			} else {
				others++
			}
		}
		g.IsText[j] = 10*others >= numbers
	}
	d.Glimpse = g
}
