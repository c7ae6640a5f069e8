package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/assess"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/method/season"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/conformal"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// description is what inspect prints. Its JSON keys are part of the command's interface.
type description struct {
	Method          string              `json:"method"`
	N               int                 `json:"n"`
	R               int                 `json:"r"`
	W               float64             `json:"w"`
	Rate            *float64            `json:"rate,omitempty"` // 0 if it falls from round to round
	Activation      string              `json:"activation,omitempty"`
	Sequence        string              `json:"sequence,omitempty"`
	EmptyCells      string              `json:"empty_cells,omitempty"`
	Seed            uint64              `json:"seed"`
	Target          string              `json:"target"`
	Rows            int                 `json:"rows"`
	SkippedRows     int                 `json:"skipped_rows"`
	CalibrationRows int                 `json:"calibration_rows"`
	SizeBytes       int64               `json:"size_bytes"`
	Columns         []columnDescription `json:"columns"`
	LeftOut         []string            `json:"left_out"`
	TrainRMSE       []float64           `json:"train_rmse"`
	HeldOutRMSE     []float64           `json:"held_out_rmse,omitempty"`

	Effort    string    `json:"effort,omitempty"`
	Loss      string    `json:"loss"`
	Power     float64   `json:"power,omitempty"`
	Quantiles []float64 `json:"quantiles,omitempty"`
	Exposure  string    `json:"exposure,omitempty"`
	Split     string    `json:"split,omitempty"`
	SplitBy   string    `json:"split_by,omitempty"`
	// Under any loss but the squared one, these curves stand for those of the RMSE.
	TrainLoss   []float64 `json:"train_loss,omitempty"`
	HeldOutLoss []float64 `json:"held_out_loss,omitempty"`
	// HeldOutBelow is the share of the calibration rows at or below each quantile.
	HeldOutBelow []float64 `json:"held_out_below,omitempty"`
	// IntervalWidth is the mean width of the calibration rows' intervals at conformal.WidthLevel.
	IntervalWidth float64  `json:"interval_width,omitempty"`
	Warnings      []string `json:"warnings,omitempty"`
	// Members are an ensemble's networks. The settings and the curves above are then the first's.
	Members []memberDescription `json:"members,omitempty"`
	// Forecast is what the fit found in time, if it forecasts.
	Forecast *season.Findings `json:"forecast,omitempty"`

	goal, measure string
}

type memberDescription struct {
	Weight float64 `json:"weight"`
	N      int     `json:"n"`
	R      int     `json:"r"`
	W      float64 `json:"w"`
	Rate   float64 `json:"rate"`
	Seed   uint64  `json:"seed"`
	Loss   string  `json:"loss"`
}

type columnDescription struct {
	Name       string   `json:"name"`
	Type       string   `json:"type"`
	Gaps       bool     `json:"gaps"`
	Min        *float64 `json:"min,omitempty"`
	Max        *float64 `json:"max,omitempty"`
	Levels     int      `json:"levels,omitempty"`
	Terms      int      `json:"terms,omitempty"`
	Importance *float64 `json:"importance,omitempty"`
	Monotone   string   `json:"monotone,omitempty"`

	values string
}

func newInspect() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "inspect MODEL",
		Short: "Show a model's method, settings, loss, calibration, columns and importance",
		Args:  cli.Args("MODEL"),
		RunE: cli.Action(func(cmd *cobra.Command, args []string) error {
			m, err := modelfile.Load(args[0])
			if err != nil {
				return err
			}
			info, err := os.Stat(args[0])
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd, describe(m, info.Size()))
			}
			return cli.Print(cmd, describe(m, info.Size()).String())
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, with the learning curve too")
	return cmd
}

func describe(m *model.Model, size int64) *description {
	c := m.Config()
	fitted := c.LossSpec()
	d := &description{
		Method: string(c.Method), N: c.N, R: c.R, W: c.W, Seed: c.Seed,
		Activation: string(c.Activation), Sequence: string(c.Sequence), EmptyCells: string(c.EmptyCells),
		Target: m.Target, Rows: m.Rows, SkippedRows: m.Skipped, SizeBytes: size, LeftOut: []string{},
		Effort: string(c.Effort), Loss: string(fitted.Name), Power: fitted.Power, Quantiles: fitted.Levels,
		Exposure: c.Exposure, Split: string(c.Split), SplitBy: c.SplitBy, Warnings: m.Warnings(),
		goal: assess.Goal(c), measure: metric.CurveLabel(fitted),
	}
	if c.Method == config.Adaptive {
		d.Rate = &c.Rate
	}
	if fitted.Name == loss.Squared {
		d.TrainRMSE, d.HeldOutRMSE = m.Network.Curve()
	} else {
		d.TrainLoss, d.HeldOutLoss = m.Network.Curve()
	}
	if m.Calibration != nil {
		d.CalibrationRows, d.IntervalWidth, d.HeldOutBelow = m.Calibration.Rows(), m.Calibration.Width, m.Calibration.Shares
	}
	for _, member := range m.Network.Members() {
		own := member.Config
		d.Members = append(d.Members, memberDescription{member.Weight, own.N, own.R, own.W, own.Rate, own.Seed, string(own.LossSpec().Name)})
	}
	if m.Seasons() != nil {
		d.Forecast = new(m.Seasons().Findings())
	}
	importance := m.Importance()
	for i := range m.Encoder.Features {
		d.Columns = append(d.Columns, describeColumn(&m.Encoder.Features[i]))
		d.Columns[i].Monotone = string(c.Monotone[d.Columns[i].Name])
		if importance != nil && !m.Encoder.Features[i].IsExposure {
			d.Columns[i].Importance = &importance[i]
		}
	}
	for _, name := range m.Encoder.Unused {
		if name != m.Target {
			d.LeftOut = append(d.LeftOut, name)
		}
	}
	return d
}

