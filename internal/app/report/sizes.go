package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/cfnlearn/cfnlearn/internal/fit/search"
)

func searchFigures(r *search.Summary) []figure {
	figures := []figure{errorAgainstSize(r)}
	if !r.Listed {
		figures = append(figures, heatMaps(r)...)
	}
	return figures
}

// errorAgainstSize joins the trials that no smaller one beats, and marks those that make the model.
func errorAgainstSize(r *search.Summary) figure {
	return func(p *plot.Plot) error {
		titled(p, "Mean "+r.Metric+" against size", "size of the model", "mean "+r.Metric)
		var all, picked, frontier plotter.XYs
		for _, t := range r.Trials {
			if t.Status != search.Complete {
				continue
			}
			all = append(all, plotter.XY{X: math.Log10(float64(max(t.Bytes, 1))), Y: t.Mean})
			if t.Weight > 0 || t.Rank == 1 && r.Pick != search.PickEnsemble {
				picked = append(picked, all[len(all)-1])
			}
		}
		slices.SortFunc(all, func(a, b plotter.XY) int { return cmp.Compare(a.X, b.X) })
		for _, dot := range all {
			if len(frontier) == 0 || dot.Y > frontier[len(frontier)-1].Y == r.HigherIsBetter {
				frontier = append(frontier, dot)
			}
		}
		p.Add(
			&plotter.Line{XYs: frontier, LineStyle: draw.LineStyle{Color: paleBlue, Width: 1}},
			&plotter.Scatter{XYs: all, GlyphStyle: draw.GlyphStyle{Color: blue, Radius: 1.5 * dotRadius, Shape: draw.CircleGlyph{}}},
			&plotter.Scatter{XYs: picked, GlyphStyle: draw.GlyphStyle{Color: orange, Radius: 2.5 * dotRadius, Shape: draw.CircleGlyph{}}})
		p.X.Tick.Marker = plot.TickerFunc(sizeTicks)
		return nil
	}
}

// sizeTicks labels an axis of logarithms with sizes.
func sizeTicks(low, high float64) (ticks []plot.Tick) {
	const count = 4
	for i := range count {
		at := low + (high-low)*float64(i)/(count-1)
		ticks = append(ticks, plot.Tick{Value: at, Label: search.Size(int(math.Round(math.Pow(10, at))))})
	}
	return ticks
}
