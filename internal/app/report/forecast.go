package report

import (
	"context"
	"image/color"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/assess"
	"github.com/cfnlearn/cfnlearn/internal/method/season"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// forecastSections is empty for a model that does not forecast.
func (p Page) forecastSections(ctx context.Context, d *drawing) ([]section, error) {
	part := p.Model.Seasons()
	if part == nil {
		return nil, nil
	}
	found := part.Findings()
	feature := slices.Index(p.Model.Encoder.Names(), found.Time)
	if feature < 0 {
		return nil, nil
	}
	actual, predicted, err := p.testedAhead(ctx, part, feature)
	if err != nil {
		return nil, err
	}
	text := "The mean target at each time, in the training rows and then in the tested rows that come after them."
	past, ahead := part.Sketch()
	if len(predicted) == 0 {
		text = "The mean target at each time in the training rows, and its forecast if the other columns stay as usual."
		predicted = ahead
	}
	if p.Model.Encoder.Exposure() != "" {
		text += " It is for an exposure of 1."
	}
	for _, line := range assess.Forecasts(found) {
		text += " " + sentence(strings.Join(line[:], ": "))
	}
	isDate := p.Model.Encoder.Features[feature].Kind == table.Time
	whole := forecastPlot("History and forecast", past, actual, predicted, isDate)
	figures := []figure{whole}
	if closer := 2 * max(len(predicted), 12); len(past) > 2*closer {
		figures = append(figures, forecastPlot("The latest steps", past[len(past)-closer:], actual, predicted, isDate))
	}
	return []section{{Title: "Forecast", Text: text, Figures: d.all(figures...)}}, nil
}

// testedAhead averages the targets and the predictions of the tested rows in each step beyond the history.
func (p Page) testedAhead(ctx context.Context, part *season.Part, feature int) (actual, predicted []season.Point, err error) {
	e := p.Model.Encoder
	q, err := e.Queries(p.Rows)
	if err != nil {
		return nil, nil, err
	}
	targets, err := p.Model.Actual(p.Rows)
	if err != nil {
		return nil, nil, err
	}
	predictions, _, err := p.Model.Predict(ctx, p.Rows, p.Workers)
	if err != nil {
		return nil, nil, err
	}
	type sums struct{ actual, predicted, exposure float64 }
	steps := map[float64]sums{}
	for row, time := range instants(q, e.Places()[feature], p.Rows.Rows) {
		exposure := 1.0
		if q.Exposure != nil {
			exposure = q.Exposure[row]
		}
		if usual, isAhead := part.Place(time); isAhead && exposure > 0 && !math.IsNaN(targets[row]) {
			s := steps[usual]
			steps[usual] = sums{s.actual + targets[row], s.predicted + predictions[row], s.exposure + exposure}
		}
	}
	for _, time := range slices.Sorted(maps.Keys(steps)) {
		s := steps[time]
		actual = append(actual, season.Point{Time: time, Value: s.actual / s.exposure})
		predicted = append(predicted, season.Point{Time: time, Value: s.predicted / s.exposure})
	}
	return actual, predicted, nil
}

func instants(q *encode.Queries, place encode.Place, rows int) []float64 {
	times := make([]float64, rows)
	q.X.ReadColumn(times, 0, place.First)
	return times
}

func forecastPlot(title string, past, actual, predicted []season.Point, isDate bool) figure {
	return func(p *plot.Plot) error {
		titled(p, title, "", "mean target")
		add := func(name string, points []season.Point, colour color.Color) {
			times, values := make([]float64, len(points)), make([]float64, len(points))
			for i, point := range points {
				times[i], values[i] = point.Time, point.Value
			}
			if len(points) > 0 {
				p.Legend.Add(name+"    ", addLine(p, times, values, colour))
			}
			if len(points) == 1 {
				addDots(p, times, values, colour, dotRadius)
			}
		}
		add("history", past, blue)
		add("actual", actual, color.Gray{Y: 130})
		add("forecast", predicted, orange)
		p.Legend.Top, p.Legend.Left = true, true
		p.Y.Max += (p.Y.Max - p.Y.Min) / 4 // room for the legend
		if isDate {
			p.X.Tick.Marker = plot.TickerFunc(timeTicks)
		}
		return nil
	}
}
