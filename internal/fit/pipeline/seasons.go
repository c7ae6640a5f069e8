package pipeline

import (
	"context"
	"errors"
	"fmt"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method/season"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// mostTimesTried bounds the work on a table with many columns of times.
const mostTimesTried = 3

type withoutSeasons struct{}

// WithoutSeasons makes the fits under a context leave time to the network, to measure what forecasts are worth.
func WithoutSeasons(ctx context.Context) context.Context {
	return context.WithValue(ctx, withoutSeasons{}, true)
}

// addSeasons forecasts along the split's column or, without one, along whichever column of times matters most.
// It leaves the rest of the target in the matrix. share is that of the table's rows that the draft has.
func (d *Draft) addSeasons(ctx context.Context, share float64) {
	if d.Config.Method == config.Classic || ctx.Value(withoutSeasons{}) != nil {
		return
	}
	times := d.timesToTry()
	var best season.Fitted
	for _, i := range times {
		found, err := season.Fit(d.Matrix, d.question(i, share))
		if errors.Is(err, season.ErrTooShort) && d.Config.Split == config.ByTime && i == times[0] {
			d.warnf("column %q has %v: a later row is predicted as if it were at the last time", d.Encoder.Features[i].Name, err)
		}
		if found.Part != nil && (best.Part == nil || found.Gain > best.Gain) {
			best = found
		}
	}
	if best.Part == nil {
		return
	}
	d.Encoder.Offset, d.Matrix = best.Part, best.Rest
	if len(times) > 1 {
		d.warnf("several columns hold times, and forecasts go along %q: to choose another, split by time on it", best.Findings().Time)
	}
	const mostOfIt = 0.75
	if share < mostOfIt && d.Config.Split == config.ByTime && len(best.Findings().Keys) > 0 {
		d.warnf("in passes, the forecasts of each series rest on a sample of %.2g%% of the rows: raise the memory budget for better ones", 100*share)
	}
}

func (d *Draft) warnf(format string, values ...any) {
	d.Encoder.Warnings = append(d.Encoder.Warnings, fmt.Sprintf(format, values...))
}

// timesToTry lists features in order. A constraint rules one out, as a forecast might break it.
func (d *Draft) timesToTry() (features []int) {
	splitBy := -1
	if d.Config.Split == config.ByTime && d.Config.SplitBy != "" {
		splitBy = table.Match([]string{d.Config.SplitBy}, d.Encoder.Names())[0]
	}
	for i := range d.Encoder.Features {
		f := &d.Encoder.Features[i]
		isTime := i == splitBy && f.Kind != table.Category || splitBy < 0 && f.Kind == table.Time
		if !f.IsExposure && f.Direction == "" {
			f.IsForecast = isTime || f.Kind == table.Time
			if isTime && len(features) < mostTimesTried {
				features = append(features, i)
			}
		}
	}
	return features
}

func (d *Draft) question(time int, share float64) season.Question {
	q := season.Question{Loss: d.Config.LossSpec(), IsForecast: d.Config.Split == config.ByTime, Share: share, Workers: d.Config.Workers}
	for i, place := range d.Encoder.Places() {
		f := &d.Encoder.Features[i]
		one := season.Feature{Name: f.Name, First: place.First, Width: f.Width(), IsConstrained: f.Direction != ""}
		// A new group is a new series, whatever its columns say.
		if place.Names >= 0 && !one.IsConstrained && d.Config.Split != config.ByGroup {
			one.MayName, one.Names, one.OneHot = true, place.Names, place.OneHot
		}
		if i == time {
			q.Time, q.IsDate, q.Yearly, q.Gap = one, f.Kind == table.Time, place.Yearly, place.Gap
		} else {
			q.Features = append(q.Features, one)
		}
	}
	return q
}

// sampledShare is how much of a table some rows are.
func sampledShare(data *encode.Data, census *encode.Census) float64 {
	if census == nil {
		return 1
	}
	return min(1, float64(len(data.Y))/float64(census.Total.Rows))
}
