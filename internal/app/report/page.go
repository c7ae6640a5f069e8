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
	"slices"
	"strings"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/fit/assess"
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

// pageTemplate is parsed when first needed, as every command would otherwise start the slower for it.
var pageTemplate = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(pageText)) })

// Page is what a report is about.
type Page struct {
	Data string // the name of the file
	// Final is the model that the user has. Model is the one that is tested on Rows: after a search,
	// it has the same settings, and was fitted without them.
	Final, Model *model.Model
	Rows         *table.Table
	Weights      []float64
	Scores       *assess.Scores // on all rows; if nil, Rows are all there is
	Search       *search.Summary
	Workers      int
}

type view struct {
	Target, Data, Model, Tested string
	Tiles                       []tile
	Sections                    []section
	Trials                      string
	Warnings                    []string
}

type tile struct{ Name, Value string }

type section struct {
	Title, Text string
	Figures     []template.HTML
	Table       [][]string // the first row is the header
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
	sampled, err := p.assess(ctx)
	if err != nil {
		return err
	}
	scores := cmp.Or(p.Scores, sampled)
	v := view{
		Target: p.Final.Target, Data: filepath.Base(p.Data), Model: describe(p.Final), Tiles: tilesOf(scores),
		Warnings: p.warnings(scores),
	}
	var d drawing
	if p.Search != nil {
		const mostTrials = 30
		v.Tested = "The scores, errors and columns below are those of the pick's settings on the last fold, fitted without its rows."
		v.Trials = p.Search.Table(mostTrials)
		v.Sections = append(v.Sections, section{Title: "The search", Text: searchText(p.Search), Figures: d.all(searchFigures(p.Search)...)})
	}
	if len(actual) > 0 {
		explained, err := p.explain(ctx, &d)
		if err != nil {
			return err
		}
		forecast, err := p.forecastSections(ctx, &d)
		if err != nil {
			return err
		}
		v.Sections = slices.Concat(v.Sections, forecast,
			[]section{errorsSection(&d, actual, predicted, scores.Errors.Rows())}, calibrationSections(&d, scores, sampled), explained)
	}
	if train, heldOut := p.Final.Network.Curve(); len(train) > 0 {
		measure := metric.CurveLabel(p.Final.Config().LossSpec())
		v.Sections = append(v.Sections, section{
			Title: "Learning curve", Text: "The " + measure + " after each round of the fit.", Figures: d.all(learningCurve(measure, train, heldOut)),
		})
	}
	if d.err != nil {
		return fmt.Errorf("cannot draw the report: %w", d.err)
	}
	return pageTemplate().Execute(w, v)
}

func describe(m *model.Model) string {
	features, goal := len(m.Encoder.Features), assess.Goal(m.Config())
	if m.Encoder.Exposure() != "" {
		features--
	}
	return fmt.Sprintf("%s; %s; %d features, fitted on %d rows", m.Settings(), goal, features, m.Rows)
}

func tilesOf(s *assess.Scores) []tile {
	tiles := []tile{{"rows tested", fmt.Sprint(s.Errors.Rows())}}
	for _, running := range s.Metrics {
		if !strings.HasPrefix(running.Name, "pinball_") || len(s.Quantiles) == 0 { // each level's is in the table of quantiles
			tiles = append(tiles, tile{metric.Label(running.Name), number(running.Value())})
		}
	}
	return append(tiles, tile{"RMSE", number(s.Errors.RMSE())}, tile{"MAE", number(s.Errors.MAE())}, tile{"R²", number(s.Errors.R2())})
}

// warnings says whether each comes from the fit, the search or the test.
func (p Page) warnings(scores *assess.Scores) (all []string) {
	add := func(source string, warnings []string) {
		for _, warning := range warnings {
			all = append(all, source+": "+warning+".")
		}
	}
	if add("The fit", p.Final.Warnings()); p.Search != nil {
		add("The search", slices.Concat(p.Search.Edges(), p.Search.Doubts))
	}
	add("The tested rows", scores.Warnings())
	return all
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
	return section{Title: "Errors", Text: text, Figures: d.all(againstActual(a, p), residualDots(a, p), residualHistogram(actual, predicted))}
}

func (p Page) explain(ctx context.Context, d *drawing) ([]section, error) {
	const mostTried, mostBars, mostCurves = 40, 15, 6
	exposure := p.Model.Encoder.Exposure()
	names := slices.DeleteFunc(p.Model.Encoder.Names(), func(name string) bool { return name == exposure })
	if len(names) == 0 {
		return nil, nil
	}
	slopes := slices.DeleteFunc(explain.Slopes(p.Model), func(one explain.Importance) bool { return one.Column == exposure })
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
		{Title: "Importance", Text: text, Figures: d.all(bars...)},
		{
			Title: "Partial dependence", Text: "The mean prediction when one column is set to each value, and the others stay as they are.",
			Figures: d.all(dependences(curves)...),
		},
	}, nil
}
