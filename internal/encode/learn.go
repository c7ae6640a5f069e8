package encode

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode/lexicon"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// mostly is the share at which nearly all of a column counts as all of it.
const mostly = 0.95

// Options say what an encoder is for.
type Options struct {
	// Codes leaves a category of many levels as codes, for a method that averages by level itself.
	// The encoder then reads no target.
	Codes bool
	// The rest are as in config.Config. The exposure and a column of groups are not encoded.
	Exposure string
	Monotone map[string]config.Direction
	Split    config.Split
	SplitBy  string
	Units    units.Units
	// Words has, by name, the lexicon of each column whose words were learned.
	Words map[string]*lexicon.Lexicon
	// NoBackground leaves the encoder's background to a later LearnBackground.
	NoBackground bool
	// Workers is how many columns are studied at once. With 0 it is one.
	Workers int
}

// Learn builds an encoder and the matrix to train on. Without codes, that matrix differs from what Apply
// gives for the same rows: no target of a row's unit goes into the mean of its level.
func Learn(d *Data, o Options) (*Encoder, matrix.Data, error) {
	return LearnFromSample(d, nil, o)
}

// LearnFromSample is Learn for a table that does not fit in memory. Medians come from the sample,
// and all else from the census, which must include the sample. The matrix is the sample's.
func LearnFromSample(sample *Data, census *Census, o Options) (*Encoder, matrix.Data, error) {
	workers := max(o.Workers, 1)
	if census == nil {
		census = censusOf(sample, workers)
	}
	special, err := o.findColumns(sample)
	if err != nil {
		return nil, matrix.Data{}, err
	}
	e := &Encoder{Unused: []string{sample.Target}, Warnings: slices.Clone(sample.Warnings), Split: o.Split, SplitBy: o.SplitBy}
	e.TargetNotation, e.Warnings = sample.TargetNotation, append(e.Warnings, sample.TargetNotation.Origin.Guesses...)
	x := &computed{rows: len(sample.Y)}
	data := matrix.Data{X: x, Y: sample.Y, Weights: sample.Weights, Units: o.Units.Of, InTimeOrder: o.Units.InTimeOrder}
	columns := inNameOrder(sample.Features)
	medians := mediansOf(columns, sample.Weights, workers)
	for i, column := range columns {
		if column.Name == special.group {
			e.Unused = append(e.Unused, column.Name)
			continue
		}
		l, err := newLesson(column, sample, census)
		if err != nil {
			return nil, matrix.Data{}, err
		}
		e.Warnings = append(e.Warnings, column.Notation.Origin.Guesses...)
		if o.Words[column.Name] != nil && isText(column) {
			feature, readers := l.learnText(o)
			e.Features, x.readers = append(e.Features, feature), append(x.readers, readers...)
			continue
		}
		if reason := l.reasonToLeaveOut(); reason != "" {
			e.Unused = append(e.Unused, column.Name)
			e.Warnings = append(e.Warnings, fmt.Sprintf("column %q is left out: %s", column.Name, reason))
			continue
		}
		e.Warnings = append(e.Warnings, l.mergeSpellings()...)
		feature, readers, err := l.learn(o, medians[i])
		if err != nil {
			return nil, matrix.Data{}, err
		}
		feature.Direction, feature.IsExposure = special.directions[column.Name], column.Name == special.exposure
		if feature.IsExposure {
			data.Exposure, readers = column.Values, nil
		}
		e.Features = append(e.Features, feature)
		x.readers = append(x.readers, readers...)
	}
	if len(x.readers) == 0 {
		e.Warnings = append(e.Warnings, "no feature is left, so the model predicts one value for every row")
	}
	if o.Units.Warning != "" {
		e.Warnings = append(e.Warnings, o.Units.Warning)
	}
	data.Roles, e.NeverNegative = e.Roles(), !census.HasNegative
	if !o.NoBackground {
		e.Background = e.LearnBackground(sample)
	}
	return e, data, nil
}

// lesson is all that is known of one training column.
type lesson struct {
	column *table.Column
	sample *Data
	tally  *Tally
	total  Sums
}

