package adaptive

// predictRow gives exactly what a batch does for one row.
func (n *network) predictRow(values []float64) float64 {
	n.planning.Do(func() {
		n.ready()
		n.rowPlan = newRowPlan(n.rounds, n.features())
	})
	w := n.rowPlan.begin()
	defer n.rowPlan.end(w)
	n.fillRow(w.features, values)
	w.codes = resized(w.codes, len(n.effects.keys))
	return n.link.value(n.effects.addToRow(n.rowPlan.sum(w), values, w.features, w.codes))
}
