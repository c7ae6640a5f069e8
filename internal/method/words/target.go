package words

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
)

// Scale says how targets were put in the units of a score.
type Scale struct {
	// Unit divides a target. If Log is set, Shift is added and the logarithm taken. Spread divides the result.
	Unit, Shift, Spread float64
	Log                 bool
	// Robust is set under a loss for a median or the like. Limit is the size at which a residual is clipped.
	Robust bool
	Limit  float64
}

// residual measures a logarithm by its slope at a third value, which keeps a mean a mean.
func (s Scale) residual(y, prediction, at float64) float64 {
	shifted := func(v float64) float64 { return max(v/s.Unit, 0) + s.Shift }
	r := y/s.Unit - prediction/s.Unit
	switch {
	case s.Log && s.Robust:
		r = math.Log(shifted(y) / shifted(prediction))
	case s.Log:
		r /= shifted(at)
	}
	if math.IsNaN(r) {
		return 0
	}
	return min(max(r/s.Spread, -s.Limit), s.Limit)
}

// fitBaseline puts the target on the scale on which the columns add up best, its own or a logarithm's, and fits them.
// Any scale will do for any loss, as the network maps the score to its own. A constant target gives nil.
func (p *Problem) fitBaseline() (*baseline, Scale) {
	rates, weights, unit := p.rates()
	target, spread := standardised(rates, weights)
	scale := Scale{Unit: unit, Spread: spread}
	if spread == 0 {
		return nil, scale
	}
	b := newBaseline(target, weights, p.Columns)
	if slices.Min(rates) >= 0 && skewness(target, weights) > leastSkewness {
		logs, shift := logarithms(rates, weights)
		logTarget, logSpread := standardised(logs, weights)
		onLogs := newBaseline(logTarget, weights, p.Columns)
		fitsBetter := onLogs.deviation()*logSpread*math.Exp(meanOf(logs, weights)) < b.deviation()*spread // Box and Cox's test
		if fitsBetter || p.Loss.LogLink() {
			b, scale = onLogs, Scale{Unit: unit, Shift: shift, Spread: logSpread, Log: true}
		}
	}
	scale.Robust = p.Loss.Name == loss.Absolute || p.Loss.Name == loss.Huber || p.Loss.Name == loss.Quantile
	scale.Limit = b.clip(plainClip)
	for i := 0; scale.Robust && i < 3; i++ { // each time the deviation owes less to the outliers
		scale.Limit = b.clip(robustClip)
	}
	return b, scale
}

// rates gives the targets for an exposure of 1, divided by the largest, and weights of mean 1.
func (p *Problem) rates() (rates []float64, weights []float32, largest float64) {
	rates = slices.Clone(p.Y)
	masses := slices.Repeat([]float64{1}, len(rates))
	for _, factors := range [][]float64{p.Weights, p.Exposure} {
		most := largestOf(factors)
		for row, factor := range factors {
			masses[row] *= factor / most
		}
	}
	for row, exposure := range p.Exposure {
		rates[row] = min(rates[row]/exposure, math.MaxFloat64)
	}
	var total float64
	for _, mass := range masses {
		total += mass
	}
	largest = largestOf(rates)
	weights = make([]float32, len(rates))
	for row := range rates {
		rates[row] /= largest
		weights[row] = float32(masses[row] / total * float64(len(rates)))
	}
	return rates, weights, largest
}

// largestOf is the largest size, and never 0.
func largestOf(values []float64) float64 {
	largest := math.SmallestNonzeroFloat64
	for _, v := range values {
		if math.Abs(v) > largest {
			largest = math.Abs(v)
		}
	}
	return largest
}

func meanOf(values []float64, weights []float32) float64 {
	var sum, mass float64
	for row, v := range values {
		sum, mass = sum+float64(weights[row])*v, mass+float64(weights[row])
	}
	return sum / mass
}

// standardised gives a spread of 0 for values that do not vary.
func standardised(values []float64, weights []float32) (scaled []float32, spread float64) {
	const rounding = 1e-13
	mean := meanOf(values, weights)
	for row, v := range values {
		spread += float64(weights[row]) * (v - mean) * (v - mean)
	}
	spread = math.Sqrt(spread / float64(len(values)))
	scaled = make([]float32, len(values))
	if !(spread > rounding*math.Abs(mean)) {
		return scaled, 0
	}
	for row, v := range values {
		scaled[row] = float32((v - mean) / spread)
	}
	return scaled, spread
}

func skewness(standard, weights []float32) (cubes float64) {
	for row, v := range standard {
		cubes += float64(weights[row] * v * v * v)
	}
	return cubes / float64(len(standard))
}

// logarithms first shifts values among which there are zeros.
func logarithms(values []float64, weights []float32) (logs []float64, shift float64) {
	if slices.Contains(values, 0) {
		shift = zeroShift * meanOf(values, weights)
	}
	logs = make([]float64, len(values))
	for row, v := range values {
		logs[row] = math.Log(v + shift)
	}
	return logs, shift
}
