package stream

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// invent makes a table from a header, whose last name is the target's, and a function for each row's cells.
func invent(t *testing.T, seed uint64, rows int, header string, cells func(rng *rand.Rand, row int) []any) *table.Table {
	rng, lines := rand.New(rand.NewPCG(seed, 7)), []string{header}
	for row := range rows {
		lines = append(lines, strings.ReplaceAll(strings.TrimSpace(fmt.Sprintln(cells(rng, row)...)), " ", ","))
	}
	_, loaded := load(t, strings.Join(lines, "\n"))
	return loaded
}

func target(rows *table.Table) []float64 { return rows.Columns[len(rows.Columns)-1].Values }

func wave(a, b float64) float64 { return 3*math.Sin(9*a)*math.Cos(7*b) + 2*a }

// fitted is a job that has run over a wire, and the model of its sample alone.
type fitted struct {
	*Job
	ofSample *model.Model
	holdout  Holdout
}

func fitSampling(t *testing.T, rows *table.Table, sampleRows int, s Settings) fitted {
	s.Target, s.Rows, s.Budget = "y", rows.Rows, Budget{SampleRows: sampleRows}
	f := fitted{Job: sent(testkit.Must(NewJob(s)), new(Job))}
	for !f.Order.Done {
		all, order := new(Partial), sent(&f.Order, new(Order))
		for from := 0; from < rows.Rows; from += 7000 {
			var part Partial
			testkit.OK(t, order.Gather(t.Context(), &part, rows.Slice(from, min(from+7000, rows.Rows)), from))
			testkit.OK(t, all.Merge(sent(&part, new(Partial))))
		}
		testkit.OK(t, f.Advance(t.Context(), all))
		if f.ofSample == nil {
			f.ofSample, f.holdout = new(*f.Model()), f.Order.Holdout
		}
		f.Job = sent(f.Job, new(Job))
	}
	return f
}

func between(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	t.Logf("%s: %.4g", what, got)
	if !(got >= low && got <= high) {
		t.Errorf("%s is not from %v to %v", what, low, high)
	}
}

func rmse(t *testing.T, m *model.Model, test *table.Table) float64 {
	return testkit.RMSE(target(test), predictions(t, m, test))
}

func share(y []float64, holds func(row int) bool) (part float64) {
	for row := range y {
		if holds(row) {
			part += 1 / float64(len(y))
		}
	}
	return part
}

// requireHonest compares what a model says of its error with its error on new rows.
func requireHonest(t *testing.T, m *model.Model, test *table.Table, slack float64) {
	t.Helper()
	found, _, err := m.PredictIntervals(t.Context(), test, 0.9, 0)
	testkit.OK(t, err)
	y := target(test)
	between(t, "the coverage", share(y, func(i int) bool { return found.Lower[i] <= y[i] && y[i] <= found.Upper[i] }), 0.9-slack/2, 0.9+slack/2)
	_, heldOut := m.Network.Curve()
	between(t, "the held-out RMSE over the true one", heldOut[len(heldOut)-1]/rmse(t, m, test), 1-slack, 1+slack)
}

func noisyWave(rng *rand.Rand, _ int) []any {
	a, b := rng.Float64(), rng.Float64()
	return []any{a, b, wave(a, b) + rng.NormFloat64()}
}

func TestCopiesAreHeldOutTogether(t *testing.T) {
	const copies = 30
	for name, source := range map[string]func(row int) int{
		"neighbours": func(row int) int { return row / copies },
		"far apart":  func(row int) int { return row % 5000 },
	} {
		t.Run(name, func(t *testing.T) {
			repeated := func(_ *rand.Rand, row int) []any { return noisyWave(rand.New(rand.NewPCG(1, uint64(source(row)))), 0) }
			f := fitSampling(t, invent(t, 1, 5000*copies, "a,b,y", repeated), 4000, Settings{})
			requireHonest(t, f.Model(), invent(t, 2, 4000, "a,b,y", noisyWave), 0.08)
			testkit.Holds(t, fmt.Sprint(f.Model().Warnings()), "copies")
		})
	}
}

