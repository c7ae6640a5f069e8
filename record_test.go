package cfnlearn_test

import (
	"database/sql"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func house() map[string]any {
	return map[string]any{"area": 80.5, "age": 12, "town": "Oslo", "street": "street c", "sold": time.Date(2020, 5, 17, 0, 0, 0, 0, time.UTC)}
}

// textRows gives the header and the rows of a table, with every cell as text.
func textRows(text string) (names []string, rows [][]cfnlearn.Value) {
	lines := testkit.Must(csv.NewReader(strings.NewReader(text)).ReadAll())
	for _, line := range lines[1:] {
		var row []cfnlearn.Value
		for _, cell := range line {
			row = append(row, cfnlearn.Text(cell))
		}
		rows = append(rows, row)
	}
	return lines[0], rows
}

// leastAllocations is the count of the best run, as a pool may drop its items, and often does under -race.
func leastAllocations(run func()) float64 {
	least := math.Inf(1)
	for range 100 {
		least = min(least, testing.AllocsPerRun(1, run))
	}
	return least
}

func TestAPreparedPredictorGivesManyGoroutinesTheBatchsNumbers(t *testing.T) {
	eachMethod(t, func(t *testing.T, cfg cfnlearn.Config) {
		reg, text := fitted(t, houses(t, 1, 300), cfg), strings.ReplaceAll(testkit.HousesCSV(2, 100), "Oslo", "OSLO")
		names, rows := textRows(text)
		p, want := testkit.Must(reg.Prepare(cfnlearn.RowOptions{Columns: names})), predictions(t, reg, parse(t, text, "price"))
		var group sync.WaitGroup
		for range 8 {
			group.Go(func() {
				var answer cfnlearn.Answer
				for i, row := range rows {
					if err := p.Predict(row, &answer); err != nil || answer.Prediction != want[i] {
						t.Errorf("row %d gives %v, %v, want %v", i, answer.Prediction, err, want[i])
						return
					}
				}
			})
		}
		testkit.OK(t, reg.Fit(houses(t, 3, 50))) // which must not reach the predictor
		group.Wait()
	})
}

func TestOneRowAllocatesNothing(t *testing.T) {
	for name, cfg := range map[string]cfnlearn.Config{"adaptive": quick, "classic": methods["classic"], "quantiles": {R: 10, Quantiles: []float64{0.1, 0.5, 0.9}}} {
		reg, record := fitted(t, houses(t, 1, 300), cfg), house()
		testkit.OK(t, reg.Calibrate(t.Context(), houses(t, 2, 100)))
		p := testkit.Must(reg.Prepare(cfnlearn.RowOptions{Columns: []string{"area", "age", "town", "street", "sold"}, Level: 0.8}))
		_, texts := textRows("a,b,c,d,e\n80.5,,Zürich,street c,2020-05-17\n")
		typed := []cfnlearn.Value{cfnlearn.Number(900), {}, cfnlearn.Text("Oslo"), {}, cfnlearn.Time(time.Unix(1.59e9, 0))}
		var answer cfnlearn.Answer
		for way, run := range map[string]func(){
			"typed cells":   func() { testkit.OK(t, p.Predict(typed, &answer)) },
			"text":          func() { testkit.OK(t, p.Predict(texts[0], &answer)) },
			"a record":      func() { testkit.OK(t, p.PredictRecord(record, &answer)) },
			"PredictRecord": func() { testkit.Must(reg.PredictRecord(record)) },
		} {
			if got := leastAllocations(run); got != 0 {
				t.Errorf("%s with %s: %v allocations", name, way, got)
			}
		}
	}
}

func TestAnAnswerNamesTheCellsThatAreNew(t *testing.T) {
	p := testkit.Must(fitted(t, houses(t, 1, 300), quick).Prepare(cfnlearn.RowOptions{}))
	record, answer := house(), new(cfnlearn.Answer)
	record["town"], record["area"], record["street"], record["age"] = "Lima", 1e4, nil, nil
	testkit.OK(t, p.PredictRecord(record, answer))
	testkit.Holds(t, fmt.Sprint(answer.Unseen, answer.Outside, answer.Gaps), "[town] [area] [street]")
	testkit.OK(t, p.PredictRecord(house(), answer))
	if novel := slices.Concat(answer.Unseen, answer.Outside, answer.Gaps); len(novel) > 0 {
		t.Errorf("an ordinary row has new cells in %q", novel)
	}
	testkit.Fails(t, p.Predict(make([]cfnlearn.Value, 2), answer), "2 cells", "5 columns")
}

func TestARecordTakesAnyTypeThatHoldsTheValue(t *testing.T) {
	reg, record := fitted(t, houses(t, 1, 300), quick), house()
	want := testkit.Must(reg.PredictRecord(record))
	for _, age := range []any{uint8(12), float32(12), new(int64(12)), " 12.0", sql.NullInt32{Int32: 12, Valid: true}} {
		record["age"] = age
		testkit.Close(t, []float64{testkit.Must(reg.PredictRecord(record))}, []float64{want}, 0)
	}
	for _, age := range []any{"old", "12 years", []int{12}, math.Inf(1), time.Now(), 12 * time.Hour} {
		record["age"] = age
		testkit.Fails(t, errorOf(reg.PredictRecord(record)), `column "age"`)
	}
}

func TestADurationIsReadInTheColumnsUnit(t *testing.T) {
	for _, format := range []string{"%d min", "%dm 0s", "%d0000000000"} {
		text, minute := "wait,y\n", 1
		if strings.HasSuffix(format, "0") {
			minute = 6
		}
		for i := range 200 {
			text += fmt.Sprintf(format, minute*(1+i%50)) + "," + strconv.Itoa(1+i%50) + "\n"
		}
		got, err := fitted(t, parse(t, text, "y"), methods["classic"]).PredictRecord(map[string]any{"wait": 20 * time.Minute})
		testkit.OK(t, err)
		testkit.Close(t, []float64{got}, []float64{20}, 0.1)
	}
}
