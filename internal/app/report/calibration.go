package report

import (
	"context"
	"fmt"

	"gonum.org/v1/plot"

	"github.com/cfnlearn/cfnlearn/internal/fit/assess"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
)

// assess scores the page's rows, with intervals at those of the usual levels that the model can give.
func (p Page) assess(ctx context.Context) (*assess.Scores, error) {
	scores, err := assess.New(p.Model, nil, assess.UsualLevels(p.Model))
	if err != nil {
		return nil, err
	}
	return scores, scores.Add(ctx, p.Rows, p.Weights, p.Workers)
}

// calibrationSections shows the quantiles on all rows, and the intervals on the sampled ones.
func calibrationSections(d *drawing, all, sampled *assess.Scores) (sections []section) {
	if len(all.Quantiles) > 0 {
		rows := [][]string{{"quantile", "targets at or below it", "pinball loss"}}
		for _, q := range all.Quantiles {
			rows = append(rows, []string{fmt.Sprint(q.Level), assess.Percent(q.Held.Value()), number(all.Value(metric.Pinball(q.Level).Name))})
		}
		sections = append(sections, section{
			Title: "Calibration of the quantiles", Table: rows,
			Text:    "The quantile at 0.9 should have 90% of the targets at or below it. Tied targets, such as many zeros, can raise the share.",
			Figures: d.all(claimedAndHeld("Share of targets at or below each quantile", all.Quantiles)),
		})
	}
	if len(sampled.Intervals) > 0 {
		rows := [][]string{{"interval", "targets inside it", "mean width"}}
		for _, i := range sampled.Intervals {
			rows = append(rows, []string{fmt.Sprint(i.Level), assess.Percent(i.Held.Value()), number(i.Width.Value())})
		}
		sections = append(sections, section{
			Title: "Calibration of the intervals", Table: rows,
			Text:    fmt.Sprintf("The interval at 0.9 should hold 90%% of the targets. A dot below the line is an interval that is too narrow for these %d rows.", sampled.Errors.Rows()),
			Figures: d.all(claimedAndHeld("Share of targets inside each interval", sampled.Intervals)),
		})
	}
	return sections
}

func claimedAndHeld(title string, shares []assess.Share) figure {
	return func(p *plot.Plot) error {
		titled(p, title, "level", "share of targets")
		var levels, held []float64
		for _, share := range shares {
			levels, held = append(levels, share.Level), append(held, share.Held.Value())
		}
		addLine(p, []float64{0, 1}, []float64{0, 1}, orange)
		addDots(p, levels, held, blue, 2*dotRadius)
		return nil
	}
}
