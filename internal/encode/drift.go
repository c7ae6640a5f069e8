package encode

import (
	"fmt"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode/trend"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// mostTimesTried bounds the work on a table with many columns of times.
const mostTimesTried = 4

// drift is a trend along one matrix column. The zero value has none.
type drift struct {
	trend  *trend.Trend
	column int
	// weightPower is the power of a factor that keeps the loss as it was, in a row's weight. At 0 the
	// factor joins the exposure instead.
	weightPower int
}

// LearnTrend looks for a trend along the split's column of times or, without one, along each of the table's.
// It returns the training rows, of which d is the encoding, without it.
func (e *Encoder) LearnTrend(training *table.Table, d matrix.Data, spec loss.Spec) (matrix.Data, error) {
	strongest := 0.0
	for _, i := range e.timesToTry() {
		f, column := &e.Features[i], slices.Index(e.Owners(), i)
		q := f.question(column, spec)
		found, strength := trend.Fit(d, q)
		if q.Yearly && f.Max-f.Min < sureCycles*trend.Year && (found == nil || !found.HasWave()) {
			f.parts = slices.DeleteFunc(f.parts, isYearly)
			x, _, err := e.Apply(training)
			if err != nil {
				return d, err
			}
			d.X, d.Roles = x, e.Roles()
		}
		if strength > strongest {
			e.drift, strongest = drift{found, column, weightPower(spec)}, strength
		}
	}
	return e.drift.takenOut(e.withoutStrayTimes(training, d)), nil
}

// withoutStrayTimes takes the weight from the odd row that lies far in the future, as with a mistyped year.
// The trend would be carried out to it, and the network would learn to undo that. More such rows than
// slips account for are kept.
func (e *Encoder) withoutStrayTimes(training *table.Table, d matrix.Data) matrix.Data {
	const rowsPerSlip = 500
	var strays []int
	for row, time := range e.drift.times(d.X) {
		if e.drift.trend.IsFarAhead(time) {
			strays = append(strays, row)
		}
	}
	if len(strays) == 0 || len(strays) > 1+len(d.Y)/rowsPerSlip {
		return d
	}
	d.Weights = orOnes(d.Weights, len(d.Y))
	for _, row := range strays {
		d.Weights[row] = 0
	}
	name := e.Features[e.Owners()[e.drift.column]].Name
	e.Warnings = append(e.Warnings, fmt.Sprintf("%s has a %q far beyond the other rows': gave no weight to such rows, %d in all", training.Place(strays[0]), name, len(strays)))
	return d
}

// timesToTry lists features in order. A constraint rules one out, as a trend might break it.
func (e *Encoder) timesToTry() (features []int) {
	splitBy := -1
	if e.Split == config.ByTime && e.SplitBy != "" {
		splitBy = table.Match([]string{e.SplitBy}, e.Names())[0]
	}
	for i := range e.Features {
		f := &e.Features[i]
		isTime := i == splitBy && f.Kind != table.Category || splitBy < 0 && f.Kind == table.Time
		if isTime && !f.IsExposure && f.Direction == "" && len(features) < mostTimesTried {
			features = append(features, i)
		}
	}
	return features
}

func isYearly(part int) bool { return part == dayOfYear || part == yearSine || part == yearCosine }

func (f *Feature) question(column int, spec loss.Spec) trend.Question {
	q := trend.Question{Column: column, LogLink: spec.LogLink()}
	for k, part := range f.parts {
		if isYearly(part) {
			q.Yearly, q.Skip = true, append(q.Skip, column+1+k)
		}
	}
	return q
}

func weightPower(spec loss.Spec) int {
	switch {
	case spec.LogLink():
		return 0
	case spec.Name == loss.Absolute || spec.Name == loss.Quantile:
		return 1
	}
	return 2
}

func (t drift) times(x matrix.Matrix) []float64 {
	if t.trend == nil {
		return nil
	}
	rows, _ := x.Dims()
	times := make([]float64, rows)
	x.ReadColumn(times, 0, t.column)
	return times
}

func orOnes(values []float64, rows int) []float64 {
	if values == nil {
		return slices.Repeat([]float64{1}, rows)
	}
	return slices.Clone(values)
}

func (t drift) takenOut(d matrix.Data) matrix.Data {
	times := t.times(d.X)
	switch {
	case times == nil:
	case !t.trend.Multiplies:
		d.Y = slices.Clone(d.Y)
		for row, time := range times {
			d.Y[row] -= t.trend.At(time)
		}
	case t.weightPower == 0:
		d.Exposure = orOnes(d.Exposure, len(times))
		for row, time := range times {
			d.Exposure[row] *= t.trend.At(time)
		}
	default:
		d.Y, d.Weights = slices.Clone(d.Y), orOnes(d.Weights, len(times))
		for row, time := range times {
			factor := t.trend.At(time)
			d.Y[row], d.Weights[row] = d.Y[row]/factor, d.Weights[row]*math.Pow(factor, float64(t.weightPower))
		}
	}
	return d
}

func (t drift) putBack(answer, time float64) float64 {
	switch {
	case t.trend == nil:
		return answer
	case t.trend.Multiplies:
		return answer * t.trend.At(time)
	}
	return answer + t.trend.At(time)
}

func (t drift) timeOf(row []float64) float64 {
	if t.trend == nil {
		return 0
	}
	return row[t.column]
}

func (t drift) doubt(time, prediction float64) float64 {
	if t.trend == nil {
		return 0
	}
	return t.trend.Doubt(time, prediction)
}

func (t drift) encode(w *wire.Writer) {
	if w.Bool(t.trend != nil); t.trend != nil {
		t.trend.Encode(w)
		w.Int(t.column)
		w.Int(t.weightPower)
	}
}

func decodeDrift(r *wire.Reader, width int) drift {
	if !r.Bool() {
		return drift{}
	}
	return drift{trend.Decode(r), r.Int(width - 1), r.Int(2)}
}
