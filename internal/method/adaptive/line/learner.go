package line

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

const (
	blockColumns = 160 // are solved for at once: the cost grows as their cube
	mostBlocks   = 8
	// farthest is how many times a column's range the line goes on beyond it, where the rounds find nothing to add.
	// A skewed column of a hundred rows needs that much.
	farthest = 4
	// doubtPower shortens that fast as the rounds find more: they end at the range, and so cannot correct the line beyond.
	doubtPower = 16
	// luckyShare of the line's held-out error is where rounds can get by chance alone, on a few hundred rows.
	luckyShare = 0.9
)

// Learner keeps the line fitted to what the other parts leave. Held-out rows choose its penalty, which may be infinite.
type Learner struct {
	blocks     []*block
	intercepts []float64 // by output
	ridge      ridge
}

// block is some columns that are fitted together.
type block struct {
	scales   []int
	x        feature.Tiles
	features []int32     // in x
	slopes   [][]float64 // by output and column
}

// New takes the columns of numbers, or the most important of very many.
func New(s *state.State) *Learner {
	var scales []int
	for k := range s.Set.Scales {
		if s.Set.Scales[k].Places == nil && !s.Off.Line {
			scales = append(scales, k)
		}
	}
	if len(scales) > blockColumns {
		s.UpdateImportance()
		slices.SortStableFunc(scales, func(a, b int) int { return cmp.Compare(s.Importance[b], s.Importance[a]) })
	}
	l := &Learner{intercepts: make([]float64, len(s.Outputs))}
	for columns := range slices.Chunk(scales[:min(len(scales), mostBlocks*blockColumns)], blockColumns) {
		b := &block{scales: columns, slopes: make([][]float64, len(s.Outputs))}
		for o := range b.slopes {
			b.slopes[o] = make([]float64, len(columns))
		}
		b.read(s.Set)
		l.blocks = append(l.blocks, b)
	}
	return l
}

// read finds the columns' z-scores. The set's own serve, unless they cut off a tail that the line must follow.
func (b *block) read(set *trainset.Set) {
	b.x = set.X
	isCut := false
	for _, scale := range b.scales {
		_, differs := set.Scales[scale].Whole()
		b.features, isCut = append(b.features, feature.Linear(scale)), isCut || differs
	}
	if !isCut {
		return
	}
	b.x = feature.Tiles{Data: make([]feature.Row, set.X.Count()*len(b.scales)), Rows: set.X.Rows, Features: len(b.scales)}
	rows, _ := set.Raw.Dims()
	values := make([]float64, rows)
	for k, scale := range b.scales {
		for t := range set.X.Count() {
			b.x.Tile(t)[k] = set.X.Tile(t)[b.features[k]]
		}
		b.features[k] = int32(k)
		if whole, differs := set.Scales[scale].Whole(); differs {
			set.Raw.ReadColumn(values, 0, whole.Column)
			z := zScore(&whole)
			for i, source := range set.Source {
				b.x.Tile(i / feature.TileRows)[k][i%feature.TileRows] = float32(z.at(values[source]))
			}
		}
	}
}

// zScore is a term with a slope of 1, within the training range.
func zScore(scale *feature.Scale) term {
	t := term{column: scale.Column, slope: 1}
	t.mean, t.spread, t.low, t.high = scale.LinearForm()
	return t
}

// Update solves for the slopes before the first round. After that it moves only the intercepts, which
// a loss's curvature would otherwise let drift.
func (l *Learner) Update(ctx context.Context, s *state.State, b state.Batch) error {
	if b.Rounds > 0 || len(l.blocks) == 0 {
		return l.recentre(ctx, s)
	}
	for _, block := range l.blocks {
		if err := l.refit(ctx, s, block); err != nil {
			return err
		}
	}
	return nil
}

func (l *Learner) recentre(ctx context.Context, s *state.State) error {
	if s.Objective.Quadratic() {
		return nil
	}
	return s.Each(ctx, len(s.Outputs), s.Set.X.Rows*len(s.Outputs)/2, func(_, k int) {
		o := s.Outputs[k]
		mean := float32(feature.Mean(o.Residuals, o.Own))
		l.intercepts[k] += float64(mean)
		for from := 0; from < len(o.Scores); from += state.SpanTiles {
			o.Move(from, feature.Ones(min(state.SpanTiles, len(o.Scores)-from)), mean)
		}
	})
}

func (l *Learner) refit(ctx context.Context, s *state.State, b *block) error {
	steps, err := l.ridge.solve(ctx, s, b)
	if err != nil {
		return err
	}
	for o, step := range steps {
		l.intercepts[o] += float64(step[0])
		for k, change := range step[1:] {
			b.slopes[o][k] += float64(change)
		}
	}
	for k, scale := range b.scales {
		s.Slopes.AddEverywhere(scale, steps[0][1+k])
	}
	return s.EachSpan(ctx, len(steps)*(8+len(b.features))/16, func(_, from, to int) {
		var change [state.SpanTiles]feature.Row
		for o, step := range steps {
			for t := from; t < to; t++ {
				kernel.Project(change[t-from:][:1], b.x.Tile(t), b.features, step[1:])
			}
			kernel.AddScaled(change[:to-from], feature.Ones(to-from), step[0])
			s.Outputs[o].Move(from, change[:to-from], 1)
		}
	})
}

// Snapshot leaves the importance alone: the state's slopes include the line's.
func (l *Learner) Snapshot(s *state.State) state.Snapshot {
	left := s.Errors.HeldOut / (luckyShare*s.StartError + 1e-30)
	p, beyond := &plane{intercept: l.intercepts[0]}, farthest*math.Pow(min(left, 1), doubtPower)
	goesOn := s.Set.HoldsOut() && s.Objective.Quadratic() // a log link would magnify it, and a floor hide its errors
	for _, b := range l.blocks {
		for k, slope := range b.slopes[0] {
			scale, _ := s.Set.Scales[b.scales[k]].Whole()
			t := zScore(&scale)
			t.slope = slope
			if goesOn && !s.Set.IsTime(scale.Column) {
				margin := beyond * (t.high - t.low)
				t.low, t.high = t.low-margin, t.high+margin
			}
			if math.Abs(slope) > 1e-12 {
				p.terms = append(p.terms, t)
			}
		}
	}
	return func(sum *part.Sum, _ []float64) { sum.Parts = append(sum.Parts, p) }
}
