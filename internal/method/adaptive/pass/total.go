package pass

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/network"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
)

// origin is what the totals are measured from. If it is a floor, predictions are stretched away from it: a
// shift would not move those that sit on it.
func origin(link objective.Link) (at float64, isFloor bool) {
	switch {
	case link.Log:
		return 0, true
	case link.Low > -math.MaxFloat64:
		return link.Low, true
	}
	return link.Base, false
}

func (np *networkPass) addTotals(totals []float64, rows passRows, batch matrix.Data, from int) {
	link := np.network.Link
	zero, _ := origin(link)
	if link.Unit() == 0 {
		return
	}
	for i := range rows.X.Rows {
		weight := num.WeightOf(batch.Weights, from+i) / np.pass.unitWeight
		predicted := link.Value(*feature.At(rows.scores, i))
		totals[0] += weight * ((batch.Y[from+i] - zero) / link.Unit())
		totals[1] += weight * num.WeightOf(batch.Exposure, from+i) * ((predicted - zero) / link.Unit())
		totals[2] += weight
	}
}

// matchTotal moves the predictions so that they add up to the targets. Totals that overflowed change nothing.
func (np *networkPass) matchTotal(totals []float64) *network.Network {
	n := np.network.Clone()
	zero, isFloor := origin(n.Link)
	ratio := totals[0] / totals[1]
	switch {
	case n.Link.Log:
		n.Link = n.Link.Shifted(math.Log(ratio))
	case !isFloor:
		n.Link = n.Link.Shifted((totals[0] - totals[1]) / totals[2])
	default:
		base, spread := zero+ratio*(n.Link.Base-zero), ratio*n.Link.Spread
		if ratio > 0 && max(math.Abs(base), spread) < math.MaxFloat64 {
			n.Link.Base, n.Link.Spread = base, spread
		}
	}
	return n
}