func newLesson(column *table.Column, sample *Data, census *Census) (lesson, error) {
	l := lesson{column: column, sample: sample, tally: census.Columns[column.Name], total: census.Total}
	if l.tally == nil || l.tally.Kind != column.Kind {
		return l, fmt.Errorf("column %q changed between two readings of the data", column.Name)
	}
	if l.tally.Overflowed {
		l.tally, l.total = tallyLevels(column, sample), sample.total()
	}
	return l, nil
}

func (l lesson) reasonToLeaveOut() string {
	distinct := len(l.tally.Levels)
	switch {
	case l.column.Notation.Origin.Index:
		return "it had no name, and is taken for an index; name it to use it"
	case l.tally.Present == 0:
		return "it has no values"
	// In a column that is mostly gaps, having a value at all may tell something.
	case distinct > maxOneHot && float64(distinct) >= mostly*float64(l.tally.Present) && 2*l.tally.Present > l.total.Rows:
		if l.column.Notation.Origin.Text {
			return "its text is unique to each row, and its words tell nothing of the target of held-out rows"
		}
		return "its text is unique to each row, like an identifier"
	}
	return ""
}

// learn takes the median of the sample, which is NaN if that has only gaps.
func (l lesson) learn(o Options, median float64) (Feature, []reader, error) {
	f := Feature{Name: l.column.Name, Kind: l.column.Kind, Notation: l.column.Notation, HasGaps: l.tally.Present < l.total.Rows}
	if f.Kind != table.Category {
		f.Min, f.Max, f.fewGaps = l.tally.Min, l.tally.Max, l.total.Rows-l.tally.Present < leastGapRows
		if f.Median = median; math.IsNaN(median) {
			f.Median = f.Min/2 + f.Max/2
		}
		if f.Kind == table.Time {
			f.parts = partsFor(l.column.Values, o.Codes)
			f.Notation.Century = cmp.Or(f.Notation.Century, parse.CenturyAround(parse.Year(f.Min), parse.Year(f.Max)))
		}
		return f, f.valueReaders(l.column.Values), nil
	}
	f.Levels = slices.Sorted(maps.Keys(l.tally.Levels))
	f.levels = newLevelIndex(f.Levels, f.Notation)
	f.learnWords(o.Words[f.Name], l.column)
	cells := f.matchLevels(l.column)
	if len(f.Levels) <= maxOneHot {
		f.scores = l.oneHot(f.Levels)
		return f, f.levelReaders(cells), nil
	}
	if o.Codes {
		f.scores, f.coding = l.counts(f.Levels), newCoding(f.Levels, usefulPhrases(f.Levels))
		return f, f.levelReaders(cells), nil
	}
	f.scores = [][]float64{l.means(f.Levels)}
	if slices.ContainsFunc(f.scores[0], func(v float64) bool { return v-v != 0 }) {
		return f, nil, fmt.Errorf("the target or the weights are too large to average over the levels of column %q", f.Name)
	}
	return f, []reader{f.meansWithout(cells, supportOf(f.Levels, l.tally, l.total), l.sample.sumsByUnit(cells, o.Units.Of))}, nil
}

// oneHot puts an unseen level at the mean of the training rows. Two levels need only one column.
func (l lesson) oneHot(levels []string) [][]float64 {
	scores := make([][]float64, len(levels))
	for i, level := range levels {
		scores[i] = make([]float64, len(levels)+1)
		scores[i][i] = 1
		if share := l.tally.Levels[level].Weight / l.total.Weight; share <= 1 {
			scores[i][len(levels)] = share
		}
	}
	if len(levels) == 2 {
		return scores[1:]
	}
	return scores
}

// means gives each level's smoothed target mean, and then the prior.
func (l lesson) means(levels []string) []float64 {
	prior, support := l.total.Target/l.total.Weight, supportOf(levels, l.tally, l.total)
	means := make([]float64, len(levels), len(levels)+1)
	for i, level := range levels {
		all := l.tally.Levels[level]
		means[i] = prior + (all.Target-float64(prior*all.Weight))/support[i]
	}
	return append(means, prior)
}
