package metric

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
)

// The values are those of scikit-learn's mean_tweedie_deviance and mean_pinball_loss.
func TestLossesMatchScikitLearn(t *testing.T) {
	y, m, w := []float64{2, 0.5, 1, 4}, []float64{0.5, 0.5, 2, 2}, []float64{1, 2, 3, 4}
	zeros := []float64{2, 0, 1, 4}
	check(t, "poisson", Poisson.Func(zeros, m, w), 1.256700413903814)
	check(t, "gamma", Gamma.Func(y, m, w), 0.6841116916640327)
	check(t, "tweedie", Tweedie(1.3).Func(zeros, m, w), 1.2490152590729433)
	check(t, "pinball", Pinball(0.9).Func(y, m, w), 0.885)
}

func TestValuesOutsideALossAreNaN(t *testing.T) {
	one := func(m Metric, y, predicted float64) float64 { return m.Func([]float64{y}, []float64{predicted}, nil) }
	for name, got := range map[string]float64{
		"a negative count": one(Poisson, -1, 1), "a zero under gamma": one(Gamma, 0, 1), "a prediction of 0": one(Poisson, 1, 0),
		"a negative prediction": one(Tweedie(1.5), 0, -1), "a power of 3": one(Tweedie(3), 1, 2), "a level of 1": one(Pinball(1), 1, 2),
		"no rows": Huber.Func(nil, nil, nil), "a NaN under Huber": one(Huber, 1, math.NaN()),
	} {
		if !math.IsNaN(got) {
			t.Errorf("%s gave %v", name, got)
		}
	}
	if _, err := Poisson.Finite([]float64{1}, Forecast{Point: []float64{-2}}, nil); err == nil || !strings.Contains(err.Error(), "above 0, and one is -2") {
		t.Errorf("got %v", err)
	}
}

func TestHuberIsTheLeastOverAllScales(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	errs, zeros := make([]float64, 500), make([]float64, 500)
	for i := range errs {
		errs[i] = rng.NormFloat64() / rng.Float64()
	}
	least := math.Inf(1)
	for scale := 0.1; scale < 20; scale *= 1.001 {
		total := 0.0
		for _, e := range errs {
			rho := e * e / scale / scale / 2
			if z := math.Abs(e) / scale; z > huberBend {
				rho = huberBend * (z - huberBend/2)
			}
			total += scale/2 + scale*rho
		}
		least = min(least, total/500)
	}
	if got := Huber.Func(errs, zeros, nil); math.Abs(got/least-1) > 1e-6 {
		t.Errorf("got %v, want %v", got, least)
	}
	check(t, "equal errors", Huber.Func([]float64{3e200, -3e200}, zeros[:2], nil), 3e200)
	check(t, "no error", Huber.Func(zeros, zeros, nil), 0)
}

func TestPinballReadsEachQuantile(t *testing.T) {
	fitted := loss.Spec{Levels: []float64{0.1, 0.9}}
	forecast := Forecast{Point: []float64{0}, Levels: fitted.Levels, Quantiles: [][]float64{{0}, {30}}}
	for name, want := range map[string]float64{"": 1.5, "pinball": 1.5, "pinball_0.1": 1, "pinball_0.9": 2, "mae": 10} {
		m, err := Named(name, fitted)
		if err != nil {
			t.Fatal(err)
		}
		got, _ := m.Finite([]float64{10}, forecast, nil)
		check(t, name, got, want)
	}
	own, _ := Own("pinball_0.9", false, Pinball(0.9).Func)
	got, _ := own.Finite([]float64{10}, forecast, nil)
	check(t, "a public pinball", got, 2)
}

func TestNamed(t *testing.T) {
	for fitted, want := range map[loss.Name]string{
		"": "rmse", loss.Absolute: "mae", loss.Huber: "huber", loss.Poisson: "poisson_deviance", loss.Gamma: "gamma_deviance", loss.Tweedie: "tweedie_deviance",
	} {
		if m, err := Named("", loss.Spec{Name: fitted}); err != nil || m.Name != want {
			t.Errorf("the %s loss is scored by %q, %v", fitted, m.Name, err)
		}
	}
	for _, name := range Names {
		if m, err := Named(name, loss.Spec{}); err != nil || m.HigherIsBetter != (name == "r2") {
			t.Errorf("%s gave %+v, %v", name, m, err)
		}
	}
	tweedie, _ := Named("tweedie", loss.Spec{Name: loss.Tweedie, Power: 1.2})
	check(t, "the fitted power", tweedie.Func([]float64{1}, []float64{3}, nil), deviance(1.2, 1, 3))
	for _, name := range []string{"auc", "pinball_2", "pinball_0.3"} {
		if _, err := Named(name, loss.Spec{Levels: []float64{0.5}}); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}
