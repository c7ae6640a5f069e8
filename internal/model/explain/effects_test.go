package explain

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"
	"weak"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// term is a column, and what each of its rows adds to the target.
type term struct {
	table.Column
	truth []float64
}

func number(name string, rows int, draw func() float64, f func(float64) float64) term {
	t := term{Column: table.Column{Name: name, Kind: table.Number}}
	for range rows {
		v := draw()
		t.Values, t.truth = append(t.Values, v), append(t.truth, f(v))
	}
	return t
}

func category(name string, rows, levels int, random *rand.Rand) term {
	t := term{Column: table.Column{Name: name, Kind: table.Category}}
	for level := range levels {
		t.Levels = append(t.Levels, fmt.Sprint("level", level))
	}
	for range rows {
		code := min(random.IntN(levels), random.IntN(levels))
		t.Codes, t.truth = append(t.Codes, int32(code)), append(t.truth, 2*math.Cos(2*float64(code)))
	}
	return t
}

func nothing(float64) float64 { return 0 }

// additive has a column of each kind, and as many more that add a gentle slope.
func additive(seed uint64, rows, more int) []term {
	random := rand.New(rand.NewPCG(seed, 0))
	sometimes := func() float64 { return []float64{random.Float64(), math.NaN()}[random.IntN(5)/4] }
	terms := []term{
		number("wave", rows, random.Float64, func(v float64) float64 { return 2 * math.Sin(6*v) }),
		number("bowl", rows, random.NormFloat64, func(v float64) float64 { return 2 * math.Abs(v) }),
		number("skew", rows, random.ExpFloat64, func(v float64) float64 { return -v }),
		number("holes", rows, sometimes, func(v float64) float64 { return min(3*v, 3) }),
		category("town", rows, 4, random),
		number("flat", rows, func() float64 { return 7 }, nothing),
		number("empty", rows, math.NaN, nothing),
	}
	for row, v := range terms[3].truth {
		if math.IsNaN(v) {
			terms[3].truth[row] = -1
		}
	}
	for k := range more {
		terms = append(terms, number(fmt.Sprint("x", k), rows, random.Float64, func(v float64) float64 { return float64(1-k%2*2) * 2 * v }))
	}
	return terms
}

func tableOf(terms []term, target func(sum float64) float64) *table.Table {
	t := &table.Table{Rows: len(terms[0].truth)}
	y := make([]float64, t.Rows)
	for _, term := range terms {
		t.Columns = append(t.Columns, term.Column)
		floats.Add(y, term.truth)
	}
	for row, sum := range y {
		y[row] = target(sum)
	}
	t.Columns = append(t.Columns, table.Column{Name: "y", Kind: table.Number, Values: y})
	return t
}

func same(v float64) float64 { return v }

func fit(t testing.TB, rows *table.Table, cfg config.Config) *model.Model {
	return testkit.Must(pipeline.Fit(t.Context(), testkit.Must(encode.Prepare(rows, "y", nil)), cfg))
}

// explained checks what holds for every model: the predictions are Predict's, and the effects add up.
func explained(t *testing.T, m *model.Model, rows *table.Table) map[string][]float64 {
	t.Helper()
	found, _, err := Rows(t.Context(), m, rows, 2)
	testkit.OK(t, err)
	want, _, err := m.Predict(t.Context(), rows, 1)
	testkit.OK(t, err)
	testkit.Close(t, found.Predictions, want, 0)
	sums, byName := slices.Repeat([]float64{found.Baseline}, rows.Rows), map[string][]float64{"": {found.Baseline}}
	for i, name := range Columns(m) {
		byName[name] = found.ByColumn[i]
		floats.Add(sums, found.ByColumn[i])
	}
	if m.Network.LogLink() {
		for row, sum := range sums {
			sums[row] = math.Exp(sum)
		}
	}
	testkit.Close(t, sums, want, 1e-10)
	return byName
}

