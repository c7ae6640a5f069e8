package main

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
)

// Okabe and Ito's colours, which colour-blind readers can tell apart.
var (
	blue   = color.RGBA{0, 114, 178, 255}
	orange = color.RGBA{213, 94, 0, 255}
	green  = color.RGBA{0, 158, 115, 255}
	grey   = color.RGBA{110, 110, 110, 255}
)

// panel is a plot with two logarithmic axes.
type panel struct {
	title, xLabel, yLabel string
	xs                    []float64
	lines                 []line
}

type line struct {
	name   string
	ys     []float64
	colour color.Color
	dashed bool
}

func (p panel) plot() (*plot.Plot, error) {
	drawn := plot.New()
	drawn.Title.Text, drawn.X.Label.Text, drawn.Y.Label.Text = p.title, p.xLabel, p.yLabel
	drawn.X.Scale, drawn.Y.Scale = plot.LogScale{}, plot.LogScale{}
	drawn.X.Tick.Marker, drawn.Y.Tick.Marker = plot.TickerFunc(logTicks), plot.TickerFunc(logTicks)
	drawn.Legend.Top, drawn.Legend.TextStyle.Font.Size = true, 10
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 230}, color.Gray{Y: 230}
	drawn.Add(grid)
	for _, l := range p.lines {
		points := make(plotter.XYs, len(p.xs))
		for i, x := range p.xs {
			points[i] = plotter.XY{X: x, Y: l.ys[i]}
		}
		curve, err := plotter.NewLine(points)
		if err != nil {
			return nil, fmt.Errorf("%s, %s: %w", p.title, l.name, err)
		}
		curve.Color, curve.Width = l.colour, 1.5
		if l.dashed {
			curve.Dashes = []vg.Length{5, 3}
		}
		drawn.Add(curve)
		drawn.Legend.Add(l.name, curve)
	}
	// Room for the legend above the curves.
	span := drawn.Y.Max / drawn.Y.Min
	drawn.Y.Min, drawn.Y.Max = drawn.Y.Min/math.Pow(span, 0.03), drawn.Y.Max*math.Pow(span, 0.085*float64(len(p.lines)))
	return drawn, nil
}

// logTicks labels round numbers, more of them the shorter the axis.
func logTicks(low, high float64) []plot.Tick {
	steps := []float64{1, 1.5, 2, 3, 4, 5, 7}
	if high/low > 500 {
		steps = []float64{1}
	} else if high/low > 12 {
		steps = []float64{1, 2, 5}
	} else if high/low < 2 {
		steps = floats.Span(make([]float64, 36), 1, 9.75)
	}
	var ticks []plot.Tick
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for _, step := range steps {
			if v := step * math.Pow10(power); v >= low && v <= high {
				ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'f', -1, 32)})
			}
		}
	}
	return ticks
}

// picture saves panels, two to a row, and returns the Markdown that shows them.
func (s *study) picture(name, description string, panels ...panel) (string, error) {
	plots := make([][]*plot.Plot, len(panels)/2)
	for i, p := range panels {
		drawn, err := p.plot()
		if err != nil {
			return "", err
		}
		plots[i/2] = append(plots[i/2], drawn)
	}
	const width, height, gap = 4.8 * vg.Inch, 3.6 * vg.Inch, 0.15 * vg.Inch
	image := vgimg.New(2*width, vg.Length(len(plots))*height)
	tiles := draw.Tiles{Rows: len(plots), Cols: 2, PadX: 2 * gap, PadY: gap, PadTop: gap, PadBottom: gap, PadLeft: gap, PadRight: gap}
	for row, canvases := range plot.Align(plots, tiles, draw.New(image)) {
		for col, canvas := range canvases {
			plots[row][col].Draw(canvas)
		}
	}
	file := "img/paper-" + name + ".png"
	if err := os.MkdirAll(filepath.Join(s.docs, "img"), 0o755); err != nil {
		return "", err
	}
	return fmt.Sprintf("![%s](%s)\n", description, file), atomicfile.Write(filepath.Join(s.docs, file), func(w io.Writer) error {
		_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
		return err
	})
}
