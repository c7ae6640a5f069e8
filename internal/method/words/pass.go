package words

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/encode/lexicon"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// A table that does not fit in memory gets its lexicons from a sample. Each pass then sums the model's residuals by
// term over the other rows, and check rows turn those sums into one step for the weights.

// Sampled is what a pass needs of a sample's fit to one column. Its fields are exported so that it can be sent.
type Sampled struct {
	Scale Scale
	// Offsets has, by the key of each text of the sample, its held-out score less the lexicon's.
	Offsets map[uint64]float32
}

// Sampled takes the column that l was learned from.
func (l Learned) Sampled(column *table.Column) Sampled {
	s := Sampled{l.Scale, make(map[uint64]float32, len(l.HeldOut))}
	eachText(column, func(_ int32, text string) {
		key := lexicon.Key(text)
		s.Offsets[key] = l.HeldOut[key] - float32(l.Lexicon.Score(text))
	})
	return s
}

// eachText calls use once for each code that some row has, but not for a gap.
func eachText(column *table.Column, use func(code int32, text string)) {
	seen := make([]bool, len(column.Levels))
	for _, code := range column.Codes {
		if code != table.Gap && !seen[code] {
			seen[code] = true
			use(code, textOf(column, code))
		}
	}
}

// Scores gives a batch its table.Column.WordScores, so that a row of the sample is not scored by its own target.
func (s Sampled) Scores(l *lexicon.Lexicon, column *table.Column) map[uint64]float32 {
	scores := map[uint64]float32{}
	eachText(column, func(_ int32, text string) {
		key := lexicon.Key(text)
		scores[key] = float32(l.Score(text)) + s.Offsets[key]
	})
	return scores
}

// Rows is some rows of a column, with a model's predictions for them. Weights and Exposure may be nil.
type Rows struct {
	Column                            *table.Column
	Y, Predictions, Weights, Exposure []float64
}

func (r Rows) exposure(row int) float64 {
	if r.Exposure == nil {
		return 1
	}
	return r.Exposure[row]
}

func (r Rows) weight(row int) float64 {
	if r.Weights == nil {
		return r.exposure(row)
	}
	return r.Weights[row] * r.exposure(row)
}

// residual is in the units of a score. On a logarithmic scale, those are measured at the given prediction.
func (r Rows) residual(s Scale, row int, at float64) float64 {
	exposure := r.exposure(row)
	return s.residual(r.Y[row]/exposure, r.Predictions[row]/exposure, at/exposure)
}

// Sums is what a pass gathers of one column. Those over separate rows merge by Add.
type Sums struct {
	// For each term, the weighted sums over the new rows of its value times the residual and of its value,
	// and over all rows of its square.
	Cross, Value, Mass []float64
	// Residual and Weight are summed over the new rows, which Rows counts.
	Residual, Weight, Rows float64
}

// NewSums returns the sums over no rows.
func NewSums(l *lexicon.Lexicon) *Sums {
	terms := len(l.Terms())
	return &Sums{Cross: make([]float64, terms), Value: make([]float64, terms), Mass: make([]float64, terms)}
}

// Add takes the sums of other rows, for the same lexicon.
func (s *Sums) Add(other *Sums) {
	floats.Add(s.Cross, other.Cross)
	floats.Add(s.Value, other.Value)
	floats.Add(s.Mass, other.Mass)
	s.Residual, s.Weight, s.Rows = s.Residual+other.Residual, s.Weight+other.Weight, s.Rows+other.Rows
}

// Gather adds a batch to sums. The texts of the sample have had their say, so they only add to the terms' mass.
func (s Sampled) Gather(sums *Sums, l *lexicon.Lexicon, rows Rows) {
	type total struct{ residual, weight, rows float64 }
	byCode := make([]total, len(rows.Column.Levels)+1)
	for row, code := range rows.Column.Codes {
		t, w := &byCode[code+1], rows.weight(row)
		*t = total{t.residual + w*rows.residual(s.Scale, row, rows.Predictions[row]), t.weight + w, t.rows + 1}
	}
	eachText(rows.Column, func(code int32, text string) {
		all, fresh := byCode[code+1], byCode[code+1]
		if _, sampled := s.Offsets[lexicon.Key(text)]; sampled {
			fresh = total{}
		}
		sums.Residual, sums.Weight, sums.Rows = sums.Residual+fresh.residual, sums.Weight+fresh.weight, sums.Rows+fresh.rows
		l.Each(text, func(term int, x float64) {
			sums.Cross[term] += x * fresh.residual
			sums.Value[term] += x * fresh.weight
			sums.Mass[term] += x * x * all.weight
		})
	})
}