// requireTerms allows each effect an error of a share of its term's spread. Terms of no spread must get 0.
func requireTerms(t *testing.T, effects map[string][]float64, terms []term, share float64) {
	t.Helper()
	for _, term := range terms {
		mean, spread := stat.MeanStdDev(term.truth, nil)
		centred := slices.Clone(term.truth)
		floats.AddConst(-mean, centred)
		if off := testkit.RMSE(centred, effects[term.Name]); !(off <= share*spread) {
			t.Errorf("%s is off by %.3g, and its term's spread is %.3g", term.Name, off, spread)
		}
	}
}

func TestEffectsAreTheTermsOfAnAdditiveFunction(t *testing.T) {
	for more, share := range map[int]float64{0: 0.12, 13: 0.2, 40: 0.35} {
		t.Run(fmt.Sprint(more, " more columns"), func(t *testing.T) {
			train, test := tableOf(additive(1, 6000, more), same), additive(2, 2000, more)
			effects := explained(t, fit(t, train, config.Config{R: 300, N: 8}), tableOf(test, same))
			requireTerms(t, effects, test, share)
			if mean, spread := stat.MeanStdDev(train.Columns[len(test)].Values, nil); math.Abs(effects[""][0]-mean) > spread/20 {
				t.Errorf("the baseline is %v, and the mean target %v", effects[""][0], mean)
			}
		})
	}
}

func TestAProductIsSharedEvenly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	draw := func() float64 { return 2*random.Float64() - 1 }
	terms := []term{number("a", 3000, draw, nothing), number("b", 3000, draw, nothing)}
	for row := range terms[0].truth {
		half := terms[0].Values[row] * terms[1].Values[row] / 2
		terms[0].truth[row], terms[1].truth[row] = half, half
	}
	rows := tableOf(terms, same)
	requireTerms(t, explained(t, fit(t, rows, config.Config{R: 100}), rows), terms, 0.2)
}

func TestARareFlagInAWideTableKeepsItsEffect(t *testing.T) {
	const rows = 6000
	count := 0
	rare := func() float64 { count++; return float64(1 - min(count%150, 1)) }
	terms := append(additive(1, rows, 30), number("flag", rows, rare, func(v float64) float64 { return 30 * v }))
	all := tableOf(terms, same)
	requireTerms(t, explained(t, fit(t, all, config.Config{R: 200, N: 2}), all), terms[len(terms)-1:], 0.3)
}

func mixed(more int) *table.Table {
	const rows = 300
	random := rand.New(rand.NewPCG(3, 0))
	day := number("day", rows, func() float64 { return 1e9 + 1e8*random.Float64() }, func(v float64) float64 { return v/1e8 - 10 })
	day.Kind = table.Time
	years := number("years", rows, func() float64 { return 0.1 + random.Float64() }, nothing)
	return tableOf(append(additive(1, rows, more), day, years, category("shop", rows, 40, random)), func(sum float64) float64 { return math.Exp(sum / 8) })
}

func TestARowIsExplainedTheSameAloneAndAfterSaving(t *testing.T) {
	for name, cfg := range map[string]config.Config{
		"squared": {R: 20}, "classic": {Method: config.Classic, N: 64, R: 2}, "quantiles": {R: 20, Quantiles: []float64{0.1, 0.4, 0.9}},
		"exposure": {R: 20, Loss: loss.Poisson, Exposure: "years"}, "time": {R: 20, Split: config.ByTime, SplitBy: "day"},
	} {
		for _, more := range []int{0, 130} {
			t.Run(fmt.Sprint(name, more), func(t *testing.T) {
				rows := mixed(more)
				m := fit(t, rows, cfg)
				together := explained(t, m, rows)
				testkit.Close(t, slices.Concat(together["flat"], together["empty"]), make([]float64, 2*rows.Rows), 0)
				loaded := testkit.Must(modelfile.Unmarshal(testkit.Must(modelfile.Marshal(m))))
				for _, row := range []int{0, 151, 299} {
					for column, alone := range explained(t, loaded, rows.Slice(row, row+1)) {
						testkit.Close(t, alone, together[column][row%len(together[column]):][:1], 0)
					}
				}
			})
		}
	}
}