func TestAJoinsCopiesAreFoundThoughTheSampleHasNone(t *testing.T) {
	rows := invent(t, 1, 60_000, "a,b,item,y", func(rng *rand.Rand, row int) []any {
		return slices.Insert(noisyWave(rand.New(rand.NewPCG(1, uint64(row/10))), 0), 2, any(rng.Float64()))
	})
	f := fitSampling(t, rows, 3000, Settings{})
	held := testkit.Must(f.holdout.holds(testkit.Must(f.Order.screenAll(rows))))
	for row := range held {
		if held[row] != held[row/10*10] {
			t.Fatalf("row %d is parted from its copies", row)
		}
	}
	between(t, "the share held out", share(target(rows), func(row int) bool { return held[row] }), 0.05, 0.15)
}

func (o Order) screenAll(rows *table.Table) (numbered, error) {
	o.Target = "y"
	return o.screen(new(Partial), rows, 0)
}

func TestRowsThatRepeatByChanceAreNotCopies(t *testing.T) {
	coarse := func(rng *rand.Rand, _ int) []any {
		a, b := rng.IntN(8), rng.IntN(8)
		return []any{a, b, 3*math.Sin(float64(a*a+7*a*b)) + rng.NormFloat64()}
	}
	m, test := fitSampling(t, invent(t, 1, 30_000, "a,b,y", coarse), 3000, Settings{}).Model(), invent(t, 2, 4000, "a,b,y", coarse)
	between(t, "the RMSE", rmse(t, m, test), 0.95, 1.05)
	if requireHonest(t, m, test, 0.08); len(m.Warnings()) > 0 {
		t.Error(m.Warnings())
	}
}

func TestGroupsAreHeldOutWhole(t *testing.T) {
	for _, groups := range []int{80, 1500} {
		// A group's size gives it away, and says nothing of another group.
		patients := func(first, count int) func(*rand.Rand, int) []any {
			return func(rng *rand.Rand, row int) []any {
				group := first + row%count
				own, a, b := rand.New(rand.NewPCG(3, uint64(group))), rng.Float64(), rng.Float64()
				return []any{fmt.Sprint("g", group), own.Float64(), a, b, wave(a, b) + own.NormFloat64() + rng.NormFloat64()/2}
			}
		}
		const header = "patient,size,a,b,y"
		f := fitSampling(t, invent(t, 1, 45_000, header, patients(0, groups)), 6000, Settings{Config: config.Config{Split: config.ByGroup, SplitBy: "patient"}})
		test := invent(t, 2, 4000, header, patients(groups, 4000))
		between(t, "the RMSE", rmse(t, f.Model(), test), 1.05, 1.3)
		requireHonest(t, f.Model(), test, 0.15)
	}
}

func TestASplitByTimeIsCalibratedOnTheFuture(t *testing.T) {
	// Each day has a level of its own, which a model can learn for the past alone.
	days := func(first, perDay int) func(*rand.Rand, int) []any {
		return func(rng *rand.Rand, row int) []any {
			day, a, b := first+row/perDay, rng.Float64(), rng.Float64()
			return []any{day, a, b, wave(a, b) + rand.New(rand.NewPCG(3, uint64(day))).NormFloat64() + rng.NormFloat64()/2}
		}
	}
	rows, test := invent(t, 1, 40_000, "day,a,b,y", days(0, 50)), invent(t, 2, 4000, "day,a,b,y", days(800, 10))
	for _, by := range []string{"day", ""} {
		f := fitSampling(t, rows, 8000, Settings{Config: config.Config{Split: config.ByTime, SplitBy: by}})
		requireHonest(t, f.Model(), test, 0.15)
	}
}

func TestValidationRowsCheckThePasses(t *testing.T) {
	noisier := func(rng *rand.Rand, _ int) []any {
		a, b := rng.Float64(), rng.Float64()
		return []any{a, b, wave(a, b) + 2*rng.NormFloat64()}
	}
	rows, test := invent(t, 1, 20_000, "a,b,y", noisyWave), invent(t, 3, 4000, "a,b,y", noisier)
	valid := testkit.Must(encode.PrepareValid(invent(t, 2, 2000, "a,b,y", noisier), "y", nil))
	requireHonest(t, fitSampling(t, rows, 2000, Settings{Valid: valid}).Model(), test, 0.06)
	testkit.OK(t, fitSampling(t, rows, 2000, Settings{Valid: valid, Config: config.Config{Method: config.Classic, N: 64}}).Model().CheckLevel(0.9))
}

