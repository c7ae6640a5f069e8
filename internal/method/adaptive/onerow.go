package adaptive

import (
	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
)

// predictRow gives exactly what a batch does for one row.
func (n *network) predictRow(values []float64) float64 {
	n.planning.Do(func() {
		n.ready()
		n.rowPlan = cells.NewRowPlan(n.rounds, n.Features())
	})
	w := n.rowPlan.Begin()
	defer n.rowPlan.End(w)
	n.FillRow(w.Features, values)
	w.Codes = num.Resized(w.Codes, len(n.effects.keys))
	return n.link.value(n.effects.addToRow(n.rowPlan.Sum(w), values, w.Features, w.Codes))
}
