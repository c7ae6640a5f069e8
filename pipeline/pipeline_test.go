package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/sjwhitworth/golearn/base"
	"github.com/sjwhitworth/golearn/filters"
	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
	"github.com/cfnlearn/cfnlearn/pipeline"
)

func parse(text, target string) *base.DenseInstances {
	return testkit.Must(cfnlearn.CSVOptions{}.Read(strings.NewReader(text), target))
}

func houses(seed uint64, rows int) *base.DenseInstances {
	return parse(testkit.HousesCSV(seed, rows), "price")
}

func column(grid base.FixedDataGrid, name string) []float64 {
	return testkit.Must(golearn.Column(grid, name))
}

func errorOf[T any](_ T, err error) error { return err }

func short(steps ...pipeline.Step) *pipeline.Pipeline {
	return pipeline.New(cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 20, Workers: 1}), steps...)
}

func fitted(p *pipeline.Pipeline, train base.FixedDataGrid) *pipeline.Pipeline {
	return testkit.Must(p, p.Fit(train))
}

func ratio(v ...float64) float64 { return v[0] / (1 + v[1]) }

// centring is a step of a caller's own, which subtracts a column's mean.
type centring struct {
	column string
	mean   float64
}

func (c centring) String() string { return "centring " + c.column }

func (c centring) Fit(_ context.Context, train base.FixedDataGrid) (pipeline.Transformer, error) {
	return centring{c.column, stat.Mean(column(train, c.column), nil)}, nil
}

func (c centring) Transform(features base.FixedDataGrid) (base.FixedDataGrid, error) {
	if base.GetAttributeByName(features, "price") != nil {
		return nil, errors.New("the step was shown the target")
	}
	spec := testkit.Must(features.GetAttribute(base.GetAttributeByName(features, c.column)))
	for row, v := range column(features, c.column) {
		features.(*base.DenseInstances).Set(spec, row, base.PackFloatToBytes(v-c.mean))
	}
	return features, nil
}

func (c centring) MarshalBinary() ([]byte, error) { return fmt.Append(nil, c.mean), nil }

func (c centring) Load(saved []byte) (pipeline.Transformer, error) {
	mean, err := strconv.ParseFloat(string(saved), 64)
	return centring{c.column, mean}, err
}

func everyStep() []pipeline.Step {
	return []pipeline.Step{
		pipeline.Derive("newness", ratio, "area", "age"), centring{column: "area"}, pipeline.Drop("street"),
		pipeline.ScaledPCA(2, "age", "newness"), pipeline.Bins(12), pipeline.Select("area", "pc1", "town", "sold"),
	}
}

func recordsOf(text string) (records []map[string]any) {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	for _, line := range lines[1:] {
		record := map[string]any{"unrelated": struct{}{}}
		for i, cell := range strings.Split(line, ",") {
			record[strings.Split(lines[0], ",")[i]] = cell
		}
		records = append(records, record)
	}
	return records
}

func TestEveryRoadThroughASavedPipelineAgrees(t *testing.T) {
	build := func() *pipeline.Pipeline {
		return pipeline.New(cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 30, Quantiles: []float64{0.1, 0.5, 0.9}}), everyStep()...)
	}
	text, path, loaded := testkit.HousesCSV(2, 60), filepath.Join(t.TempDir(), "houses.pipeline"), build()
	original, test := fitted(build(), houses(1, 400)), parse(text, "price")
	testkit.OK(t, errors.Join(original.Save(path), loaded.Load(path)))

	want := column(testkit.Must(original.Predict(test)), "price")
	if rmse, spread := testkit.RMSE(column(test, "price"), want), stat.StdDev(column(test, "price"), nil); rmse > spread/2 {
		t.Errorf("RMSE is %v, on a target whose deviation is %v", rmse, spread)
	}
	testkit.Close(t, column(testkit.Must(loaded.Predict(test)), "price"), want, 0)
	testkit.Close(t, testkit.Must(loaded.PredictDataFrame(dataframe.ReadCSV(strings.NewReader(text)))).Float(), want, 0)
	testkit.Close(t, column(testkit.Must(loaded.Regressor().Predict(testkit.Must(loaded.Transform(test)))), "price"), want, 0)
	intervals, quantiles := testkit.Must(original.PredictIntervals(test, 0.8)), testkit.Must(original.PredictQuantiles(test))
	for row, record := range recordsOf(text) {
		got := testkit.Must(loaded.AnswerRecord(record, 0.8))
		testkit.Close(t, append(got.Quantiles, got.Lower, got.Upper, testkit.Must(loaded.PredictRecord(record))),
			append(quantiles[row], intervals[row].Lower, intervals[row].Upper, want[row]), 0)
	}
	testkit.OK(t, loaded.Calibrate(t.Context(), houses(3, 200)))
	if again := testkit.Must(loaded.PredictIntervals(test, 0.8)); again[0].Prediction != want[0] || slices.Equal(again, intervals) {
		t.Errorf("calibrating made %v of %v", again[0], intervals[0])
	}
}

