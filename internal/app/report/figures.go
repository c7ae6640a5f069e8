package report

import (
	"image/color"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/cfnlearn/cfnlearn/internal/model/explain"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

func pairs(xs, ys []float64) plotter.XYs {
	points := make(plotter.XYs, len(xs))
	for i := range points {
		points[i] = plotter.XY{X: xs[i], Y: ys[i]}
	}
	return points
}

func addDots(p *plot.Plot, xs, ys []float64, colour color.Color, radius vg.Length) {
	p.Add(&plotter.Scatter{XYs: pairs(xs, ys), GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}})
}

func addLine(p *plot.Plot, xs, ys []float64, colour color.Color) *plotter.Line {
	line := &plotter.Line{XYs: pairs(xs, ys), LineStyle: draw.LineStyle{Color: colour, Width: 1.2}}
	p.Add(line)
	return line
}

func residualsOf(actual, predicted []float64) []float64 {
	return floats.SubTo(make([]float64, len(actual)), actual, predicted)
}

func againstActual(actual, predicted []float64) figure {
	return func(p *plot.Plot) error {
		titled(p, "Predicted against actual", "actual", "predicted")
		addDots(p, actual, predicted, paleBlue, dotRadius)
		ends := []float64{min(p.X.Min, p.Y.Min), max(p.X.Max, p.Y.Max)}
		addLine(p, ends, ends, orange)
		return nil
	}
}

func residualDots(actual, predicted []float64) figure {
	return func(p *plot.Plot) error {
		titled(p, "Residuals", "predicted", "residual")
		addDots(p, predicted, residualsOf(actual, predicted), paleBlue, dotRadius)
		addLine(p, []float64{p.X.Min, p.X.Max}, []float64{0, 0}, orange)
		return nil
	}
}

func residualHistogram(actual, predicted []float64) figure {
	return func(p *plot.Plot) error {
		titled(p, "Spread of the middle 99% of residuals", "residual", "rows")
		residuals := residualsOf(actual, predicted)
		slices.Sort(residuals)
		tail := len(residuals) / 200
		bars, err := plotter.NewHist(plotter.Values(residuals[tail:len(residuals)-tail]), min(40, 2+int(math.Sqrt(float64(len(residuals))))))
		if err == nil {
			bars.FillColor, bars.Color = blue, color.White
			p.Add(bars)
		}
		return err
	}
}

const mostLabelRunes = 24

// rowsOf lists names down the left side, and returns the height of each.
func rowsOf(p *plot.Plot, names []string) []float64 {
	heights, ticks := make([]float64, len(names)), make(plot.ConstantTicks, len(names))
	for i, name := range names {
		heights[i] = float64(len(names) - 1 - i)
		text := label(name, mostLabelRunes)
		// The spaces leave room for a browser whose font is wider than the one measured here.
		ticks[i] = plot.Tick{Value: heights[i], Label: text + strings.Repeat(" ", 1+utf8.RuneCountInString(text)/4)}
	}
	p.Y.Tick.Marker, p.Y.Tick.Length, p.Y.Min, p.Y.Max = ticks, 0, -0.6, float64(len(names))-0.4
	p.Y.Color = color.Transparent
	return heights
}

func importanceBars(title, unit string, list []explain.Importance) figure {
	return func(p *plot.Plot) error {
		titled(p, title, unit, "")
		names, values := make([]string, len(list)), make(plotter.Values, len(list))
		for i, one := range list {
			names[i], values[len(list)-1-i] = one.Column, one.Value
		}
		bars, err := plotter.NewBarChart(values, vg.Length(min(16, 120/len(list))))
		if err == nil {
			bars.Horizontal, bars.Color, bars.LineStyle.Width = true, blue, 0
			p.Add(bars)
			rowsOf(p, names)
		}
		return err
	}
}

// dependences draws curves on one scale, so that a small effect looks small.
func dependences(curves []explain.Curve) (figures []figure) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, curve := range curves {
		for _, point := range curve.Points {
			low, high = min(low, point.Prediction), max(high, point.Prediction)
		}
	}
	for _, curve := range curves {
		figures = append(figures, dependence(curve, low, high))
	}
	return figures
}

func dependence(curve explain.Curve, low, high float64) figure {
	return func(p *plot.Plot) error {
		const mostLevels = 14
		points := curve.Points
		if curve.Kind == table.Category {
			points = points[:min(len(points), mostLevels)]
		}
		var names []string
		var values, predictions []float64
		for _, point := range points {
			names, values, predictions = append(names, point.Label), append(values, point.Value), append(predictions, point.Prediction)
		}
		title := label(curve.Column, 2*mostLabelRunes)
		if curve.Kind == table.Category {
			titled(p, title, "mean prediction", "")
			grid := plotter.NewGrid()
			grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 225}
			p.Add(grid)
			addDots(p, predictions, rowsOf(p, names), blue, 2*dotRadius)
			p.X.Min, p.X.Max = low, high
			return nil
		}
		titled(p, title, "", "mean prediction")
		addLine(p, values, predictions, blue)
		addDots(p, values, predictions, blue, dotRadius)
		if p.Y.Min, p.Y.Max = low, high; curve.Kind == table.Time {
			p.X.Tick.Marker = plot.TickerFunc(timeTicks)
		}
		return nil
	}
}

func learningCurve(measure string, train, heldOut []float64) figure {
	return func(p *plot.Plot) error {
		const mostPoints = 300
		titled(p, "Error by round", "round", measure)
		add := func(name string, curve []float64, colour color.Color) {
			var rounds, errs []float64
			for i, value := range curve {
				if i%(1+len(curve)/mostPoints) == 0 || i == len(curve)-1 {
					rounds, errs = append(rounds, float64(i+1)), append(errs, value)
				}
			}
			p.Legend.Add(name+"    ", addLine(p, rounds, errs, colour))
			addDots(p, rounds[len(rounds)-1:], errs[len(errs)-1:], colour, dotRadius)
		}
		if add("training rows", train, blue); len(heldOut) > 0 {
			add("held-out rows", heldOut, orange)
		}
		p.Legend.Top, p.Legend.Padding, p.X.Min, p.Y.Min = true, 3, 0, 0
		return nil
	}
}
