// Package pipeline goes from a table to a model: units, wild rows, encoding, the method and calibration.
package pipeline

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/words"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// Draft is all of a fit but its network: the encoder, and the rows as a method takes them.
type Draft struct {
	Encoder *encode.Encoder
	// Data is the rows that the fit keeps, and Matrix is the same rows encoded.
	Data   *encode.Data
	Matrix matrix.Data
	// Valid is the validation rows that it keeps, if it has any.
	Valid *encode.Data
	// Config has its bounds in the matrix's terms.
	Config config.Config
	// Words is what passes need of the columns of text, if the rows are a sample.
	Words map[string]words.Sampled
}

// NewDraft screens the rows, gives them units and learns the encoder. If data is a sample, census
// describes the whole table, and the caller has left out wild rows and repeats among the validation rows;
// otherwise census is nil.
func NewDraft(ctx context.Context, data *encode.Data, census *encode.Census, cfg config.Config) (*Draft, error) {
	return newDraft(ctx, data, census, cfg, Encoding(cfg))
}

func newDraft(ctx context.Context, data *encode.Data, census *encode.Census, cfg config.Config, o encode.Options) (*Draft, error) {
	if err := errors.Join(cfg.Validate(), ctx.Err()); err != nil {
		return nil, err
	}
	data, err := encode.Screen(data, cfg)
	if err != nil {
		return nil, err
	}
	if cfg.SplitBy == data.Target && cfg.SplitBy != "" {
		return nil, fmt.Errorf("the rows cannot be split by column %q: it is the target", cfg.SplitBy)
	}
	if census == nil {
		data, o.Units, err = tamedWithUnits(ctx, data, cfg)
	} else {
		o.Units, err = findUnits(data, cfg)
	}
	if err != nil {
		return nil, err
	}
	d := &Draft{Data: data, Config: cfg}
	if err := d.learnWords(ctx, &o, census != nil); err != nil {
		return nil, err
	}
	data = d.Data
	if d.Encoder, d.Matrix, err = encode.LearnFromSample(data, census, o); err != nil {
		return nil, err
	}
	d.addSeasons(ctx, sampledShare(data, census))
	d.Encoder.Warnings = append(d.Encoder.Warnings, copiesOfTarget(numbersOf(data.Features), len(d.Encoder.Features), data.Y)...)
	if data.Valid != nil {
		if err := d.addValid(ctx, data.Valid); err != nil {
			return nil, encode.InValid(err)
		}
	}
	d.Config.Bounds, err = d.Encoder.Bounds(cfg.Bounds, data.Features)
	return d, err
}

func findUnits(d *encode.Data, cfg config.Config) (units.Units, error) {
	return units.FindWith(cfg.Workers, d.Features, d.Y, cfg.Split, cfg.SplitBy)
}

// tamedWithUnits leaves out wild rows and repeats among the validation rows, and finds the units of the rest.
func tamedWithUnits(ctx context.Context, d *encode.Data, cfg config.Config) (*encode.Data, units.Units, error) {
	ofAll := sync.OnceValues(func() (units.Units, error) { return findUnits(d, cfg) })
	tamed, err := withoutWild(ctx, d, cfg, "", func() []int32 {
		if cfg.Split != "" {
			return looseUnits(d, cfg)
		}
		found, _ := ofAll() // only a split can fail
		return found.Of
	})
	if err != nil {
		return nil, units.Units{}, err
	}
	var found units.Units
	if tamed == d {
		found, err = ofAll()
	} else {
		found, err = findUnits(tamed, cfg)
	}
	return withoutRepeatsInValid(tamed), found, err
}

// Encoding is how the settings want the columns.
func Encoding(cfg config.Config) encode.Options {
	return encode.Options{
		Codes:    cfg.Method != config.Classic,
		Exposure: cfg.Exposure, Monotone: cfg.Monotone, Split: cfg.Split, SplitBy: cfg.SplitBy,
		Workers: parallel.Workers(cfg.Workers),
	}
}

// Fit builds a model, with intervals if the method held rows out.
func Fit(ctx context.Context, data *encode.Data, cfg config.Config) (*model.Model, error) {
	return fitBy(ctx, data, cfg, method.Fit)
}

// builder makes a network of encoded rows, as method.Fit does.
type builder func(context.Context, matrix.Data, config.Config) (*method.Network, method.HeldOut, error)

// fitBy is Fit with another way to build the network, such as an ensemble's.
func fitBy(ctx context.Context, data *encode.Data, cfg config.Config, build builder) (*model.Model, error) {
	o := Encoding(cfg)
	o.NoBackground = true
	d, err := newDraft(ctx, data, nil, cfg, o)
	if err != nil {
		return nil, err
	}
	net, held, err := build(ctx, d.Matrix, d.Config)
	if err != nil {
		return nil, err
	}
	m := &model.Model{Target: data.Target, Rows: len(d.Data.Y), Skipped: data.Skipped, Wild: cfg.Wild, Encoder: d.Encoder, Network: net}
	m.Asked = model.NewAsked(cfg).With(data)
	var background encode.Background
	parallel.Both(cfg.Workers, func() { m, err = d.complete(ctx, m, held, cfg) }, func() { background = d.Encoder.LearnBackground(d.Data) })
	if err != nil {
		return nil, err
	}
	m.Encoder.Background = background
	return m, nil
}

// complete gives a model its ground and its intervals.
func (d *Draft) complete(ctx context.Context, m *model.Model, held method.HeldOut, cfg config.Config) (*model.Model, error) {
	m.Ground = d.Ground(m.Network, held)
	switch {
	case d.Valid != nil && len(held.Quantiles) > 0:
		// The quantiles' spreads were learned from these rows, so only the held-out ones are fair.
		return CalibrateOnAnswers(ctx, m, d.Valid, held)
	case d.Valid != nil:
		return calibrateOnFresh(ctx, m, d.Valid, cfg.Method != config.Classic, cfg.Workers)
	case len(held.Rows) == 0:
		return m, nil
	}
	// The units of a split by time are moments, and not the copies that a scale model must keep together.
	j := judges{Data: d.Data, held: held, steered: true, units: d.Matrix.Units, unitsAreKnown: !d.Matrix.InTimeOrder}
	return calibrateOnAnswers(ctx, m, j)
}

// Sweep returns what Fit and Predict would give for test at each w and r, indexed [w][r], for much
// less work. A zero is automatic. cfg is d.Config, with any n or rate.
func (d *Draft) Sweep(ctx context.Context, test *encode.Queries, cfg config.Config, rs []int, ws []float64) ([][]method.Swept, error) {
	grid, err := method.Sweep(ctx, d.Matrix, test.X, cfg, rs, ws)
	finished := map[*float64]bool{} // candidates may share their predictions
	isNew := func(answers []float64) bool {
		if len(answers) == 0 || finished[&answers[0]] {
			return false
		}
		finished[&answers[0]] = true
		return true
	}
	for _, byRounds := range grid {
		for _, swept := range byRounds {
			if len(swept.Quantiles) > 0 && isNew(swept.Quantiles[0]) {
				test.FinishQuantiles(swept.Quantiles, cfg.LossSpec())
				isNew(swept.Quantiles[cfg.LossSpec().Middle()])
			}
			if isNew(swept.Predictions) {
				test.Finish(swept.Predictions)
			}
		}
	}
	return grid, err
}
