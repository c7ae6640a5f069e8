package report

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func read(text, target string) *table.Table {
	return testkit.Must(golearn.ToTable(testkit.Must(cfnlearn.CSVOptions{}.Read(strings.NewReader(text), target))))
}

func written(t *testing.T, p Page) string {
	t.Helper()
	var page strings.Builder
	testkit.OK(t, p.Write(t.Context(), &page))
	return page.String()
}

func pageFor(t *testing.T, text, target string, cfg config.Config) string {
	t.Helper()
	rows := read(text, target)
	m := testkit.Must(pipeline.Fit(t.Context(), testkit.Must(encode.Prepare(rows, target, nil)), cfg))
	return written(t, Page{Model: m, Final: m, Rows: rows})
}

func TestAPageIsSelfContainedAndKeepsTextAsText(t *testing.T) {
	const markup, target = "</svg><script>x", "<b>price"
	rows := read(strings.NewReplacer("area", markup, "Oslo", markup, "price", target).Replace(testkit.HousesCSV(1, 400)), target)
	e := testkit.Must(search.NewEvaluator(t.Context(), rows, target, nil, search.Spec{N: []int{4, 8}, R: []int{10, 20}, W: []float64{1}, Rate: []float64{0, 0.2}}))
	result := testkit.Must(e.Run(t.Context()))
	page := written(t, Page{Model: result.Best, Final: result.Best, Rows: rows, Search: &result.Summary})
	testkit.Holds(t, page, "Mean rmse by n and r", "Mean rmse by r and rate", "The search: the winner lies on an edge", "Predicted against actual",
		"Residuals", "Calibration of the intervals", "Permutation importance", "Partial dependence", "The RMSE after each round", "&lt;/svg&gt;&lt;script&gt;")
	if found := regexp.MustCompile(`<script|<b>price|https?:|cannot be drawn|by n and w`).FindString(page); found != "" || len(page) > 1<<20 {
		t.Errorf("the page has %q, and %d bytes", found, len(page))
	}
}

func TestAPageCarriesTheFitsWarnings(t *testing.T) {
	page := pageFor(t, testkit.HousesCSV(1, 60)+"50,1,Oslo,street a,2020-01-01,\n", "price", config.Config{R: 3})
	testkit.Holds(t, page, "The fit: skipped 1 row with no value")
}

func TestAPagePlotsTheForecast(t *testing.T) {
	text := "month,y\n"
	for month := range 60 {
		text += fmt.Sprintf("%d,%d\n", month, 100+month+30*(month%12/11)+month*month%3)
	}
	byMonth := config.Config{R: 5, Split: config.ByTime, SplitBy: "month"}
	testkit.Holds(t, pageFor(t, text, "y", byMonth), "<h2>Forecast</h2>", "History and forecast", "Seasons: by 12 steps")
}

func TestOneHugeRowCanBeDrawn(t *testing.T) {
	testkit.Holds(t, pageFor(t, "a,y\n1e150,1e150\n", "y", config.Config{R: 3}), "Predicted against actual")
}

func TestTheLearningCurveOfQuantilesIsNamedForWhatItMeasures(t *testing.T) {
	for _, levels := range [][]float64{{0.1, 0.5, 0.9}, {0.9}} {
		page := pageFor(t, testkit.HousesCSV(1, 100), "price", config.Config{R: 3, Quantiles: levels})
		testkit.Holds(t, page, "The MAE of the median after each round")
	}
}
