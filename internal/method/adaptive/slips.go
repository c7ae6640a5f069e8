package adaptive

import "github.com/cfnlearn/cfnlearn/internal/matrix"

// rowsPerSlip bounds how many of a column's strays are taken for slips, rather than for part of what it does.
const rowsPerSlip = 300

// sparingSlips takes the judging weight from the odd row with a far-out cell. No twin can predict such a
// row, and its error would drown all gains and stop the fit early. The row is still learned from.
func (s *trainingSet) sparingSlips(judging []float64, x matrix.Matrix) []float64 {
	slips := map[int]bool{}
	for _, c := range s.scales {
		if c.usual == nil || c.places != nil {
			continue
		}
		readChunks(x, c.column, func(firstRow int, values []float64) {
			for i, v := range values {
				if v/2 < c.usual[0] || v/2 > c.usual[1] {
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
