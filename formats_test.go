package cfnlearn_test

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sjwhitworth/golearn/base"
	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
	"github.com/cfnlearn/cfnlearn/pipeline"
)

var writeModels = flag.Bool("write-models", false, "write the saved models of today's format, unless it has been released")

// Each format has a folder of saved models, with what each of them answered for its own NAME.rows.csv,
// or else for the folder's rows.csv.
func TestModelsOfEveryFormatVersionStillPredict(t *testing.T) {
	if *writeModels {
		writeSavedModels(t, fmt.Sprint("testdata/v", modelfile.Version))
	}
	for version := 1; version <= modelfile.Version; version++ {
		folder := fmt.Sprint("testdata/v", version)
		var paths []string
		for _, kind := range []string{"cfn", "network", "pipeline"} {
			paths = append(paths, testkit.Must(filepath.Glob(folder+"/*."+kind))...)
		}
		if len(paths) < 2 {
			t.Errorf("%s lacks its models: docs/model-format.md says how to write them", folder)
		}
		for _, path := range paths {
			t.Run(path, func(t *testing.T) {
				got, want := answersOf(t, path), testkit.Must(cfnlearn.ReadCSV(answersPath(path), ""))
				if columns, _ := want.Size(); columns != len(got) {
					t.Errorf("it gives %d columns, and gave %d", len(got), columns)
				}
				for name, values := range got {
					const acrossCPUs = 1e-4
					testkit.Close(t, values, testkit.Must(golearn.Column(want, name)), acrossCPUs)
				}
			})
		}
	}
}

func answersPath(model string) string { return strings.TrimSuffix(model, filepath.Ext(model)) + ".csv" }

// answersOf opens a regressor, a pipeline or a bare network, and names its answers as the command does.
func answersOf(t *testing.T, path string) map[string][]float64 {
	asked := strings.TrimSuffix(path, filepath.Ext(path)) + ".rows.csv"
	if _, err := os.Stat(asked); err != nil {
		asked = filepath.Join(filepath.Dir(path), "rows.csv")
	}
	rows := testkit.Must(cfnlearn.ReadCSV(asked, ""))
	if filepath.Ext(path) == ".pipeline" {
		p := savedPipeline()
		testkit.OK(t, p.Load(path))
		return map[string][]float64{"prediction": targetOf(testkit.Must(p.Predict(rows)))}
	}
	if filepath.Ext(path) == ".network" {
		var net cfn.Network
		testkit.OK(t, net.UnmarshalBinary(testkit.Must(os.ReadFile(path))))
		return map[string][]float64{"prediction": testkit.Must(net.Predict(places(rows)))}
	}
	var reg cfnlearn.CFNRegressor
	testkit.OK(t, reg.Load(path))
	answers := map[string][]float64{}
	for _, in := range testkit.Must(reg.PredictIntervals(rows, 0.8)) {
		for name, v := range map[string]float64{"prediction": in.Prediction, "lower": in.Lower, "upper": in.Upper} {
			answers[name] = append(answers[name], v)
		}
	}
	if levels := reg.Config().Quantiles; len(levels) > 0 {
		for k, values := range matrix.Transposed(testkit.Must(reg.PredictQuantiles(rows))) {
			answers[fmt.Sprint("q", levels[k])] = values
		}
	}
	return answers
}

func places(rows base.FixedDataGrid) mat.Matrix {
	east, north := testkit.Must(golearn.Column(rows, "east")), testkit.Must(golearn.Column(rows, "north"))
	return mat.NewDense(2, len(east), slices.Concat(east, north)).T()
}

const salesHeader = "east,north,area,age,town,street,sold,years,price\n"

// sales has gaps, a unit, few and many levels, and prices that rise over the years from the first on.
func sales(seed uint64, rows, firstYear int) (lines string) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range rows {
		east, north, area, age := random.Float64(), random.Float64(), 30+random.IntN(200), random.IntN(80)
		town, street, year, month := random.IntN(3), random.IntN(40), firstYear+random.IntN(4), 1+random.IntN(12)
		price := 600 + float64(3*area-age+100*town+street%7*40+street%5*area+150*(year-2020)+12*month) + 80*math.Sin(9*east)*math.Cos(7*north)
		lines += fmt.Sprintf("%.4f,%.4f,%d m2,%s,%s,%s %c%c,%d-%02d-%02d,%.2f,%.2f\n", east, north, area, []string{strconv.Itoa(age), ""}[random.IntN(10)/9],
			[]string{"Oslo", "Zürich", "São Paulo"}[town], []string{"Mill Lane", "High Street"}[street%2], 'a'+street/8, 'a'+street%8,
			year, month, 1+random.IntN(28), 0.9+random.Float64()/5, price+float64(area)/10*random.NormFloat64())
	}
	return lines
}

// savedKinds has a fit for each part of the format.
var savedKinds = map[string]cfnlearn.Config{
	"levels":    {N: 4, R: 24},
	"time":      {N: 4, R: 8, Split: cfn.ByTime, SplitBy: "sold"},
	"groups":    {N: 4, R: 8, Split: cfn.ByGroup, SplitBy: "street", Loss: cfn.Huber},
	"exposure":  {N: 4, R: 8, Loss: cfn.Tweedie, Power: 1.3, Exposure: "years"},
	"quantiles": {N: 4, R: 8, Quantiles: []float64{0.1, 0.4, 0.9}},
	"monotone":  {N: 4, R: 8, Monotone: map[string]cfn.Direction{"area": cfn.Up, "north": cfn.Down}},
	"thorough":  {N: 4, R: 4, Effort: cfn.Thorough},
	"copies":    {N: 4, R: 8},
	"classic":   {Method: cfn.Classic, N: 16, R: 2},
}

