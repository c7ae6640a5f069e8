package cfnlearn_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestAGridOfDatesIsForecastForATableAndARecord(t *testing.T) {
	sales := func(month, shop int) int { return 100 + shop*month + 40*(month%12/11) }
	months := func(first, last int) string {
		text := "date,shop,sales\n"
		for month := first; month < last; month++ {
			for shop := range 3 {
				text += fmt.Sprintf("%d-%02d-01,s%d,%d\n", 2015+month/12, 1+month%12, shop, sales(month, shop)+month*month%3-1)
			}
		}
		return text
	}
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 5})
	testkit.OK(t, reg.Fit(testkit.Must(cfnlearn.CSVOptions{}.Read(strings.NewReader(months(0, 60)), "sales"))))
	table := testkit.Must(reg.PredictIntervals(testkit.Must(cfnlearn.CSVOptions{}.Read(strings.NewReader(months(71, 72)), "sales")), 0.9))
	for shop, got := range table {
		record := map[string]any{"date": time.Date(2020, 12, 1, 0, 0, 0, 0, time.UTC), "shop": fmt.Sprint("s", shop)}
		if want := float64(sales(71, shop)); got.Prediction < want-3 || got.Prediction > want+3 {
			t.Errorf("shop %d: next December is %v, want %v", shop, got.Prediction, want)
		}
		testkit.Close(t, []float64{testkit.Must(reg.PredictRecord(record))}, []float64{got.Prediction}, 0)
	}
}
