package crossval

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
)

// Trial is how one candidate fared. It goes to JSON and back, with null for NaN and the text of its error.
type Trial struct {
	// N, R and W are the candidate's. Where it left one to the fit, that is the value as built.
	N, R int
	W    float64
	// Config fits the candidate again: it has zeros where the fit chooses.
	Config cfnlearn.Config
	// Scores has a score for each fold, and NaN for one that the candidate did not run.
	Scores []float64
	// Mean is their mean or, if a fold has fewer than 10 rows, one score of all the folds' predictions.
	Mean, Std float64
	// Rank is 1 for the winner. A tie goes to the smaller model. Under Adaptive, a gain that is
	// within the noise does not displace the candidate whose settings are all automatic.
	Rank int
	// Time is the candidate's share of the fits that it took part in.
	Time time.Duration
	// Complete is false if the candidate failed, was dropped by halving, or was cut short.
	Complete bool
	// Err says why the candidate failed, if it did.
	Err error
	// Rate is the candidate's: 0 if it is automatic, and for Classic.
	Rate float64
	// Also has the mean of each of [Options].Also by its name: NaN if it has no value on some fold.
	Also map[string]float64
	// Bytes is about the size of the saved model without its intervals, as the median over the folds.
	Bytes int
	// Weight is the candidate's share of the ensemble, if one was picked.
	Weight float64
}

func trialOf(t search.Trial, e *search.Evaluator) Trial {
	trial := Trial{
		N: t.Built.N, R: t.Built.R, W: t.Built.W, Rate: t.Built.Rate, Config: cfnlearn.Config(e.ConfigOf(t.Candidate).Clone()),
		Scores: slices.Clone(t.Scores), Mean: t.Mean, Std: t.Std, Rank: t.Rank, Bytes: t.Bytes, Weight: t.Weight,
		Time: time.Duration(t.Seconds * float64(time.Second)), Complete: t.Status == search.Complete,
		Also: byName(e.AlsoNames(), t.AlsoAt),
	}
	if t.Fault != "" {
		trial.Err = errors.New(t.Fault)
	}
	return trial
}

// byName is nil if there are no names.
func byName(names []string, valueAt func(int) float64) (values map[string]float64) {
	for i, name := range names {
		if values == nil {
			values = map[string]float64{}
		}
		values[name] = valueAt(i)
	}
	return values
}

type trialJSON struct {
	N        int                     `json:"n"`
	R        int                     `json:"r"`
	W        float64                 `json:"w"`
	Rate     float64                 `json:"rate"`
	Config   cfnlearn.Config         `json:"config"`
	Scores   []metric.Score          `json:"scores"`
	Mean     metric.Score            `json:"mean"`
	Std      metric.Score            `json:"std"`
	Also     map[string]metric.Score `json:"also,omitempty"`
	Rank     int                     `json:"rank"`
	Seconds  float64                 `json:"seconds"`
	Bytes    int                     `json:"bytes"`
	Weight   float64                 `json:"weight,omitempty"`
	Complete bool                    `json:"complete"`
	Error    string                  `json:"error,omitempty"`
}

// MarshalJSON implements [json.Marshaler].
func (t Trial) MarshalJSON() ([]byte, error) {
	j := trialJSON{
		N: t.N, R: t.R, W: t.W, Rate: t.Rate, Config: t.Config,
		Scores: metric.Convert[metric.Score](t.Scores), Mean: metric.Score(t.Mean), Std: metric.Score(t.Std), Also: convertMap[metric.Score](t.Also),
		Rank: t.Rank, Seconds: t.Time.Seconds(), Bytes: t.Bytes, Weight: t.Weight, Complete: t.Complete,
	}
	if t.Err != nil {
		j.Error = t.Err.Error()
	}
	return json.Marshal(j)
}

// UnmarshalJSON implements [json.Unmarshaler].
func (t *Trial) UnmarshalJSON(text []byte) error {
	var j trialJSON
	if err := json.Unmarshal(text, &j); err != nil {
		return err
	}
	*t = Trial{
		N: j.N, R: j.R, W: j.W, Rate: j.Rate, Config: j.Config,
		Scores: metric.Convert[float64](j.Scores), Mean: float64(j.Mean), Std: float64(j.Std), Also: convertMap[float64](j.Also),
		Rank: j.Rank, Time: time.Duration(math.Round(j.Seconds * float64(time.Second))), Bytes: j.Bytes, Weight: j.Weight, Complete: j.Complete,
	}
	if j.Error != "" {
		t.Err = errors.New(j.Error)
	}
	return nil
}

func convertMap[To, From ~float64](values map[string]From) map[string]To {
	if values == nil {
		return nil
	}
	converted := make(map[string]To, len(values))
	for name, v := range values {
		converted[name] = To(v)
	}
	return converted
}