func savedPipeline() *pipeline.Pipeline {
	sum := func(values ...float64) float64 { return values[0] + values[1] }
	return pipeline.New(cfnlearn.NewCFNRegressor(cfnlearn.Config{N: 4, R: 8}), pipeline.Drop("years"),
		pipeline.Derive("diagonal", sum, "east", "north"), pipeline.Bins(5, "diagonal"), pipeline.ScaledPCA(1, "east", "north"))
}

// ownTables are for the parts that the sales do not earn. Each gives rows from a seed, and names what its model must hold.
var ownTables = map[string]struct {
	rows  func(seed uint64, count int) string
	holds string
}{
	"text":       {testkit.ReviewsCSV, "review"},
	"neighbours": {roughMap, "neighbours"},
	"ratings":    {ratings, "lowrank"},
}

func roughMap(seed uint64, count int) string {
	random := rand.New(rand.NewPCG(seed, 0))
	return linesOf("east,north,y", count, func(int) string {
		east, north := random.Float64(), random.Float64()
		return fmt.Sprintf("%.4f,%.4f,%.4f", east, north, math.Sin(30*east)*math.Cos(30*north))
	})
}

func ratings(seed uint64, count int) string {
	random := rand.New(rand.NewPCG(seed, 0))
	return linesOf("user,item,y", count, func(int) string {
		user, item := random.IntN(60), random.IntN(60)
		return fmt.Sprintf("u%c%c,i%c%c,%.3f", 'a'+user/8, 'a'+user%8, 'a'+item/8, 'a'+item%8, math.Sin(float64(7*user+11*item)))
	})
}

func writeSavedModels(t *testing.T, folder string) {
	if strings.Contains(string(testkit.Must(os.ReadFile("testdata/released/models.txt"))), folder+"/") {
		t.Fatalf("%s has been released, and must stay as it is", folder)
	}
	testkit.OK(t, os.RemoveAll(folder))
	testkit.OK(t, os.Mkdir(folder, 0o750))
	write := func(path string, data []byte) { testkit.OK(t, os.WriteFile(path, data, 0o600)) }
	keep := func(name string, data []byte) {
		path := filepath.Join(folder, name)
		write(path, data)
		write(answersPath(path), columnsAsCSV(answersOf(t, path)))
	}
	const strange = "7,-3,900 m2,,Lima,Mill Lane zz,2031-01-01,2.5,\n0.5,0.5,,10,,,,1,\n"
	write(folder+"/rows.csv", []byte(salesHeader+sales(1, 6, 2020)+sales(2, 16, 2022)+strange)) // The first were trained on.
	for name, cfg := range savedKinds {
		lines := sales(1, 600, 2020)
		if name == "copies" {
			lines += sales(1, 100, 2020)
		}
		reg := fitted(t, parse(t, salesHeader+lines, "price"), cfg)
		if cfg.Method == cfn.Classic {
			testkit.OK(t, reg.Calibrate(t.Context(), parse(t, salesHeader+sales(3, 200, 2020), "price")))
		}
		keep(name+".cfn", testkit.Must(reg.MarshalBinary()))
	}
	for name, own := range ownTables {
		write(filepath.Join(folder, name+".rows.csv"), []byte(own.rows(2, 24)))
		data := testkit.Must(fitted(t, parse(t, own.rows(1, 1200), "y"), cfnlearn.Config{N: 4, R: 60}).MarshalBinary())
		testkit.Holds(t, string(data), own.holds)
		keep(name+".cfn", data)
	}
	train, p := parse(t, salesHeader+sales(1, 600, 2020), "price"), savedPipeline()
	testkit.OK(t, p.Fit(train))
	keep("steps.pipeline", testkit.Must(p.MarshalBinary()))
	candidates := []cfnlearn.Config{{N: 4, R: 4}, {N: 4, R: 4, W: 3}}
	ensemble := testkit.Must(crossval.Search(t.Context(), train, candidates, crossval.Options{Pick: crossval.PickEnsemble})).Best
	keep("ensemble.cfn", testkit.Must(ensemble.MarshalBinary()))
	// A dense map earns the fine partitions that are packed in a way of their own.
	dense := testkit.Sample(1, 6000, 2, func(x []float64) float64 { return math.Sin(20*x[0]) * math.Cos(20*x[1]) }, 0)
	net := testkit.Must(cfn.Fit(t.Context(), mat.NewDense(6000, 2, dense.X.(matrix.RowMajor).Values), dense.Y, cfn.Config{N: 300, R: 80}))
	keep("map.network", testkit.Must(net.MarshalBinary()))
}

func columnsAsCSV(columns map[string][]float64) []byte {
	names := slices.Sorted(maps.Keys(columns))
	text := []byte(strings.Join(names, ",") + "\n")
	for row := range columns[names[0]] {
		for _, name := range names {
			text = append(strconv.AppendFloat(text, columns[name][row], 'f', -1, 64), ',')
		}
		text[len(text)-1] = '\n'
	}
	return text
}