func TestAPipelineLivesInGoLearnsArchives(t *testing.T) {
	data, path := houses(1, 100), filepath.Join(t.TempDir(), "several")
	original, loaded := fitted(short(pipeline.PCA(1)), data), short(pipeline.PCA(1))
	archive := testkit.Must(base.CreateSerializedClassifierStub(path, original.GetMetadata()))
	testkit.OK(t, errors.Join(original.SaveWithPrefix(archive, "a/"), archive.Close()))
	opened := testkit.Must(base.ReadSerializedClassifierStub(path))
	testkit.Fails(t, loaded.LoadWithPrefix(opened, "b/"), `"b/"`)
	testkit.OK(t, loaded.LoadWithPrefix(opened, "a/"))
	testkit.Close(t, column(testkit.Must(loaded.Predict(data)), "price"), column(testkit.Must(original.Predict(data)), "price"), 0)
}

func TestLoadRefusesOtherStepsAndDamage(t *testing.T) {
	derive, path := pipeline.Derive("newness", ratio, "area", "age"), filepath.Join(t.TempDir(), "saved")
	saved := fitted(short(derive, pipeline.Bins(5)), houses(1, 100))
	testkit.OK(t, saved.Save(path))
	another := pipeline.Derive("newness", func(v ...float64) float64 { return v[0] / (2 + v[1]) }, "area", "age")
	for cause, steps := range map[string][]pipeline.Step{
		"step 2 is Bins(5), and this pipeline's is Bins(6)":     {derive, pipeline.Bins(6)},
		"step 2 is Bins(5), which this pipeline lacks":          {derive},
		"lacks this pipeline's step 3, PCA(1)":                  {derive, pipeline.Bins(5), pipeline.PCA(1)},
		`Derive("newness", "area", "age"): its function is not`: {another, pipeline.Bins(5)},
	} {
		testkit.Fails(t, short(steps...).Load(path), cause)
	}
	testkit.Fails(t, new(cfnlearn.CFNRegressor).Load(path), "but a pipeline")
	testkit.Fails(t, saved.UnmarshalBinary(testkit.Must(saved.Regressor().MarshalBinary())), "not a saved pipeline")
	if err := saved.Load(path + ".absent"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	whole := testkit.Must(os.ReadFile(path))
	for at := 0; at < len(whole); at += 1 + at/8 {
		flipped := slices.Clone(whole)
		flipped[at] ^= 4
		testkit.Fails(t, saved.UnmarshalBinary(flipped))
		testkit.Fails(t, saved.UnmarshalBinary(whole[:at]))
	}
	if again := testkit.Must(saved.MarshalBinary()); !slices.Equal(again, whole) {
		t.Error("a failed load changed the pipeline")
	}
}

func binning(train base.FixedDataGrid) (base.Filter, error) {
	filter := filters.NewBinningFilter(train, 10)
	return filter, filter.AddAttribute(base.GetAttributeByName(train, "area"))
}

type unsaveable struct{ pipeline.Step }

func TestAStepThatCannotBeSavedIsNamedAndTheOldFileStays(t *testing.T) {
	path := testkit.File(t, "saved", "earlier")
	for _, step := range []pipeline.Step{pipeline.Filter("tenths", binning), unsaveable{centring{column: "area"}}} {
		testkit.Fails(t, fitted(short(pipeline.Drop("sold"), step), houses(1, 60)).Save(path), "step 2, "+step.String(), "cannot be saved")
	}
	testkit.Holds(t, string(testkit.Must(os.ReadFile(path))), "earlier")
}

func TestAFilterGivesWhatItDoesByHand(t *testing.T) {
	all := houses(1, 260)
	view := func(from, to int) base.FixedDataGrid {
		rows := make([]int, to-from)
		for i := range rows {
			rows[i] = from + i
		}
		return base.NewInstancesViewFromVisible(all, rows, all.AllAttributes())
	}
	train, test, byHand := view(0, 200), view(200, 260), cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 20})
	filter := testkit.Must(binning(train))
	testkit.OK(t, errors.Join(filter.Train(), byHand.Fit(base.NewLazilyFilteredInstances(train, filter))))
	want := column(testkit.Must(byHand.Predict(base.NewLazilyFilteredInstances(test, filter))), "price")
	testkit.Close(t, column(testkit.Must(fitted(short(pipeline.Filter("tenths", binning)), train).Predict(test)), "price"), want, 0)
}

func TestAFilterTakesCategoriesByTextAndAnUnseenOneAsAGap(t *testing.T) {
	p := fitted(short(pipeline.Filter("one-hot", func(train base.FixedDataGrid) (base.Filter, error) {
		filter := filters.NewBinaryConvertFilter()
		return filter, filter.AddAttribute(base.GetAttributeByName(train, "k"))
	})), parse("k,y\n"+strings.Repeat("a,1\nb,2\nc,3\n", 10), "y"))
	testkit.Close(t, column(testkit.Must(p.Transform(parse("k\nc\nnew\na\n", ""))), "k_c"), []float64{1, math.NaN(), 0}, 0)
}

