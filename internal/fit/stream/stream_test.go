package stream

import (
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func load(t *testing.T, text string) (*dataset.Training, *table.Table) {
	reader := &dataset.Reader{Open: new(dataset.Local).Open}
	set := testkit.Must(reader.Survey(t.Context(), []string{testkit.File(t, "table.csv", text)}, csvfile.Options{}))
	source := testkit.Must(set.Training(dataset.Options{LastIsTarget: true}))
	return source, testkit.Must(reader.ReadAll(t.Context(), source.Parts, source.Layout))
}

func inBatches(rows *table.Table) Source {
	return func(use func(*table.Table) error) (err error) {
		for from := 0; from < rows.Rows && err == nil; from += 3000 {
			err = use(rows.Slice(from, min(from+3000, rows.Rows)))
		}
		return err
	}
}

func predictions(t *testing.T, m *model.Model, rows *table.Table) []float64 {
	values, _, err := m.Predict(t.Context(), rows, 0)
	testkit.OK(t, err)
	return values
}

func TestPassesImproveOnTheSampleEvenForSortedRows(t *testing.T) {
	lines := strings.SplitAfter(testkit.FriedmanCSV(1, 60_000, 5, 1), "\n")
	slices.Sort(lines[1:])
	source, rows := load(t, strings.Join(lines, ""))
	_, test := load(t, testkit.FriedmanCSV(2, 2000, 5, 0))
	job := testkit.Must(NewJob(testkit.Must(SettingsFor(source, config.Config{}, 1<<20))))
	var errs []float64
	for !job.Order.Done {
		var all Partial
		testkit.OK(t, job.Order.Gather(t.Context(), &all, rows, 0))
		testkit.OK(t, job.Advance(t.Context(), &all))
		errs = append(errs, testkit.RMSE(test.Columns[5].Values, predictions(t, job.Model(), test)))
	}
	if len(errs) != 1+improvingPasses || errs[len(errs)-1] > 0.7*errs[0] {
		t.Errorf("the errors after each pass are %v", errs)
	}
}

type binary interface {
	Marshal() ([]byte, error)
	Unmarshal([]byte) error
}

func sent[T binary](from, to T) T {
	return testkit.Must(to, to.Unmarshal(testkit.Must(from.Marshal())))
}

func TestPartsInAnyOrderAndOverAWireGiveTheLocalModel(t *testing.T) {
	source, rows := load(t, testkit.HousesCSV(1, 9000))
	for _, cfg := range []config.Config{{R: 48, N: 30}, {Method: config.Classic, N: 40}} {
		settings := testkit.Must(SettingsFor(source, cfg, 2<<20))
		job := testkit.Must(NewJob(settings))
		for !job.Order.Done {
			all, order := new(Partial), sent(&job.Order, new(Order))
			for _, from := range []int{6000, 0, 3000} {
				var part Partial
				testkit.OK(t, order.Gather(t.Context(), &part, rows.Slice(from, from+3000), from))
				testkit.OK(t, all.Merge(sent(&part, new(Partial))))
			}
			testkit.OK(t, job.Advance(t.Context(), all))
			job = sent(job, new(Job))
		}
		local := testkit.Must(Fit(t.Context(), inBatches(rows), settings))
		testkit.Close(t, predictions(t, job.Model(), rows), predictions(t, local, rows), 1e-5)
		if built := local.Network.Config(); built.N > cfg.N || cfg.R > 0 && built.R > cfg.R {
			t.Errorf("%+v gave %+v", cfg, built)
		}
	}
}

func TestRowsThatAreCountedTwiceFailTheJob(t *testing.T) {
	source, rows := load(t, testkit.HousesCSV(1, 100))
	job := testkit.Must(NewJob(testkit.Must(SettingsFor(source, config.Config{}, 1<<20))))
	var all Partial
	for range 2 {
		testkit.OK(t, job.Order.Gather(t.Context(), &all, rows, 0))
	}
	testkit.Fails(t, job.Advance(t.Context(), &all), "100 rows", "200")
}
