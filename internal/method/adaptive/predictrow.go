package adaptive

import (
	"github.com/cfnlearn/cfnlearn/internal/base/num"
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
	var mean float64
	for member, n := range m.networks {
		mean = num.RunningMean(mean, n.PredictRow(values), member)
	}
	return m.memory.recallRow(mean, values)
}
