package stream

import (
	"cmp"
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
	"github.com/cfnlearn/cfnlearn/internal/method/words"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Order says what to gather in one pass. Gathering does not change it.
type Order struct {
	Settings
	// Asked is the settings before the passes filled any in.
	Asked   *model.Asked
	Pass    int // from 0
	Done    bool
	Support encode.Support
	Holdout Holdout
	Wild    Exclusions
	Rare    Rare
	// Overlap is set in the first pass, if there are validation rows.
	Overlap units.Overlap
	// Words has an entry for each column whose words were learned from the sample.
	Words map[string]words.Sampled

	encoder     *encode.Encoder
	plan        *classic.Plan
	improvement *method.Pass
	// wordsNetwork is the network so far, in a pass that improves the words.
	wordsNetwork *method.Network
}

// Partial is what one pass has gathered from some rows. The zero value is that of no rows.
type Partial struct {
	Rows, Skipped int
	Unexposed     encode.Unexposed
	Census        encode.Census
	// Head is the table's first rows.
	Sample, Head []Piece
	Tails        Tails
	Repeats      map[uint64]int // how often each validation row was seen
	Held         int            // rows of the units that are held out
	Wild         WildRows
	Words        wordSums

	extent   *classic.Extent
	cellSums *classic.Sums
	passSums *method.PassSums
}

func (o *Order) sampleRows() int {
	const enoughForMedians = 1 << 17
	if o.Config.Method == config.Classic && o.Budget.SampleRows < o.Rows {
		return min(o.Budget.SampleRows, enoughForMedians)
	}
	return o.Budget.SampleRows
}

// Gather adds a batch to p. first is the number of the batch's first row in the whole table.
func (o *Order) Gather(ctx context.Context, p *Partial, batch *table.Table, first int) error {
	rows, err := o.screen(p, batch, first)
	switch {
	case err != nil || len(rows.Y) == 0:
		return err
	case o.Pass == 0:
		return o.count(p, rows, first, batch.Rows)
	}
	data, err := o.toLearnFrom(p, rows)
	if err != nil || len(data.Y) == 0 {
		return err
	}
	data, err = o.withWordScores(data)
	if err != nil {
		return err
	}
	if err := o.gatherWords(ctx, p, data); err != nil {
		return err
	}
	encoded, err := o.encoder.ApplyToTraining(data, o.Support)
	if err != nil {
		return err
	}
	return o.sum(ctx, p, encoded)
}

// screen checks a batch, and drops its rows that have no target, weight or exposure.
func (o *Order) screen(p *Partial, batch *table.Table, first int) (rows numbered, err error) {
	p.Rows += batch.Rows
	rest, weights, err := encode.TakeWeights(batch, o.Weight)
	if err != nil {
		return rows, err
	}
	data, err := encode.PrepareBatch(rest, o.Target, weights)
	if err != nil {
		return rows, err
	}
	data, unexposed, err := encode.ScreenBatch(data, o.Config)
	if err != nil {
		return rows, err
	}
	p.Skipped += data.Skipped
	p.Unexposed.Add(unexposed)
	rows = numbered{data, slices.Clone(data.SourceRows()), batch.Locate != nil}
	for row := range rows.numbers {
		rows.numbers[row] += first
	}
	return rows, nil
}

// count takes a batch of the given length into the census, and its picked rows into the sample.
func (o *Order) count(p *Partial, rows numbered, first, length int) (err error) {
	if _, err = (&Holdout{Split: o.Config.Split, SplitBy: o.Config.SplitBy}).holds(rows); err != nil {
		return err // a row with no group or no time
	}
	picked := o.strata().Pick(first, length)
	for i := range picked {
		picked[i] += first
	}
	if p.Sample, err = addPiece(p.Sample, rows, picked); err != nil {
		return err
	}
	p.Tails.Count = o.tailRows()
	if p.Tails.Count > 0 {
		if err := p.Tails.add(rows); err != nil {
			return err
		}
	}
	if o.Overlap.Keys != nil {
		p.Repeats = o.Overlap.Count(p.Repeats, rows.Features, rows.Y)
	}
	const mostHeadRows = 4096
	inHead, _ := slices.BinarySearch(rows.numbers, min(o.sampleRows()/4, mostHeadRows))
	p.Head, err = addPiece(p.Head, rows, rows.numbers[:inHead])
	p.Census.MaxLevels = o.Budget.MaxLevels
	return cmp.Or(err, p.Census.Add(rows.Data))
}

// toLearnFrom counts and drops the rows that are wild or held out.
func (o *Order) toLearnFrom(p *Partial, rows numbered) (*encode.Data, error) {
	dropped, err := o.Holdout.holds(rows)
	if err != nil {
		return nil, err
	}
	for row, y := range rows.Y {
		switch number := rows.numbers[row]; {
		case o.Wild.hasTarget(y, number):
			dropped[row] = true
			p.Wild.add(WildRows{1, []WildRow{{number, rows.place(row), y}}})
		case o.Wild.hasCell(number):
			dropped[row] = true
		case dropped[row]:
			p.Held++
		}
	}
	return o.Rare.weighed(rows, o.Rare.Boost).where(func(row int) bool { return !dropped[row] }).Data, nil
}

func (o *Order) sum(ctx context.Context, p *Partial, rows matrix.Data) error {
	switch {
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

// Merge adds the partial of other rows, which it uses up.
func (p *Partial) Merge(other *Partial) error {
	p.Rows, p.Skipped, p.Held = p.Rows+other.Rows, p.Skipped+other.Skipped, p.Held+other.Held
	p.Sample, p.Head = append(p.Sample, other.Sample...), append(p.Head, other.Head...)
	p.Tails.merge(other.Tails)
	if p.Repeats == nil {
		p.Repeats = other.Repeats
	} else {
		for key, times := range other.Repeats {
			p.Repeats[key] += times
		}
	}
	p.Unexposed.Add(other.Unexposed)
	p.Wild.add(other.Wild)
	p.Words.merge(other.Words)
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
