package distributed_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/crossval"
	"github.com/cfnlearn/cfnlearn/distributed"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/formats"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func claimsCSV(seed uint64, rows int) string {
	rng, lines := rand.New(rand.NewPCG(seed, 0)), []string{"day,fleet,age,years,cost\n"}
	for row := range rows {
		age, years := rng.Float64(), 0.5+rng.Float64()
		cost := years * math.Exp(math.Sin(5*age)) * (0.1 + rng.ExpFloat64())
		lines = append(lines, fmt.Sprintf("%d,%d,%.3f,%.3f,%.3f\n", row/20, rng.IntN(300), age, years, cost))
	}
	return strings.Join(lines, "")
}

// inPasses fits as cfn fit --memory does.
func inPasses(t *testing.T, paths []string, o distributed.FitOptions) *cfnlearn.CFNRegressor {
	ctx, cfg, reader := t.Context(), config.Config(o.Config), formats.NewReader(new(dataset.Local).Open, 1)
	given := dataset.Fields(o.CSV).Settings("")
	given.LastIsTarget, given.Exposure, given.SplitBy = true, cfg.Exposure, cfg.SplitBy
	options := testkit.Must(given.Parse())
	source := testkit.Must(testkit.Must(reader.Survey(ctx, paths, options.Text)).Training(options))
	settings := testkit.Must(stream.SettingsFor(source, cfg, o.Memory))
	if settings.Budget.SampleRows > source.Rows/2 {
		t.Fatalf("a sample of %d rows leaves little to the passes", settings.Budget.SampleRows)
	}
	if o.Valid != "" {
		settings.Valid = testkit.Must(stream.ValidFiles{Paths: []string{o.Valid}, Options: options}.Read(ctx, reader, source, cfg))
	}
	m := testkit.Must(stream.Fit(ctx, func(use func(*table.Table) error) error {
		return reader.Each(ctx, source.Parts, source.Layout, func(batch dataset.Batch) error { return use(batch.Table) })
	}, settings))
	path := testkit.File(t, "local.cfn", "")
	testkit.OK(t, modelfile.Save(path, m))
	return load(path)
}

func TestEveryKindOfFitIsThatOfOneMachine(t *testing.T) {
	paths, _ := shards(t, claimsCSV(1, 6000), "cost")
	valid := testkit.File(t, "valid.csv", claimsCSV(2, 400))
	for name, o := range map[string]distributed.FitOptions{
		"exposure and groups":   {Config: cfnlearn.Config{Loss: "gamma", Exposure: "years", Split: "group", SplitBy: "fleet"}},
		"quantiles and time":    {Config: cfnlearn.Config{Quantiles: []float64{0.2, 0.9}, Split: "time", SplitBy: "day"}},
		"validation and effort": {Config: cfnlearn.Config{Loss: "huber", Effort: "quick"}, Valid: valid},
		"constraints":           {Config: cfnlearn.Config{Monotone: map[string]config.Direction{"years": "up"}}},
	} {
		t.Run(name, func(t *testing.T) {
			o.Memory, o.Config.R = 1<<20, 40
			got, want := load(testkit.Must(fit(t, paths, o))), inPasses(t, paths, o)
			test := testkit.Must(cfnlearn.ReadCSV(valid, "cost"))
			testkit.Close(t, predictions(got, test), predictions(want, test), 1e-4)
			testkit.Holds(t, got.String(), want.String())
		})
	}
}

func TestWhatCannotWorkIsRefusedByName(t *testing.T) {
	paths, _ := shards(t, claimsCSV(1, 300), "cost")
	_, err := distributed.Fit(beam.NewPipeline().Root(), beam.PCollection{}, distributed.FitOptions{Config: cfnlearn.Config{Method: "classic", Loss: "poisson"}})
	testkit.Fails(t, err, "classic", "poisson")
	for pick, name := range map[crossval.Pick]string{crossval.PickEnsemble: "PickEnsemble", crossval.PickNone: "PickNone"} {
		o := distributed.TuneOptions{FitOptions: distributed.FitOptions{Memory: 1 << 20}, Pick: pick}
		_, _, err = distributed.Tune(beam.NewPipeline().Root(), beam.PCollection{}, o)
		testkit.Fails(t, err, name)
	}
	_, err = fit(t, paths, distributed.FitOptions{Valid: paths[1]})
	testkit.Fails(t, err, "1.csv is also a training file")
	_, err = fit(t, paths, distributed.FitOptions{Valid: testkit.File(t, "valid.csv", "day,fleet,years,cost\n1,1,1,1\n")})
	testkit.Fails(t, err, "valid.csv", `lacks "age"`)
}
