package objective

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/radix"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
)

const (
	medianBend   = 0.5   // of the median miss: rounding the absolute loss less makes the steps erratic
	huberInside  = 0.393 // the mean of min(r², bend²) / bend², for normal noise and Huber's usual bend of 1.345 deviations
	sharpestBend = 1e-6
)

// bent is what the Robust objectives share.
type bent struct {
	linked
	bend float32
}

func (*bent) ForMean() bool { return false }

func (*bent) Size(meanLoss float64) float64 { return meanLoss }

func (o *bent) Bend() float64 { return float64(o.bend) }

func (o *bent) SetBend(bend float64) {
	o.bend = float32(num.Clamp(bend, sharpestBend, math.MaxFloat32))
}

// Rebend suits the absolute loss.
func (o *bent) Rebend(misses []float64) {
	for i, v := range misses {
		misses[i] = math.Abs(v)
	}
	sorted := radix.Sorted(misses)
	// Many rows may fit exactly, and the rest must still be able to move.
	o.SetBend(medianBend * max(sorted[len(sorted)/2], sorted[len(sorted)*9/10]/16))
}

// weight is the share of a squared loss's curvature that is left at a miss.
func (o *bent) weight(miss float32) float32 {
	size := abs(miss)
	return o.bend / [2]float32{size, o.bend}[num.OneIf(size < o.bend)]
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

type absolute struct{ bent }

func newAbsolute(_ loss.Spec, link Link) Objective { return &absolute{bent{linked{link}, 1}} }

func (o *absolute) Newton(n Newton, y Targets, scores []feature.Row) {
	clamped(n, y, scores, o.link)
	for t := range scores {
		for i, pull := range &n.Pull[t] {
			weight := o.weight(pull)
			n.Pull[t][i], n.Curvature[t][i], n.Loss[t][i] = pull*weight, n.Curvature[t][i]*weight, abs(n.Miss[t][i])
		}
	}
}

type huber struct{ absolute }

func newHuber(_ loss.Spec, link Link) Objective { return &huber{absolute{bent{linked{link}, 1}}} }

// Newton gives Huber's loss over its bend, plus the term that makes bends comparable (his Proposal 2).
func (o *huber) Newton(n Newton, y Targets, scores []feature.Row) {
	o.absolute.Newton(n, y, scores)
	for t := range scores {
		for i, size := range &n.Loss[t] {
			inside := min(size, o.bend)
			n.Loss[t][i] = size - inside + inside*inside/(2*o.bend) + o.bend*huberInside/2
		}
	}
}

func (o *huber) Rebend(misses []float64) {
	for range 8 {
		var squares float64
		for _, v := range misses {
			squares += min(v*v, o.Bend()*o.Bend())
		}
		o.SetBend(math.Sqrt(squares / float64(len(misses)) / huberInside))
	}
}

// logAbsolute is the absolute loss under a log link.
type logAbsolute struct{ bent }

func newLogAbsolute(_ loss.Spec, link Link) Objective { return &logAbsolute{bent{linked{link}, 1}} }

func (o *logAbsolute) Newton(n Newton, y Targets, scores []feature.Row) {
	underLog(n, y, scores)
	for t := range scores {
		for i, mean := range &n.Miss[t] {
			miss := n.Pull[t][i] / n.Curvature[t][i]
			curvature := mean * o.weight(miss)
			n.Loss[t][i] = abs(n.Pull[t][i])
			n.Pull[t][i], n.Curvature[t][i], n.Miss[t][i] = miss*curvature, curvature, miss
		}
	}
}