func TestFewValidationRowsStillCalibrateQuantiles(t *testing.T) {
	const seeds, header = 12, "a,b,c,d,e,f,y"
	cells := func(rng *rand.Rand, _ int) []any {
		a := rng.Float64()
		return []any{a, rng.Float64(), rng.Float64(), rng.Float64(), rng.Float64(), rng.Float64(), 5*a + rng.NormFloat64()}
	}
	rows, test := invent(t, 1, 3000, header, cells), invent(t, 2, 500, header, cells)
	mean := 0.0
	for seed := range uint64(seeds) {
		valid := testkit.Must(encode.PrepareValid(invent(t, 3+seed, 50, header, cells), "y", nil))
		m := fitSampling(t, rows, 1000, Settings{Valid: valid, Config: config.Config{R: 30, Quantiles: []float64{0.1, 0.5, 0.9}}}).Model()
		found, _, err := m.PredictIntervals(t.Context(), test, 0.9, 0)
		testkit.OK(t, err)
		y := target(test)
		mean += share(y, func(row int) bool { return found.Lower[row] <= y[row] && y[row] <= found.Upper[row] }) / seeds
	}
	between(t, "the mean coverage", mean, 0.83, 0.95)
}

func TestWildTargetsAreLeftOutOfEveryPass(t *testing.T) {
	rows, test := invent(t, 1, 30_000, "a,b,y", noisyWave), invent(t, 2, 3000, "a,b,y", noisyWave)
	for _, cfg := range []config.Config{{}, {Method: config.Classic, N: 128, R: 5}} {
		spoiled := rows.Take(testkit.Must(Order{}.screenAll(rows)).numbers)
		clean := rmse(t, fitSampling(t, spoiled, 3000, Settings{Config: cfg}).Model(), test)
		target(spoiled)[12_345], target(spoiled)[29_999] = 99999, -50000
		for _, sampleRows := range []int{3000, 29_000, 30_000} {
			m := fitSampling(t, spoiled, sampleRows, Settings{Config: cfg}).Model()
			between(t, "the RMSE over the clean one", rmse(t, m, test)/clean, 0.9, 1.03)
			if testkit.Holds(t, fmt.Sprint(m.Warnings()), "left out 2 rows", "line 12347 has 99999", "line 30001 has -50000"); m.Rows != 29_998 || len(m.Warnings()) != 1 {
				t.Errorf("%d rows: %q", m.Rows, m.Warnings())
			}
		}
	}
}

func TestEveryLevelIsLearnedFromAllRows(t *testing.T) {
	shops := func(rng *rand.Rand, _ int) []any {
		shop, a := rng.IntN(1500), rng.Float64()
		return []any{fmt.Sprint("s", shop), a, 2*a + 2*rand.New(rand.NewPCG(3, uint64(shop))).NormFloat64() + rng.NormFloat64()}
	}
	f, test := fitSampling(t, invent(t, 1, 60_000, "shop,a,y", shops), 3000, Settings{}), invent(t, 2, 4000, "shop,a,y", shops)
	between(t, "the sample's RMSE", rmse(t, f.ofSample, test), 1.3, 2.3)
	between(t, "the RMSE", rmse(t, f.Model(), test), 0.95, 1.07)
	requireHonest(t, f.Model(), test, 0.08)
}

func TestLogLinksMatchTheWholeTablesTotal(t *testing.T) {
	for _, name := range []loss.Name{loss.Poisson, loss.Tweedie, loss.Gamma} {
		var means []float64
		claims := func(rng *rand.Rand, _ int) []any {
			a, b, years := rng.Float64(), rng.Float64(), 0.1+2*rng.Float64()
			mean := years * math.Exp(wave(a, b)/3)
			if means = append(means, mean); name == loss.Gamma {
				return []any{a, b, years, mean * distuv.Gamma{Alpha: 2, Beta: 2, Src: rng}.Rand()}
			}
			return []any{a, b, years, distuv.Poisson{Lambda: mean, Src: rng}.Rand()}
		}
		rows := invent(t, 1, 50_000, "a,b,years,y", claims)
		f := fitSampling(t, rows, 3000, Settings{Config: config.Config{Loss: name, Exposure: "years"}})
		found := predictions(t, f.Model(), rows)
		between(t, "the total over the table's", floats.Sum(found)/floats.Sum(target(rows)), 0.9999, 1.0001)
		between(t, "the error over the sample's", testkit.RMSE(means, found)/testkit.RMSE(means, predictions(t, f.ofSample, rows)), 0, 0.8)
	}
}