// direction is a change to the weights, and the change that it makes to the check rows' weighted scores.
type direction struct{ weights, scores []float64 }

// Step returns a lexicon that should do better on the check rows, or nil. No sum may hold one of those rows.
func (s Sampled) Step(l *lexicon.Lexicon, sums *Sums, check Rows) *lexicon.Lexicon {
	if sums == nil || !(sums.Weight > 0) {
		return nil
	}
	left, roots := s.weightedResiduals(check, check.Predictions)
	candidates := s.directions(l, sums, check)
	for row, code := range check.Column.Codes {
		l.Each(textOf(check.Column, code), func(term int, x float64) {
			for _, d := range candidates {
				d.scores[row] += roots[row] * x * d.weights[term]
			}
		})
	}
	change := combine(candidates, left)
	if change == nil {
		return nil
	}
	for term := range change {
		change[term] += l.Weight(term)
	}
	return l.WithWeights(change)
}

// Loss is the check rows' squared error, in the units of a score at the predictions that they had before a step.
func (s Sampled) Loss(check Rows, before []float64) float64 {
	residuals, _ := s.weightedResiduals(check, before)
	return floats.Dot(residuals, residuals)
}

// weightedResiduals are about their mean, and multiplied by the roots of the rows' weights.
func (s Sampled) weightedResiduals(rows Rows, at []float64) (residuals, roots []float64) {
	residuals, roots = make([]float64, len(rows.Y)), make([]float64, len(rows.Y))
	for row := range roots {
		roots[row] = math.Sqrt(rows.weight(row))
	}
	floats.Scale(1/floats.Norm(roots, 2), roots)
	for row, root := range roots {
		residuals[row] = root * rows.residual(s.Scale, row, at[row])
	}
	floats.AddScaled(residuals, -floats.Dot(residuals, roots), roots)
	return residuals, roots
}

// directions has each term's own Newton step under several penalties, the same for the few terms that stand out from
// noise, and the present weights.
func (s Sampled) directions(l *lexicon.Lexicon, sums *Sums, check Rows) []direction {
	const outstanding = 2.5 // standard errors
	residuals, _ := s.weightedResiduals(check, check.Predictions)
	rowWeight := sums.Weight / sums.Rows
	noise := floats.Norm(residuals, 2) * math.Sqrt(rowWeight)
	// rowMass is about what one row adds to the mass of a term.
	rowMass := rowWeight * math.Pow(floats.Sum(sums.Mass)/floats.Sum(sums.Value), 2)
	var all []direction
	add := func(weight func(term int, cross, mass float64) float64) {
		d := direction{make([]float64, len(sums.Cross)), make([]float64, len(check.Y))}
		for term, cross := range sums.Cross {
			d.weights[term] = weight(term, cross-sums.Value[term]*sums.Residual/sums.Weight, sums.Mass[term])
		}
		all = append(all, d)
	}
	for _, rows := range passPenalties {
		add(func(_ int, cross, mass float64) float64 { return cross / (mass + rows*rowMass) })
		add(func(term int, _, mass float64) float64 { return l.Weight(term) * mass / (mass + rows*rowMass) })
	}
	add(func(_ int, cross, mass float64) float64 {
		return math.Copysign(max(math.Abs(cross)-outstanding*noise*math.Sqrt(mass), 0), cross) / (mass + rowMass)
	})
	return all
}

// combine fits the residuals by forward selection, for as long as a direction gains more than noise would.
// It uses up its arguments.
func combine(candidates []direction, left []float64) (change []float64) {
	const leastSquaredErrors = 4
	gainOf := func(d direction) float64 {
		gain := math.Pow(floats.Dot(d.scores, left), 2) / floats.Dot(d.scores, d.scores)
		if math.IsNaN(gain) || math.IsInf(gain, 0) {
			return 0
		}
		return gain
	}
	for len(candidates) > 0 {
		at := 0
		for i, d := range candidates {
			if gainOf(d) > gainOf(candidates[at]) {
				at = i
			}
		}
		best := candidates[at]
		if !(gainOf(best) > leastSquaredErrors*floats.Dot(left, left)/float64(len(left))) {
			break
		}
		candidates = slices.Delete(candidates, at, at+1)
		size := floats.Dot(best.scores, best.scores)
		step := floats.Dot(best.scores, left) / size
		if change == nil {
			change = make([]float64, len(best.weights))
		}
		floats.AddScaled(change, step, best.weights)
		floats.AddScaled(left, -step, best.scores)
		for _, d := range candidates {
			overlap := floats.Dot(d.scores, best.scores) / size
			floats.AddScaled(d.weights, -overlap, best.weights)
			floats.AddScaled(d.scores, -overlap, best.scores)
		}
	}
	return change
}
