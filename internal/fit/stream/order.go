package stream

import (
	"cmp"
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Order says what to gather in one pass. Gathering does not change it.
type Order struct {
	Settings
	Pass    int // from 0
	Done    bool
	Support encode.Support

	encoder     *encode.Encoder
	plan        *classic.Plan
	improvement *method.Pass
}

// Partial is what one pass has gathered from some rows. The zero value is that of no rows.
type Partial struct {
	Rows, Skipped int
	Census        encode.Census
	Sample        []Piece

	extent   *classic.Extent
	cellSums *classic.Sums
	passSums *method.PassSums
}

// Piece is the sampled rows of one batch.
type Piece struct {
	First          int // the batch's first row
	Features       *table.Table
	Y, Weights     []float64
	TargetNotation table.Notation
}

func (o *Order) sampleRows() int {
	const enoughForMedians = 1 << 17
	if o.Config.Method == method.Classic && o.Budget.SampleRows < o.Rows {
		return min(o.Budget.SampleRows, enoughForMedians)
	}
	return o.Budget.SampleRows
}

// Gather adds a batch to p. first is the number of the batch's first row in the whole table.
func (o *Order) Gather(ctx context.Context, p *Partial, batch *table.Table, first int) error {
	p.Rows += batch.Rows
	rest, weights, err := encode.TakeWeights(batch, o.Weight)
	if err != nil {
		return err
	}
	data, err := encode.PrepareBatch(rest, o.Target, weights)
	if err != nil {
		return err
	}
	if p.Skipped += data.Skipped; len(data.Y) == 0 {
		return nil
	}
	if o.Pass == 0 {
		return o.count(p, data, sample.Strata{Total: o.Rows, Count: o.sampleRows(), Seed: o.Config.Seed}.Pick(first, batch.Rows), first)
	}
	rows, err := o.encoder.ApplyToTraining(data, o.Support)
	switch {
	case err != nil:
		return err
	case o.improvement != nil:
		if p.passSums == nil {
			p.passSums = o.improvement.NewSums()
		}
		return o.improvement.Gather(ctx, p.passSums, rows, o.Config.Workers)
	case o.plan != nil:
		if p.cellSums == nil {
			p.cellSums = o.plan.NewSums()
		}
		return o.plan.Gather(ctx, p.cellSums, rows, o.Config.Workers)
	case p.extent == nil:
		p.extent = classic.NewExtent(o.encoder.Width())
	}
	return p.extent.Include(ctx, rows, o.Config.Workers)
}

// count takes a batch into the census, and its picked rows into the sample.
func (o *Order) count(p *Partial, data *encode.Data, picked []int, first int) error {
	p.Census.MaxLevels = o.Budget.MaxLevels
	if err := p.Census.Add(data); err != nil {
		return err
	}
	if data.Source != nil { // some rows were dropped, and the rest have moved up
		var moved []int
		for _, row := range picked {
			if at, found := slices.BinarySearch(data.Source, row); found {
				moved = append(moved, at)
			}
		}
		picked = moved
	}
	if len(picked) == 0 {
		return nil
	}
	chosen := data.Subset(picked)
	chosen.Features.Locate = nil
	compact := table.Builder{Capacity: len(picked)} // which drops the levels that were not picked
	err := compact.Append(chosen.Features)
	p.Sample = append(p.Sample, Piece{first, compact.Table(), chosen.Y, chosen.Weights, data.TargetNotation})
	return err
}

// Merge adds the partial of other rows, which it uses up.
func (p *Partial) Merge(other *Partial) error {
	p.Rows, p.Skipped, p.Sample = p.Rows+other.Rows, p.Skipped+other.Skipped, append(p.Sample, other.Sample...)
	p.Census.MaxLevels = max(p.Census.MaxLevels, other.Census.MaxLevels)
	return cmp.Or(
		p.Census.Merge(&other.Census),
		add(&p.extent, other.extent, (*classic.Extent).Add),
		add(&p.cellSums, other.cellSums, (*classic.Sums).Add),
		add(&p.passSums, other.passSums, (*method.PassSums).Add),
	)
}

func add[T any](sum **T, other *T, plus func(sum, other *T) error) error {
	if *sum == nil || other == nil {
		*sum = cmp.Or(*sum, other)
		return nil
	}
	return plus(*sum, other)
}

// takeSample joins the pieces in the table's order, and lets go of each as it does.
func (p *Partial) takeSample(target string) (*encode.Data, error) {
	slices.SortFunc(p.Sample, func(a, b Piece) int { return a.First - b.First })
	var features table.Builder
	for _, piece := range p.Sample {
		features.Capacity += len(piece.Y)
	}
	drawn := &encode.Data{Target: target, Y: make([]float64, 0, features.Capacity)}
	for i, piece := range p.Sample {
		piece.Features.Locate = nil
		if err := features.Append(piece.Features); err != nil {
			return nil, err
		}
		drawn.TargetNotation = piece.TargetNotation
		drawn.Y, drawn.Weights, p.Sample[i] = append(drawn.Y, piece.Y...), append(drawn.Weights, piece.Weights...), Piece{}
	}
	drawn.Features, p.Sample = features.Table(), nil
	return drawn, nil
}