func TestRobustLossesAndQuantilesGainFromThePasses(t *testing.T) {
	var medians []float64
	skewed := func(rng *rand.Rand, _ int) []any {
		a, b := rng.Float64(), rng.Float64()
		medians = append(medians, wave(a, b))
		return []any{a, b, wave(a, b) + (0.5+a)*(rng.ExpFloat64()-math.Ln2)}
	}
	rows, levels := invent(t, 1, 50_000, "a,b,y", skewed), []float64{0.1, 0.5, 0.9}
	medians = nil
	test := invent(t, 2, 4000, "a,b,y", skewed)
	for _, cfg := range []config.Config{{Loss: loss.Absolute}, {Quantiles: levels}, {Loss: loss.Absolute, Effort: "thorough"}} {
		f := fitSampling(t, rows, 3000, Settings{Config: cfg})
		between(t, "the error over the sample's", testkit.RMSE(medians, predictions(t, f.Model(), test))/testkit.RMSE(medians, predictions(t, f.ofSample, test)), 0, 0.85)
		if cfg.Quantiles == nil {
			continue
		}
		quantiles, _, err := f.Model().PredictQuantiles(t.Context(), test, 0)
		testkit.OK(t, err)
		for k, level := range levels {
			between(t, "the share below", share(medians, func(i int) bool { return target(test)[i] < quantiles[k][i] }), level-0.035, level+0.035)
		}
	}
	f := fitSampling(t, invent(t, 1, 50_000, "a,b,y", noisyWave), 2000, Settings{Config: config.Config{Loss: loss.Huber}})
	between(t, "Huber's error over the sample's", testkit.RMSE(medians, predictions(t, f.Model(), test))/testkit.RMSE(medians, predictions(t, f.ofSample, test)), 0, 0.85)
}

func TestConstraintsHoldAfterThePasses(t *testing.T) {
	// The target breaks the constraint, and the passes could gain by following it.
	rows := invent(t, 1, 40_000, "a,b,shop,y", func(rng *rand.Rand, _ int) []any {
		a, b, shop := float64(rng.IntN(50))/50, rng.Float64(), rng.IntN(100)
		return []any{a, b, fmt.Sprint("s", shop), wave(a, b) + a*float64(shop%5-1) + rng.NormFloat64()}
	})
	const steps = 60
	sweeps := invent(t, 2, 50*steps, "a,b,shop,y", func(_ *rand.Rand, row int) []any {
		return []any{float64(row%steps-5) / 50, float64(row/steps) / 50, fmt.Sprint("s", row/steps), 0}
	})
	m := fitSampling(t, rows, 4000, Settings{Config: config.Config{Monotone: map[string]config.Direction{"a": "up"}}}).Model()
	for sweep := range slices.Chunk(predictions(t, m, sweeps), steps) {
		if !slices.IsSorted(sweep) || sweep[0] == sweep[steps-1] {
			t.Fatalf("the predictions do not rise: %v", sweep)
		}
	}
}

func TestBadRowsAreNamedWhereverTheyLie(t *testing.T) {
	for _, c := range []struct {
		cfg   config.Config
		cells []any
		want  string
	}{
		{config.Config{Loss: loss.Poisson}, []any{1, 1, -1}, "the target is -1"},
		{config.Config{Loss: loss.Poisson, Exposure: "b"}, []any{1, 0, 1}, "the exposure is 0"},
		{config.Config{Split: config.ByGroup, SplitBy: "a"}, []any{"NaN", 1, 1}, "in no group"},
		{config.Config{Split: config.ByTime, SplitBy: "a"}, []any{"NaN", 1, 1}, "no place in time"},
	} {
		rows := invent(t, 1, 5000, "a,b,y", func(rng *rand.Rand, row int) []any {
			if row == 4321 {
				return c.cells
			}
			return []any{row / 10, 1 + rng.Float64(), rng.IntN(4)}
		})
		_, err := Fit(t.Context(), inBatches(rows), Settings{Config: c.cfg, Target: "y", Rows: rows.Rows, Budget: Budget{SampleRows: 300}})
		testkit.Fails(t, err, "line 4323", c.want)
	}
}
