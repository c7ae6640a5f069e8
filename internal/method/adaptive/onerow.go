package adaptive

import "github.com/cfnlearn/cfnlearn/internal/method/kernel"

// PredictRow gives exactly what Predict does for one row.
func (m *Model) PredictRow(values []float64) float64 {
	p := m.newPredictor(1)
	defer m.predictors.Put(p)
	for k := range m.scales {
		s := &m.scales[k]
		even, linear := s.apply(values[s.column])
		for i := range kernel.Lanes { // equal lanes agree on which centres to skip
			p.block.data[2*k][i], p.block.data[2*k+1][i] = even, linear
		}
	}
	for _, r := range m.rounds {
		p.add(r)
	}
	return m.unscale(p.sums[0][0])
}
