package adaptive

import (
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

// sparingSlips takes the judging weight from the odd row with a far-out cell. No twin can predict such a
// row, and its error would drown all gains and stop the fit early. The row is still learned from.
func (s *trainingSet) sparingSlips(judging []float64, x matrix.Matrix) []float64 {
	slips := map[int]bool{}
	for _, c := range s.Scales {
		if c.Usual == nil || c.Places != nil {
			continue
		}
		feature.ReadChunks(x, c.Column, func(firstRow int, values []float64) {
			for i, v := range values {
				if v/2 < c.Usual[0] || v/2 > c.Usual[1] {
					slips[firstRow+i] = true
				}
			}
		})
	}
	const rowsPerSpared = 50 // so that every fold keeps most of its judges
	if len(slips) == 0 || len(slips) > len(s.source)/rowsPerSpared {
		return judging
	}
	spared := joined(judging, len(s.targets), nil, 0)
	for row := range slips {
		spared[row] = 0
	}
	return spared
}
