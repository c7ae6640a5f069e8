package season

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// fitRows takes rows of a time, a key and one more column.
func fitRows(x, y []float64, spec loss.Spec, isForecast bool) *Part {
	d := matrix.Data{X: matrix.RowMajor{Values: x, Rows: len(y), Cols: 3, Stride: 3}, Y: y, Roles: make([]matrix.Role, 3)}
	others := []Feature{{Name: "key", First: 1, Width: 1, MayName: true, Names: 1}, {Name: "other", First: 2, Width: 1}}
	found, _ := Fit(d, Question{Time: Feature{Name: "time"}, IsDate: true, Gap: -1, Features: others, Loss: spec, IsForecast: isForecast, Share: 1})
	return found.Part
}

func TestAYearEarlierIsTheSameDate(t *testing.T) {
	start := time.Date(1965, 7, 3, 0, 0, 0, 0, time.UTC)
	c := clock{isDate: true, origin: float64(start.Unix()) - day/2, length: day}.year()
	for step := range 4000 {
		for _, turns := range []int{-1, 1, 5} {
			at := start.AddDate(0, 0, step)
			got := start.AddDate(0, 0, c.earlier(step, turns))
			if isLeapDay := at.Month() == time.February && at.Day() == 29; !isLeapDay && !got.Equal(at.AddDate(-turns, 0, 0)) {
				t.Fatalf("%d years before %v is %v", turns, at, got)
			}
		}
	}
}

func TestAContestFindsTheBestMean(t *testing.T) {
	rng, c := rand.New(rand.NewPCG(1, 1)), newContest(3)
	for range 20_000 {
		first := rng.NormFloat64()
		c.add([]float64{first, 2 * rng.NormFloat64(), 3 * first}, 1)
	}
	testkit.Close(t, c.weights(0), []float64{0.8, 0.2, 0}, 0.02) // in inverse proportion to the variances
}

func TestNoiseHasNoPartAndAWalkSeldomHasASeason(t *testing.T) {
	var parts, seasons int
	for seed := range uint64(40) {
		rng, level := rand.New(rand.NewPCG(seed, 1)), 100.0
		var x, noise, walk []float64
		for step := range 450 + 20*int(seed) {
			level += rng.NormFloat64()
			x, noise, walk = append(x, float64(step)*day, 0, 0), append(noise, rng.NormFloat64()), append(walk, level)
		}
		if fitRows(x, noise, loss.Spec{}, true) != nil {
			parts++
		}
		seasons += len(fitRows(x, walk, loss.Spec{}, true).cycles)
	}
	if parts > 2 || seasons > 2 {
		t.Errorf("of 40 series, %d of noise have a part, and %d walks have a season", parts, seasons)
	}
}

// oddTable draws a small table of any spacing, with gaps, zeros and spikes.
func oddTable(rng *rand.Rand) (x, y []float64) {
	step := []float64{0.01, 1, hour, 12 * hour, day, week, month, year, 1e12}[rng.IntN(9)]
	steps, series := 1+int(math.Exp(7*rng.Float64())), 1+rng.IntN(2)*rng.IntN(6)
	jitter, kept, size := float64(rng.IntN(2)*rng.IntN(2)), 0.1+1.5*rng.Float64(), math.Pow(10, float64(rng.IntN(3)-1)*100*rng.Float64())
	for s := range series {
		first, last, zeros := rng.IntN(2)*rng.IntN(steps), steps-rng.IntN(2)*rng.IntN(steps), float64(rng.IntN(3))/2
		for i := first; i < last; i++ {
			for rng.Float64() < min(kept/2, 0.5) || rng.Float64() < kept && (len(y) == 0 || x[len(x)-3] < float64(i)*step) {
				other := rng.Float64()
				v := (2 + math.Sin(float64(i)*step/year*2*math.Pi) + float64(i)/50 + other) / (0.01 + rng.Float64()*float64(rng.IntN(50)/49) + 1)
				if rng.Float64() < zeros {
					v = 0
				}
				x, y = append(x, (float64(i)+jitter*rng.Float64())*step, float64(s), other), append(y, v*size)
			}
		}
	}
	return x, y
}

func TestOddTablesGiveFiniteShiftsThatSurviveSaving(t *testing.T) {
	rng, parts := rand.New(rand.NewPCG(2, 1)), 0
	for range 400 {
		x, y := oddTable(rng)
		if len(y) == 0 {
			continue
		}
		p := fitRows(x, y, loss.Spec{Name: []loss.Name{loss.Squared, loss.Poisson, loss.Absolute}[rng.IntN(3)]}, rng.IntN(2) == 0)
		if p == nil {
			continue
		}
		parts++
		var w wire.Writer
		p.Encode(&w)
		r := wire.NewReader(w.Data)
		loaded := Decode(r, 3)
		testkit.OK(t, r.Finish())
		for _, at := range []float64{-1e300, 0, x[len(x)-3], 1.1 * x[len(x)-3], 3 * x[len(x)-3], 1e300} {
			row := []float64{at, float64(rng.IntN(7)), 0.5}
			s := p.Shift(row)
			if sum := s.Scale + s.Add + s.Doubt + s.Widening; sum-sum != 0 || s.Scale < 0 || s != loaded.Shift(row) {
				t.Fatalf("row %v has the shift %+v, and once loaded %+v", row, s, loaded.Shift(row))
			}
		}
	}
	if parts < 50 {
		t.Errorf("only %d tables had a part", parts)
	}
}

func TestDamagedBytesAreRefusedOrHarmless(t *testing.T) {
	var x, y []float64
	for i := range 48 {
		x = append(x, float64(time.Date(2000, time.Month(1+3*(i/2)), 1, 0, 0, 0, 0, time.UTC).Unix()), float64(i%2), 0)
		y = append(y, float64(10+i+20*(i/2%4)))
	}
	p, row := fitRows(x, y, loss.Spec{}, true), []float64{2e9, 1, 0}
	if allocations := testing.AllocsPerRun(10, func() { p.Shift(row) }); allocations > 0 {
		t.Errorf("a row takes %v allocations", allocations)
	}
	var w wire.Writer
	p.Encode(&w)
	for at := range w.Data {
		for _, bits := range []byte{1, 0x40, 0xff} {
			w.Data[at] ^= bits
			r := wire.NewReader(w.Data)
			if damaged := Decode(r, 3); r.Err() == nil {
				damaged.Shifts(matrix.RowMajor{Values: append(x[:6:6], 2e9, 1, 0, 2e9, 9, 0), Rows: 4, Cols: 3, Stride: 3})
				damaged.Findings()
				damaged.Sketch()
			}
			w.Data[at] ^= bits
		}
	}
}