func TestTheExposuresEffectIsItsLogarithm(t *testing.T) {
	rows := mixed(0)
	m, years := fit(t, rows, config.Config{R: 20, Loss: loss.Poisson, Exposure: "years"}), rows.Columns[testkit.Must(rows.Find("years"))].Values
	copy(years, []float64{1, math.E, 0})
	if got := explained(t, m, rows)["years"][:3]; !slices.Equal(got, []float64{0, 1, math.Inf(-1)}) {
		t.Errorf("got %v", got)
	}
}

func TestAColumnThatNoPartReadsGetsZero(t *testing.T) {
	// The line would read every column, so this target has no use for one.
	random := rand.New(rand.NewPCG(3, 0))
	terms := []term{number("bend", 300, random.NormFloat64, func(v float64) float64 { return math.Cos(2 * v) })}
	for k := range 130 {
		terms = append(terms, number(fmt.Sprint("idle", k), 300, random.NormFloat64, nothing))
	}
	rows := tableOf(terms, func(sum float64) float64 { return sum })
	m := fit(t, rows, config.Config{R: 1, N: 2, Rate: 1})
	effects, unread := explained(t, m, rows), 0
	for _, column := range testkit.Must(Permutation(t.Context(), m, rows, m.Encoder.Names(), 1)) {
		if column.Value == 0 {
			unread++
			testkit.Close(t, effects[column.Column], make([]float64, rows.Rows), 0)
		}
	}
	if unread < 10 {
		t.Errorf("only %d columns are unread", unread)
	}
}

func TestTablesWithNothingToExplain(t *testing.T) {
	for _, terms := range [][]term{additive(1, 50, 0)[6:], additive(1, 1, 0), additive(1, 50, 0)[:1], additive(1, 50, 30)} {
		rows := tableOf(terms, func(float64) float64 { return 3 })
		m := fit(t, rows, config.Config{})
		testkit.Close(t, explained(t, m, rows)[""], []float64{3}, 1e-12)
		if found, _, err := Rows(t.Context(), m, rows.Slice(0, 0), 1); err != nil || len(found.ByColumn) != len(terms) {
			t.Errorf("no rows gave %v and %v", found, err)
		}
	}
}

func TestAModelWithoutABackgroundIsExplainedToo(t *testing.T) {
	terms := additive(1, 3000, 0)
	m := fit(t, tableOf(terms, same), config.Config{R: 200, N: 8})
	m.Encoder.Background = nil
	requireTerms(t, explained(t, m, tableOf(terms, same)), terms[:1], 0.15)
}

func TestARowCostsAFixedNumberOfPredictions(t *testing.T) {
	for _, more := range []int{0, 3, 10, 11, 300} {
		p := testkit.Must(newPlan(t.Context(), fit(t, mixed(more), config.Config{R: 5, Rate: 0.1}), 1))
		if steps := len(p.walks) * (len(p.groups) - 1); steps > mostSteps || steps < mostSteps/2 {
			t.Errorf("with %d more columns a row takes %d steps", more, steps)
		}
	}
}

func TestAPlanLastsAsLongAsItsModel(t *testing.T) {
	m := fit(t, mixed(0), config.Config{R: 5})
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := planFor(cancelled, m, 1)
	testkit.Fails(t, err, "canceled")
	if first := testkit.Must(planFor(t.Context(), m, 1)); first != testkit.Must(planFor(t.Context(), m, 1)) {
		t.Error("the plan was made twice")
	}
	key := weak.Make(m)
	for range 1000 {
		runtime.GC()
		if _, kept := plans.Load(key); !kept {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Error("the plan outlives its model")
}

func BenchmarkExplain(b *testing.B) {
	for _, cfg := range []config.Config{{Method: config.Adaptive, R: 200}, {Method: config.Classic}} {
		for _, more := range []int{0, 14, 128} {
			b.Run(fmt.Sprint(cfg.Method, "/columns=", 5+more), func(b *testing.B) {
				m, rows := fit(b, tableOf(additive(1, 3000, more), same), cfg), tableOf(additive(2, 4000, more), same)
				testkit.Ratio(b, "×predict",
					func() { _, _, _ = Rows(b.Context(), m, rows, 1) }, func() { _, _, _ = m.Predict(b.Context(), rows, 1) })
			})
		}
	}
}
