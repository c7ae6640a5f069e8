package assess

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/method/season"
)

// Forecasts says what a model found in time, as pairs of a topic and a phrase.
func Forecasts(f season.Findings) [][2]string {
	series := "one"
	if len(f.Keys) > 0 {
		quoted := make([]string, len(f.Keys))
		for i, name := range f.Keys {
			quoted[i] = strconv.Quote(name)
		}
		series = fmt.Sprintf("%d, named by %s", f.Series, strings.Join(quoted, " and "))
	}
	seasons := "none that forecast a later turn"
	if len(f.Cycles) > 0 {
		seasons = "by " + strings.Join(f.Cycles, " and by ")
		if f.Proportional {
			seasons += ", in proportion to the level"
		}
	}
	if f.IsUnderAYear {
		seasons += "; the history is too short to test a year's"
	}
	tested := fmt.Sprintf("up to %d steps ahead", f.Horizon)
	if f.OfLastValue > 0 {
		tested += fmt.Sprintf(": %.2f of the RMSE of repeating the last value", f.OfLastValue)
	}
	if f.OfLastSeason > 0 {
		tested += fmt.Sprintf(", and %.2f of the last season's", f.OfLastSeason)
	}
	return [][2]string{
		{"time", fmt.Sprintf("%q, in %d steps of %s", f.Time, f.Steps, f.Step)},
		{"series", series},
		{"seasons", seasons},
		{"trend", fmt.Sprintf("%.0f%% of the slopes is carried on", 100*f.Trend)},
		{"backtests", tested},
	}
}