func TestAModelOfBinsRefusesRawRows(t *testing.T) {
	data := houses(1, 100)
	for _, step := range []pipeline.Step{pipeline.Filter("tenths", binning), pipeline.Bins(10, "area")} {
		p, loaded := fitted(short(pipeline.Select("area"), step), data), new(cfnlearn.CFNRegressor)
		testkit.OK(t, loaded.UnmarshalBinary(testkit.Must(p.Regressor().MarshalBinary())))
		testkit.Fails(t, errorOf(loaded.Predict(data)), `column "area"`, "binned")
		for _, area := range []float64{-1, 100.25, 1000.123} {
			testkit.Fails(t, errorOf(loaded.PredictRecord(map[string]any{"area": area})), "binned")
			testkit.OK(t, errorOf(p.PredictRecord(map[string]any{"area": area})))
		}
		testkit.OK(t, errorOf(loaded.PredictDataFrame(testkit.Must(cfnlearn.ToDataFrame(testkit.Must(p.Transform(data)))))))
	}
}

func transformed(t *testing.T, step pipeline.Step, train, test string) base.FixedDataGrid {
	return testkit.Must(testkit.Must(step.Fit(t.Context(), parse(train, "y"))).Transform(parse(test, "")))
}

func TestBinsHaveEqualCountsAndKeepTiesTogether(t *testing.T) {
	train := "even,tied,y\n1,0,0\n2,1,0\n3,1,0\n4,1,0\n5,1,0\n6,1,0\n7,1,0\n8,1,0\n100,1,0\n"
	got := transformed(t, pipeline.Bins(3), train, "even,tied\n-5,0\n3.4,0.4\n3.6,0.6\n900,7\n,1\n")
	testkit.Close(t, column(got, "even"), []float64{2, 2, 5, 8, math.NaN()}, 0)
	testkit.Close(t, column(got, "tied"), []float64{0, 0, 1, 1, 1}, 0)
}

func TestPCACentresNewRowsOnTheTrainingMeans(t *testing.T) {
	train, test := "a,b,y\n7,96,0\n10,100,0\n13,104,0\n", "b,a\n100,10\n108,16\n,15\n"
	testkit.Close(t, column(transformed(t, pipeline.PCA(1), train, test), "pc1"), []float64{0, 10, 3}, 1e-12)
	testkit.Close(t, column(transformed(t, pipeline.ScaledPCA(1), train, test), "pc1")[:2], []float64{0, 2 * math.Sqrt(3)}, 1e-12)
}

func TestStepsLeaveTheExposureAndTheGroupsAlone(t *testing.T) {
	text := "shop,years,a,b,y\n"
	for i := range 120 {
		text += fmt.Sprintf("%d,%v,%d,%d,%d\n", i%12, 0.5+float64(i%7)/8, i, i%5, i%4)
	}
	data := parse(text, "y")
	regressor := cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 5, Loss: "poisson", Exposure: "years", Split: "group", SplitBy: "shop"})
	got := testkit.Must(fitted(pipeline.New(regressor, pipeline.Bins(2), pipeline.PCA(1), pipeline.Select("pc1")), data).Transform(data))
	testkit.Close(t, column(got, "years"), column(data, "years"), 0)
	testkit.Close(t, column(got, "shop"), column(data, "shop"), 0)
}

type dropsRows struct{ centring }

func (d dropsRows) Fit(context.Context, base.FixedDataGrid) (pipeline.Transformer, error) {
	return d, nil
}

func (dropsRows) Transform(features base.FixedDataGrid) (base.FixedDataGrid, error) {
	return base.NewInstancesViewFromVisible(features, []int{0}, features.AllAttributes()), nil
}

func TestBadStepsAreNamed(t *testing.T) {
	data := houses(1, 40)
	for cause, step := range map[string]pipeline.Step{
		"at least 2 bins":       pipeline.Bins(1),
		`"town" is of the type`: pipeline.Bins(4, "town"),
		"from 1 to 2":           pipeline.PCA(3),
		`"aera"`:                pipeline.Select("aera"),
		"names no column":       pipeline.Select(),
		"leaves no feature":     pipeline.Drop("area", "age", "town", "street", "sold"),
		"is the target":         pipeline.Derive("leak", ratio, "price", "age"),
		"a name of its own":     pipeline.Derive("area", ratio, "area", "age"),
		"gives +Inf":            pipeline.Derive("big", func(...float64) float64 { return math.Inf(1) }, "sold"),
		"panicked":              pipeline.Derive("third", func(v ...float64) float64 { return v[2] }, "age"),
		"40 rows into 1":        dropsRows{},
		"is nil":                nil,
	} {
		p := short(step)
		testkit.Fails(t, p.Fit(data), "step 1", cause)
		if _, err := p.Predict(data); !errors.Is(err, cfnlearn.ErrNotFitted) {
			t.Errorf("after a failed fit, Predict gives %v", err)
		}
	}
	testkit.Fails(t, errorOf(fitted(short(pipeline.PCA(1)), data).PredictRecord(map[string]any{"area": 50})), "PCA(1)", `"age"`)
}
