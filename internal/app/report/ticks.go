package report

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// roundTicks labels about five multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) []plot.Tick {
	rough := (high/2 - low/2) / 2
	step := math.Pow10(int(math.Floor(math.Log10(rough))))
	for _, factor := range []float64{5, 2} {
		if step*factor <= rough*1.2 {
			step *= factor
			break
		}
	}
	var ticks []plot.Tick
	const mostTicks = 12
	for k, first := 0.0, math.Ceil(low/step); k < mostTicks && (first+k)*step <= high; k++ {
		v := (first+k)*step + 0
		ticks = append(ticks, plot.Tick{Value: v, Label: tickLabel(v, step, max(-low, high))})
	}
	return ticks
}

// tickLabel writes 1500000 as 1.5M. An axis that stays below 10,000 may hold years, and fine steps
// would gain nothing, so those keep their digits.
func tickLabel(v, step, largest float64) string {
	const digits = 10
	if largest >= 1e4 && largest < 1e15 && step >= largest/1000 {
		return compact(v, digits)
	}
	return short(v, digits)
}

// compact is short, with a letter for thousands, millions, billions or trillions.
func compact(v float64, digits int) string {
	for i, letter := range []string{"k", "M", "B", "T"} {
		if scaled := v / math.Pow10(3*(i+1)); math.Abs(scaled) >= 1 && math.Abs(scaled) < 1000 {
			return short(scaled, digits) + letter
		}
	}
	return short(v, digits)
}

func timeTicks(low, high float64) (ticks []plot.Tick) {
	const day = 24 * 60 * 60
	layout := time.DateOnly
	if high-low < 3*day {
		layout = "15:04"
	}
	for _, share := range []float64{0.1, 0.5, 0.9} {
		at := low + share*(high-low)
		ticks = append(ticks, plot.Tick{Value: at, Label: time.Unix(int64(at), 0).UTC().Format(layout)})
	}
	return ticks
}

// spaceLabels keeps every second label, or third, and so on, where more would touch.
func spaceLabels(p *plot.Plot, area draw.Canvas) {
	const widerFont, gap = 1.25, 5 // a browser may lack the font that is measured here
	data := p.DataCanvas(area)
	thin(&p.X, data.X, func(label string) vg.Length { return widerFont*p.X.Tick.Label.Width(label) + gap })
	thin(&p.Y, data.Y, func(string) vg.Length { return p.Y.Tick.Label.Font.Size })
}

func thin(axis *plot.Axis, place func(share float64) vg.Length, room func(label string) vg.Length) {
	ticks := slices.Clone(axis.Tick.Marker.Ticks(axis.Min, axis.Max))
	touch := func(stride int) bool {
		for i := stride; i < len(ticks); i += stride {
			a, b := ticks[i-stride], ticks[i]
			if apart := place(axis.Norm(a.Value)) - place(axis.Norm(b.Value)); max(apart, -apart) < (room(a.Label)+room(b.Label))/2 {
				return true
			}
		}
		return false
	}
	stride := 1
	for touch(stride) {
		stride++
	}
	for i := range ticks {
		if i%stride != 0 {
			ticks[i].Label = ""
		}
	}
	axis.Tick.Marker = plot.ConstantTicks(ticks)
}
