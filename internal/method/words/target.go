package words

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// fitBaseline puts the target on the scale on which the columns add up best, its own or a logarithm's, and fits them.
// Any scale will do for any loss, as the network maps the score to its own.
func (p *Problem) fitBaseline(columns []*table.Column) *baseline {
	rates, weights := p.rates()
	target, spread := standardised(rates, weights)
	if spread == 0 {
		return nil
	}
	b := newBaseline(target, weights, columns)
	if slices.Min(rates) >= 0 && skewness(target, weights) > leastSkewness {
		logs, meanLog := logarithms(rates, weights)
		logTarget, logSpread := standardised(logs, weights)
		onLogs := newBaseline(logTarget, weights, columns)
		if p.Loss.LogLink() || onLogs.deviation()*logSpread*math.Exp(meanLog) < b.deviation()*spread { // Box and Cox's test
			b = onLogs
		}
	}
	if name := p.Loss.Name; name == loss.Absolute || name == loss.Huber || name == loss.Quantile {
		for range 3 { // each time the deviation owes less to the outliers
			b.clip(robustClip)
		}
	} else {
		b.clip(plainClip)
	}
	return b
}

// rates gives the targets for an exposure of 1, scaled to at most 1 in size, and weights of mean 1.
func (p *Problem) rates() (rates []float64, weights []float32) {
	rates = slices.Clone(p.Y)
	masses := slices.Repeat([]float64{1}, len(rates))
	for _, factors := range [][]float64{p.Weights, p.Exposure} {
		largest := largestOf(factors)
		for row, factor := range factors {
			masses[row] *= factor / largest
		}
	}
	for row, exposure := range p.Exposure {
		rates[row] = min(rates[row]/exposure, math.MaxFloat64)
	}
	var total float64
	for _, mass := range masses {
		total += mass
	}
	largest := largestOf(rates)
	weights = make([]float32, len(rates))
	for row := range rates {
		rates[row] /= largest
		weights[row] = float32(masses[row] / total * float64(len(rates)))
	}
	return rates, weights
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
func logarithms(values []float64, weights []float32) (logs []float64, mean float64) {
	var shift float64
	if slices.Contains(values, 0) {
		shift = zeroShift * meanOf(values, weights)
	}
	logs = make([]float64, len(values))
	for row, v := range values {
		logs[row] = math.Log(v + shift)
	}
	return logs, meanOf(logs, weights)
}
