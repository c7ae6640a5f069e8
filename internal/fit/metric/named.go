package metric

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
)

// Names lists what Named takes, beside a pinball loss at one level.
var Names = []string{"rmse", "mse", "mae", "mape", "wape", "r2", "huber", "poisson", "gamma", "tweedie", "pinball"}

// The built-in metrics that have no setting.
var (
	RMSE    = ofErrors("rmse", false, (*Accumulator).RMSE)
	MSE     = ofErrors("mse", false, (*Accumulator).MSE)
	MAE     = ofErrors("mae", false, (*Accumulator).MAE)
	R2      = ofErrors("r2", true, (*Accumulator).R2)
	MAPE    = builtIn(Metric{Name: mapeName, start: startMAPE})
	WAPE    = builtIn(Metric{Name: "wape", start: startWAPE})
	Huber   = builtIn(Metric{Name: "huber", start: startHuber})
	Poisson = ofDeviance(loss.Poisson, 1)
	Gamma   = ofDeviance(loss.Gamma, 2)
)

const (
	devianceSuffix = "_deviance"
	mapeName       = "mape"
	pinballName    = "pinball"
)

func ofErrors(name string, higherIsBetter bool, read func(*Accumulator) float64) Metric {
	return builtIn(Metric{Name: name, HigherIsBetter: higherIsBetter, start: func(float64) tally {
		var a Accumulator
		return tally{a.addRow, func() float64 { return read(&a) }}
	}})
}

func ofDeviance(name loss.Name, power float64) Metric {
	return builtIn(Metric{Name: string(name) + devianceSuffix, Loss: loss.Spec{Name: name}, start: func(float64) tally {
		return meanOf(func(y, m float64) float64 { return deviance(power, y, m) })
	}})
}

// Tweedie is the mean deviance at a power from 1 to 2.
func Tweedie(power float64) Metric { return ofDeviance(loss.Tweedie, power) }

// Pinball is the pinball loss at one level.
func Pinball(level float64) Metric {
	m := meanPinball([]float64{level})
	m.Name = AtLevel(pinballName, level)
	return m
}

// AtLevel names a figure that belongs to one level, as in "pinball_0.9".
func AtLevel(name string, level float64) string {
	return name + "_" + strconv.FormatFloat(level, 'f', -1, 64)
}

func meanPinball(levels []float64) Metric {
	return builtIn(Metric{Name: pinballName, Loss: loss.Spec{Levels: levels}, start: func(level float64) tally {
		return meanOf(func(y, m float64) float64 { return pinball(level, y, m) })
	}})
}

// OfLoss is the metric that a fit under the loss minimises.
func OfLoss(fitted loss.Spec) Metric {
	switch fitted = fitted.Filled(); fitted.Name {
	case loss.Absolute:
		return MAE
	case loss.Huber:
		return Huber
	case loss.Poisson:
		return Poisson
	case loss.Gamma:
		return Gamma
	case loss.Tweedie:
		return Tweedie(fitted.Power)
	case loss.Quantile:
		return meanPinball(fitted.Levels)
	default:
		return RMSE
	}
}

// Named finds a built-in metric for a model fitted under a loss, which gives Tweedie's power and
// the pinball loss's levels. The empty name means that loss.
func Named(name string, fitted loss.Spec) (Metric, error) {
	fitted = fitted.Filled()
	if level, ok := levelIn(name); ok {
		m := Pinball(level)
		return m, cmp.Or(m.Loss.Validate(), m.CheckLevels(fitted.Levels))
	}
	switch {
	case name == "":
		return OfLoss(fitted), nil
	case name == pinballName && len(fitted.Levels) == 0:
		return meanPinball([]float64{0.5}), nil
	case name == pinballName:
		return meanPinball(fitted.Levels), nil
	}
	for _, m := range []Metric{RMSE, MSE, MAE, MAPE, WAPE, R2, Huber, Poisson, Gamma, Tweedie(cmp.Or(fitted.Power, loss.DefaultPower))} {
		if m.Name == name || m.Name == name+devianceSuffix {
			return m, nil
		}
	}
	return Metric{}, fmt.Errorf("the metric must be %s or such as pinball_0.9, not %q", strings.Join(Names, ", "), name)
}

func levelIn(name string) (level float64, ok bool) {
	text, ok := strings.CutPrefix(name, pinballName+"_")
	level, err := strconv.ParseFloat(text, 64)
	return level, ok && err == nil
}

// Own wraps a caller's function. A public metric is only a name and a function, so the name says
// which quantile a pinball loss reads, and which targets a deviance allows.
func Own(name string, higherIsBetter bool, score func(actual, predicted, weights []float64) float64) (Metric, error) {
	if name == mapeName && !higherIsBetter && reflect.ValueOf(score).Pointer() == reflect.ValueOf(MAPE.Func).Pointer() {
		return MAPE, nil // a caller's own of that name may have a rule for targets of 0
	}
	m := Metric{Name: name, HigherIsBetter: higherIsBetter, Func: score}
	if level, ok := levelIn(name); ok {
		m.Loss.Levels = []float64{level}
	}
	if kind, ok := strings.CutSuffix(name, devianceSuffix); ok && slices.Contains(Names, kind) {
		m.Loss.Name = loss.Name(kind)
	}
	return m, m.Loss.Validate()
}

// CurveLabel says what a fit's learning curve measures.
func CurveLabel(fitted loss.Spec) string {
	if len(fitted.Levels) > 0 {
		return "MAE of the median" // the rounds fit the median, and the levels are spread around it afterwards
	}
	return Label(OfLoss(fitted).Name)
}

// Label is the name as a person would write it.
func Label(name string) string {
	if level, ok := levelIn(name); ok {
		return fmt.Sprint("pinball loss at ", level)
	}
	return cmp.Or(map[string]string{
		"rmse": "RMSE", "mse": "MSE", "mae": "MAE", mapeName: "MAPE", "wape": "WAPE", "r2": "R²",
		"huber": "Huber loss", pinballName: "pinball loss",
		"poisson_deviance": "Poisson deviance", "gamma_deviance": "gamma deviance", "tweedie_deviance": "Tweedie deviance",
	}[name], name)
}
