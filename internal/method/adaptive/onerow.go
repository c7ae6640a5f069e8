package adaptive

// PredictRow gives exactly what Predict does for one row.
func (m *Model) PredictRow(values []float64) float64 {
	m.rowOnce.Do(func() { m.rowPlan = newRowPlan(m.rounds, 2*len(m.scales), 1) })
	w := m.rowPlan.begin()
	defer m.rowPlan.end(w)
	for k := range m.scales {
		s := &m.scales[k]
		w.features[2*k], w.features[2*k+1] = s.apply(values[s.column])
	}
	return m.unscale(m.rowPlan.sums(w, nil)[0])
}
