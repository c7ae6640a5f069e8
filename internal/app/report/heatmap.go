package report

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/cfnlearn/cfnlearn/internal/fit/search"
)

// setting is one axis of a search's grid, on which 0 is automatic.
type setting struct {
	search.Axis
	values []float64
}

func searchText(r *search.Summary) string {
	explanation := "Each dot is a candidate that was scored on every fold, and the orange ones make the model."
	if !r.Listed {
		explanation += " Each cell has the best mean " + r.Metric + " among the candidates with its settings: the darker, the better."
	}
	if !r.Listed && slices.ContainsFunc(r.Trials, func(t search.Trial) bool { return t.Status == search.Eliminated }) {
		explanation += " A grey score is of a candidate that halving dropped, on fewer folds or rows."
	}
	for _, note := range r.Notes {
		explanation += " " + sentence(note)
	}
	return explanation
}

// heatMaps draws each pair of the settings that vary.
func heatMaps(r *search.Summary) (figures []figure) {
	var settings []setting
	for _, axis := range r.Axes() {
		var values []float64
		for _, trial := range r.Trials {
			values = append(values, axis.Of(trial.Candidate))
		}
		settings = append(settings, setting{axis, slices.Compact(slices.Sorted(slices.Values(values)))})
	}
	slices.SortStableFunc(settings, func(a, b setting) int { return cmp.Compare(min(len(b.values), 2), min(len(a.values), 2)) })
	for i, across := range settings {
		for _, up := range settings[i+1:] {
			if len(up.values) > 1 || figures == nil {
				figures = append(figures, heatMap(r, across, up))
			}
		}
	}
	return figures
}

func (s setting) ticks() plot.ConstantTicks {
	ticks := make(plot.ConstantTicks, len(s.values))
	for i, v := range s.values {
		if ticks[i] = (plot.Tick{Value: float64(i), Label: number(v)}); v == 0 {
			ticks[i].Label = "auto"
		}
	}
	return ticks
}

func heatMap(r *search.Summary, across, up setting) figure {
	return func(p *plot.Plot) error {
		titled(p, "Mean "+r.Metric+" by "+across.Name+" and "+up.Name, across.Name, up.Name)
		complete := 0
		for complete < len(r.Trials) && r.Trials[complete].Status == search.Complete {
			complete++
		}
		var scores plotter.Labels
		taken := map[plotter.XY]bool{}
		for rank, trial := range r.Trials { // the best come first
			at := plotter.XY{X: float64(slices.Index(across.values, across.Of(trial.Candidate))), Y: float64(slices.Index(up.values, up.Of(trial.Candidate)))}
			if taken[at] || math.IsNaN(trial.Mean) {
				continue
			}
			taken[at] = true
			fill, ink := shade(rank, complete)
			corners := plotter.XYs{{X: at.X - 0.5, Y: at.Y - 0.5}, {X: at.X + 0.5, Y: at.Y - 0.5}, {X: at.X + 0.5, Y: at.Y + 0.5}, {X: at.X - 0.5, Y: at.Y + 0.5}}
			p.Add(&plotter.Polygon{XYs: []plotter.XYs{corners}, Color: fill, LineStyle: draw.LineStyle{Color: color.White, Width: 1}})
			style := text.Style{Color: ink, Font: sans, XAlign: draw.XCenter, YAlign: draw.YCenter, Handler: p.TextHandler}
			style.Font.Size = min(9, 60/vg.Length(len(across.values)), 160/vg.Length(len(up.values)))
			scores.XYs, scores.Labels = append(scores.XYs, at), append(scores.Labels, compact(trial.Mean, 4))
			scores.TextStyle = append(scores.TextStyle, style)
		}
		p.Add(&scores)
		p.X.Tick.Marker, p.Y.Tick.Marker = across.ticks(), up.ticks()
		p.Y.Tick.Label.Font.Size = min(9, 170/vg.Length(len(up.values)))
		return nil
	}
}

// shade goes by rank, so that one very poor score does not make the rest look alike.
func shade(rank, complete int) (fill, ink color.Color) {
	if rank >= complete {
		return color.Gray{Y: 242}, color.Gray{Y: 110}
	}
	depth := math.Pow(1-float64(rank)/float64(complete), 2)
	mix := func(pale, dark float64) uint8 { return uint8(pale + depth*(dark-pale)) }
	if fill, ink = (color.RGBA{mix(222, 0), mix(237, 84), mix(248, 147), 255}), color.Black; depth > 0.55 {
		ink = color.White
	}
	return fill, ink
}
