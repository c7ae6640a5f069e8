package explain

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/encode/lexicon"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const (
	mostPoints   = 24
	averagedRows = 500
)

// Point is the mean prediction when a column has one value in every row.
type Point struct {
	Label      string
	Value      float64
	Prediction float64
}

// Curve is a column's partial dependence.
type Curve struct {
	Column string
	Kind   table.Kind
	Points []Point
}

// PartialDependence averages the predictions for rows of t at several of its values of one feature.
func PartialDependence(ctx context.Context, m *model.Model, t *table.Table, name string, workers int) (Curve, error) {
	index, at, err := find(m, t, name)
	if err != nil {
		return Curve{}, err
	}
	if t.Rows == 0 {
		return Curve{}, errors.New("the data is empty: it has no rows")
	}
	feature := &m.Encoder.Features[index]
	curve := Curve{Column: feature.Name, Kind: feature.Kind}
	if feature.IsText() && t.Columns[at].Kind == table.Category {
		curve.Points = rangeOfTexts(&sampleOf(t, averagedRows, m).Columns[at], feature.Lexicon())
	} else if feature.Kind == table.Category {
		curve.Points = commonest(&t.Columns[at])
	} else if curve.Points, err = quantiles(t, at, feature); err != nil {
		return Curve{}, err
	}
	rows := sampleOf(t, averagedRows, m)
	for i := range curve.Points {
		point := &curve.Points[i]
		fixed := table.Column{Kind: feature.Kind, Values: slices.Repeat([]float64{point.Value}, rows.Rows)}
		if feature.Kind == table.Category {
			fixed = table.Column{Kind: table.Category, Codes: make([]int32, rows.Rows), Levels: []string{point.Label}}
		}
		predictions, _, err := m.Predict(ctx, replaced(rows, at, fixed), workers)
		if err != nil {
			return Curve{}, err
		}
		point.Prediction, _ = metric.MeanStd(predictions)
	}
	return curve, nil
}

func commonest(column *table.Column) []Point {
	counts := map[string]int{}
	for _, v := range column.Values {
		counts[parse.FormatNumber(v)]++
	}
	for _, code := range column.Codes {
		level := ""
		if code != table.Gap {
			level, _ = parse.Level(column.Levels[code])
		}
		counts[level]++
	}
	levels := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
	points := make([]Point, min(len(levels), mostPoints))
	for i := range points {
		points[i] = Point{Label: levels[i], Value: math.NaN()}
	}
	return points
}

// rangeOfTexts picks texts from the lowest score to the highest.
func rangeOfTexts(column *table.Column, words *lexicon.Lexicon) []Point {
	const mostTexts = 12
	scores := map[string]float64{}
	for _, code := range column.Codes {
		text := ""
		if code != table.Gap {
			text, _ = parse.Level(column.Levels[code])
		}
		scores[text] = words.Score(text)
	}
	texts := slices.Sorted(maps.Keys(scores))
	slices.SortStableFunc(texts, func(a, b string) int { return cmp.Compare(scores[a], scores[b]) })
	points := make([]Point, min(len(texts), mostTexts))
	for i := range points {
		points[i] = Point{Label: texts[(2*i+1)*len(texts)/(2*len(points))], Value: math.NaN()}
	}
	return points
}

func quantiles(t *table.Table, at int, feature *encode.Feature) ([]Point, error) {
	values, err := encode.Values(t, &t.Columns[at], feature.Kind, feature.Notation)
	if err != nil {
		return nil, err
	}
	sorted := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(sorted) == 0 {
		sorted = []float64{feature.Min, feature.Median, feature.Max}
	}
	slices.Sort(sorted)
	chosen := slices.Compact(slices.Clone(sorted))
	if len(chosen) > mostPoints {
		chosen = chosen[:0]
		for k := range mostPoints {
			chosen = append(chosen, sorted[(2*k+1)*len(sorted)/(2*mostPoints)])
		}
	}
	label := parse.FormatNumber
	if feature.Kind == table.Time {
		label = parse.FormatTime
	}
	var points []Point
	for _, v := range slices.Compact(chosen) {
		points = append(points, Point{Label: label(v), Value: v})
	}
	return points, nil
}
