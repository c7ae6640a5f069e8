// Package report writes one self-contained HTML page on a model.
package report

import (
	"cmp"
	"context"
	_ "embed" // for the template
	"fmt"
	"html/template"
	"io"
	"path/filepath"

	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/explain"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// MostRows is how many rows a report needs.
const MostRows = 10_000

//go:embed page.html
var pageText string

var pageTemplate = template.Must(template.New("page").Parse(pageText))

// Page is what a report is about.
type Page struct {
	Data string // the name of the file
	// Final is the model that the user has. Model is the one that is tested on Rows: after a search,
	// it has the same settings, and was fitted without them.
	Final, Model *model.Model
	Rows         *table.Table
	Weights      []float64
	Scores       *metric.Accumulator // on all rows; if nil, Rows are all there is
	Search       *search.Summary
	Workers      int
}

type view struct {
	Target, Data, Model, Tested string
	Tiles                       []tile
	Sections                    []section
	Trials                      string
}

type tile struct{ Name, Value string }

type section struct {
	Title, Text string
	Figures     []template.HTML
}

// Save writes the page to a file.
func (p Page) Save(ctx context.Context, path string) error {
	return atomicfile.Write(path, func(w io.Writer) error { return p.Write(ctx, w) })
}

// Write writes the page.
func (p Page) Write(ctx context.Context, w io.Writer) error {
	actual, predicted, err := p.test(ctx, p.Rows)
	if err != nil {
		return err
	}
	scores := cmp.Or(p.Scores, metric.Of(actual, predicted, nil))
	v := view{
		Target: p.Final.Target, Data: filepath.Base(p.Data),
		Model: fmt.Sprintf("%s; %d features, fitted on %d rows", p.Final.Settings(), len(p.Final.Encoder.Features), p.Final.Rows),
		Tiles: []tile{{"rows tested", fmt.Sprint(scores.Rows())}, {"RMSE", number(scores.RMSE())}, {"MAE", number(scores.MAE())}, {"R²", number(scores.R2())}},
	}
	var d drawing
	if p.Search != nil {
		const mostTrials = 30
		v.Tested = "The scores, errors and columns below are those of the winner's settings on the last fold, fitted without its rows."
		v.Trials = p.Search.Table(mostTrials)
		v.Sections = append(v.Sections, section{"The search", searchText(p.Search), d.all(heatMaps(p.Search)...)})
	}
	if len(actual) > 0 {
		explained, err := p.explain(ctx, &d)
		if err != nil {
			return err
		}
		v.Sections = append(append(v.Sections, errorsSection(&d, actual, predicted, scores.Rows())), explained...)
	}
	if train, heldOut := p.Final.Network.Curve(); len(train) > 0 {
		v.Sections = append(v.Sections, section{"Learning curve", "The error after each round of the fit.", d.all(learningCurve(train, heldOut))})
	}
	if d.err != nil {
		return fmt.Errorf("cannot draw the report: %w", d.err)
	}
	return pageTemplate.Execute(w, v)
}

// test predicts the rows that have a target.
func (p Page) test(ctx context.Context, rows *table.Table) (actual, predicted []float64, err error) {
	if actual, err = p.Model.Actual(rows); err != nil {
		return nil, nil, err
	}
	predicted, _, err = p.Model.Predict(ctx, rows, p.Workers)
	labelled := folds.Labelled(actual)
	return table.Pick(actual, labelled), table.Pick(predicted, labelled), err
}

func errorsSection(d *drawing, actual, predicted []float64, allRows int) section {
	const mostDots = 1200
	shown := sample.Of(len(actual), mostDots, 0)
	text := "A good model's dots lie along the line. A residual is the actual value less the prediction."
	if len(shown) < allRows {
		text += fmt.Sprintf(" The dots are a sample of %d rows.", len(shown))
	}
	a, p := table.Pick(actual, shown), table.Pick(predicted, shown)
	return section{"Errors", text, d.all(againstActual(a, p), residualDots(a, p), residualHistogram(actual, predicted))}
}

func (p Page) explain(ctx context.Context, d *drawing) ([]section, error) {
	const mostTried, mostBars, mostCurves = 40, 15, 6
	names := p.Model.Encoder.Names()
	if len(names) == 0 {
		return nil, nil
	}
	slopes := explain.Slopes(p.Model)
	for i, one := range slopes {
		names[i] = one.Column
	}
	text := "How much the RMSE rises when a column is shuffled. Columns that carry the same information share the credit."
	if len(names) > mostTried {
		text += fmt.Sprintf(" Of the %d columns, %d were tried.", len(names), mostTried)
	}
	shuffled, err := explain.Permutation(ctx, p.Model, p.Rows, names[:min(len(names), mostTried)], p.Workers)
	if err != nil {
		return nil, err
	}
	bars := []figure{importanceBars("Permutation importance", "rise in RMSE", shuffled[:min(len(shuffled), mostBars)])}
	if slopes != nil {
		bars = append(bars, importanceBars("Slope importance", "share of the model's slopes", slopes[:min(len(slopes), mostBars)]))
	}
	var curves []explain.Curve
	for _, top := range shuffled[:min(len(shuffled), mostCurves)] {
		curve, err := explain.PartialDependence(ctx, p.Model, p.Rows, top.Column, p.Workers)
		if err != nil {
			return nil, err
		}
		curves = append(curves, curve)
	}
	return []section{
		{"Importance", text, d.all(bars...)},
		{"Partial dependence", "The mean prediction when one column is set to each value, and the others stay as they are.", d.all(dependences(curves)...)},
	}, nil
}