func describeColumn(f *encode.Feature) columnDescription {
	c := columnDescription{Name: f.Name, Type: f.Kind.String(), Gaps: f.HasGaps, Min: &f.Min, Max: &f.Max}
	switch f.Kind {
	case table.Category:
		if c.Min, c.Max, c.Levels = nil, nil, len(f.Levels); f.HasGaps {
			c.Levels--
		}
		c.values = fmt.Sprintf("%d levels", c.Levels)
		c.addWords(f)
	case table.Time:
		c.values = parse.FormatTime(f.Min) + " to " + parse.FormatTime(f.Max)
	default:
		c.values = parse.FormatNumber(f.Min) + " to " + parse.FormatNumber(f.Max)
	}
	if f.HasGaps {
		c.values += ", and gaps"
	}
	if f.IsExposure {
		c.values = "the exposure"
	}
	return c
}

func (c *columnDescription) addWords(f *encode.Feature) {
	if f.Lexicon() == nil {
		return
	}
	c.Terms = len(f.Lexicon().Terms())
	if f.IsText() {
		c.Type, c.values = table.Text.String(), fmt.Sprintf("%d words and phrases", c.Terms)
	} else {
		c.values += fmt.Sprintf(", with %d words and phrases", c.Terms)
	}
}

func (d *description) String() string {
	settings := fmt.Sprintf("n = %d, r = %d, w = %v, ", d.N, d.R, d.W)
	switch {
	case d.Rate == nil:
		settings += fmt.Sprintf("%s activation, %s centres, empty cells: %s", d.Activation, d.Sequence, d.EmptyCells)
	case *d.Rate == 0:
		settings += fmt.Sprintf("a falling rate, seed = %d", d.Seed)
	default:
		settings += fmt.Sprintf("rate = %.3g, seed = %d", *d.Rate, d.Seed)
	}
	if d.Effort != "" {
		settings += ", " + d.Effort + " effort"
	}
	if d.Members != nil {
		settings = fmt.Sprintf("an ensemble of %d networks", len(d.Members))
	}
	for i, m := range d.Members {
		settings += fmt.Sprintf("\nmember %d\tweight %.3g: n = %d, r = %d, w = %v, seed = %d, %s loss", i+1, m.Weight, m.N, m.R, m.W, m.Seed, m.Loss)
	}
	intervals := "none: 'cfn calibrate' adds them"
	if d.CalibrationRows > 0 {
		intervals = fmt.Sprintf("calibrated on %d rows", d.CalibrationRows)
	}
	if d.IntervalWidth > 0 {
		intervals += fmt.Sprintf("; at %v their mean width is %.6g", conformal.WidthLevel, d.IntervalWidth)
	}
	summary := fmt.Sprintf("method\t%s\nsettings\t%s\ngoal\t%s\ntarget\t%s\nrows\t%d, and %d skipped\nintervals\t%s\nsize\t%d bytes\n",
		d.Method, settings, d.goal, printable(d.Target), d.Rows, d.SkippedRows, intervals, d.SizeBytes)
	if curve := slices.Concat(d.HeldOutRMSE, d.HeldOutLoss); len(curve) > 0 && d.Members == nil {
		summary += fmt.Sprintf("held-out %s\t%.6g\n", d.measure, curve[len(curve)-1])
	}
	for i, share := range d.HeldOutBelow[:min(len(d.HeldOutBelow), len(d.Quantiles))] {
		summary += fmt.Sprintf("quantile %v\t%s of the calibration rows are at or below it\n", d.Quantiles[i], assess.Percent(share))
	}
	if d.Forecast != nil {
		for _, line := range assess.Forecasts(*d.Forecast) {
			summary += line[0] + "\t" + line[1] + "\n"
		}
	}
	if len(d.LeftOut) > 0 {
		summary += "left out\t" + printable(strings.Join(d.LeftOut, ", ")) + "\n"
	}
	for _, warning := range d.Warnings {
		summary += "warning\t" + printable(warning) + "\n"
	}
	lines := []string{"column\ttype\timportance\tvalues"}
	for _, c := range d.Columns {
		importance := "-"
		if c.Importance != nil {
			importance = fmt.Sprintf("%.3f", *c.Importance)
		}
		lines = append(lines, strings.Join([]string{printable(c.Name), c.Type, importance, c.values}, "\t"))
	}
	return aligned(summary) + "\n" + aligned(strings.Join(lines, "\n")+"\n")
}

// printable quotes a name that would move the terminal's cursor.
func printable(name string) string {
	if strings.ContainsFunc(name, unicode.IsControl) {
		return strconv.Quote(name)
	}
	return name
}

func aligned(tabbed string) string {
	var text strings.Builder
	cells := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = cells.Write([]byte(tabbed)) // a strings.Builder takes everything
	_ = cells.Flush()
	return text.String()
}
