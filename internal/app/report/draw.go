package report

import (
	"fmt"
	"html/template"
	"image/color"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Okabe and Ito's colours, which colour-blind readers can tell apart.
var (
	blue     = color.NRGBA{0, 114, 178, 255}
	paleBlue = color.NRGBA{0, 114, 178, 90}
	orange   = color.NRGBA{213, 94, 0, 255}
	sans     = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9}
)

// figure fills in an empty plot.
type figure func(p *plot.Plot) error

// drawing turns figures into SVG, and keeps the first error.
type drawing struct{ err error }

func (d *drawing) all(figures ...figure) []template.HTML {
	drawn := make([]template.HTML, len(figures))
	for i := 0; i < len(figures) && d.err == nil; i++ {
		drawn[i], d.err = svgOf(figures[i])
	}
	return drawn
}

func svgOf(fill figure) (svg template.HTML, err error) {
	defer func() {
		if fault := recover(); fault != nil { // which is how gonum/plot refuses a range that it cannot draw
			svg, err = "<p>These values cannot be drawn.</p>", nil
		}
	}()
	p := plot.New()
	p.Title.TextStyle.Font, p.Legend.TextStyle.Font = font.From(sans, 11), sans
	p.Title.Padding = 6
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Tick.Marker = sans, sans, plot.TickerFunc(roundTicks)
	}
	if err := fill(p); err != nil {
		return "", err
	}
	const width, height, margin = 290, 230, 4
	canvas := vgsvg.New(width, height)
	area := draw.Crop(draw.New(canvas), margin, -2*margin, margin, -margin)
	spaceLabels(p, area)
	p.Draw(area)
	var text strings.Builder
	if _, err := canvas.WriteTo(&text); err != nil {
		return "", err
	}
	// The canvas escapes all text. Its prologue is for a file of its own, and its namespaces are implied in HTML.
	_, body, _ := strings.Cut(text.String(), "<svg")
	return template.HTML("<svg" + namespaces.ReplaceAllString(body, "")), nil
}

var namespaces = regexp.MustCompile(`\s+xmlns(:xlink)?="[^"]*"`)

func number(v float64) string { return short(v, 4) }

// short rounds to significant digits, and writes an exponent only for the very large or small.
func short(v float64, digits int) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // it parses what it wrote
	if size := math.Abs(v); size == 0 || size >= 1e-4 && size < 1e7 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return fmt.Sprint(v)
}

// label fits a user's text on one short line.
func label(text string, most int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text))
	switch {
	case len(runes) == 0:
		return "(gap)"
	case len(runes) > most:
		return string(runes[:most-1]) + "…"
	}
	return string(runes)
}

func titled(p *plot.Plot, title, x, y string) {
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
}

const dotRadius vg.Length = 1.4

func sentence(clause string) string { return strings.ToUpper(clause[:1]) + clause[1:] + "." }
