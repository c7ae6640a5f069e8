package adaptive

import (
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/quantile"
)

// PredictRow gives exactly what Predict does for one row.
func (m *Model) PredictRow(values []float64) float64 {
	centre := m.centreOf(values)
	if m.spreads == nil || m.spreads.HoldsMedian() {
		return centre
	}
	var quantiles [quantile.MostLevels]float64
	m.spreads.PredictRow(quantiles[:len(m.spreads.Levels)], values, centre)
	return quantiles[m.settings.Loss.Middle()]
}

// PredictRowQuantiles fills dst with exactly what PredictQuantiles gives for one row.
func (m *Model) PredictRowQuantiles(dst, values []float64) {
	m.spreads.PredictRow(dst, values, m.centreOf(values))
}

func (m *Model) centreOf(values []float64) float64 {
	centre := mean{m.networks[0].PredictRow(values), m.votes[0]}
	for member := 1; member < len(m.networks); member++ {
		centre.add(m.networks[member].PredictRow(values), m.votes[member])
	}
	return m.memory.recallRow(centre.value, values)
}
