package line

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// penalties are in rows of residual 0, and each is four times the last. The last leaves no line.
var penalties = func() (all kernel.Entry) {
	for k := range all {
		all[k] = 1e-4 * math.Pow(4, float64(k))
	}
	all[len(all)-1] = 1e30
	return all
}()

const (
	blindPenalty = 7    // the place of the one that serves where no row is held out
	leastShare   = 0.02 // of the mean square slope: a smaller slope is held back no harder
)

// ridge solves for every penalty at once, in the lanes of kernel.Solve. The held-out rows' moments judge each.
type ridge struct {
	size, width int // of a system, and of a record
	folds       [][]float64
	scratch     []scratch
}

type scratch struct {
	records []float32
	wide    []float64
	weights [state.SpanTiles]feature.Row
	batch   []kernel.Entry
}

// candidates are an output's steps, for the intercept and then each slope, with a lane for each penalty.
type candidates struct {
	steps []kernel.Entry
	falls kernel.Entry // in the held-out rows' sum of squares
}

// solve gives each output's step from its slopes so far. It tries one penalty for all columns, and then penalties
// that spare the columns whose slopes came out large, which suits a table where few of many matter.
func (r *ridge) solve(ctx context.Context, s *state.State, b *block) ([][]float32, error) {
	slopes := b.slopes
	if err := r.sumMoments(ctx, s, b); err != nil {
		return nil, err
	}
	steps, least := make([][]float32, len(slopes)), math.Inf(-1)
	for range 1 + num.OneIf(s.Set.HoldsOut()) {
		tried := make([]candidates, len(slopes))
		err := s.Each(ctx, len(slopes), len(slopes)*r.size*r.size*(r.size+32)/4, func(worker, o int) {
			tried[o] = r.try(&r.scratch[worker], s.Set.Uses[o], o, slopes[o], factors(slopes[o], steps[o]))
		})
		if err != nil {
			return nil, err
		}
		best, fall := judge(s, tried)
		if !(fall > least) {
			break
		}
		least = fall
		for o, c := range tried {
			steps[o] = make([]float32, r.size)
			for k := range steps[o] {
				steps[o][k] = float32(c.steps[k][best])
			}
		}
	}
	return steps, nil
}

// factors multiply the penalty of each slope. They are 1 unless a step has been tried.
func factors(slopes []float64, step []float32) []float64 {
	squares := slices.Repeat([]float64{1}, len(slopes))
	for k := 0; step != nil && k < len(slopes); k++ {
		slope := slopes[k] + float64(step[1+k])
		squares[k] = slope*slope + 1e-30
	}
	mean := floats.Sum(squares) / float64(len(squares))
	for k, square := range squares {
		squares[k] = (1 + leastShare) / (square/mean + leastShare)
	}
	return squares
}

// judge gives the best penalty's place, and the larger of two that tie. A penalty whose solution failed never wins.
func judge(s *state.State, tried []candidates) (best int, fall float64) {
	if !s.Set.HoldsOut() {
		return blindPenalty, 0
	}
	best, fall = len(penalties)-1, -math.MaxFloat64
	for lane := range penalties {
		var total float64
		for _, c := range tried {
			total += c.falls[lane]
		}
		if total >= fall {
			best, fall = lane, total
		}
	}
	return best, fall
}

// sumMoments reads enough rows for chance to add under 1% to the squared error.
func (r *ridge) sumMoments(ctx context.Context, s *state.State, b *block) error {
	const leastRows, rowsPerColumn, tasks = 1 << 15, 256, 4
	r.size, r.width = 1+len(b.features), cells.RecordWidth(len(b.features), len(s.Outputs))
	r.scratch = num.Resized(r.scratch, s.Team.Size())
	area, folds := r.width*r.width, s.Set.FoldCount()
	count := min(s.Set.X.Count(), feature.TilesFor(max(leastRows, rowsPerColumn*r.size)))
	each := max(parallel.Chunks(count, tasks), state.SpanTiles)
	sums := make([][]float64, parallel.Chunks(count, each))
	err := s.Each(ctx, len(sums), count*area, func(worker, task int) {
		sums[task] = make([]float64, folds*area)
		for from, to := parallel.Span(task, count, each); from < to; from += state.SpanTiles {
			r.addMoments(sums[task], &r.scratch[worker], s, b, from, min(from+state.SpanTiles, to))
		}
	})
	if err != nil {
		return err
	}
	for _, more := range sums[1:] {
		floats.Add(sums[0], more)
	}
	r.folds = slices.Collect(slices.Chunk(sums[0], area))
	return nil
}

func (r *ridge) addMoments(sums []float64, room *scratch, s *state.State, b *block, from, to int) {
	x, weights, kept := b.x.Slice(from, to), room.weights[:to-from], s.Outputs[0]
	copy(weights, kept.Own[from:])
	if kept.Held != nil {
		kernel.AddScaled(weights, kept.Held[from:], 1)
	}
	residuals := make([][]feature.Row, len(s.Outputs))
	for k, o := range s.Outputs {
		residuals[k] = o.Residuals[from:]
	}
	room.records = num.Resized(room.records, x.Count()*feature.TileRows*r.width)
	room.wide = num.Resized(room.wide, r.width*kernel.MomentRows)
	cells.PackRecords(room.records, r.width, x, weights, b.features, residuals)
	var members [1 + trainset.MostReplicas][state.SpanTiles * feature.TileRows]int32
	var counts [len(members)]int
	for i, fold := range s.Set.Folds[from*feature.TileRows:][:x.Rows] {
		members[fold][counts[fold]] = int32(i)
		counts[fold]++
	}
	for fold := range s.Set.FoldCount() {
		kernel.Moments(sums[fold*r.width*r.width:], room.records, r.width, r.size, members[fold][:counts[fold]], room.wide)
	}
}

// moments adds up those of the folds that have a use.
func (r *ridge) moments(uses []trainset.Use, use trainset.Use) []float64 {
	total := make([]float64, r.size*r.width)
	for fold, moments := range r.folds {
		if uses[fold] == use {
			floats.Add(total, moments[:len(total)])
		}
	}
	return total
}

func (r *ridge) try(room *scratch, uses []trainset.Use, output int, slopes, factors []float64) candidates {
	size, own := r.size, r.moments(uses, trainset.Learns)
	room.batch = num.Resized(room.batch, (size+1)*size)
	pulls := room.batch[size*size:]
	for a := range size {
		for b := a; b < size; b++ {
			fill(&room.batch[b*size+a], own[a*r.width+b])
		}
		fill(&pulls[a], own[a*r.width+size+output])
	}
	fill(&room.batch[0], own[0]+1e-9)
	for k, slope := range slopes {
		diagonal := &room.batch[(1+k)*(size+1)]
		for lane, penalty := range penalties {
			penalty = penalty*factors[k] + diagonal[lane]*1e-10
			diagonal[lane] += penalty
			pulls[1+k][lane] -= penalty * slope
		}
	}
	kernel.Solve(room.batch, size)
	c := candidates{steps: slices.Clone(pulls)}
	if slices.Contains(uses, trainset.Holds) {
		r.appraise(&c, r.moments(uses, trainset.Holds), output)
	}
	return c
}

func fill(entry *kernel.Entry, v float64) {
	for lane := range entry {
		entry[lane] = v
	}
}

func (r *ridge) appraise(c *candidates, held []float64, output int) {
	step := make([]float64, r.size)
	for lane := range c.falls {
		for k := range step {
			step[k] = c.steps[k][lane]
		}
		for a, v := range step {
			moments := held[a*r.width:]
			c.falls[lane] += v * (2*(moments[r.size+output]-floats.Dot(moments[a+1:r.size], step[a+1:])) - moments[a]*v)
		}
	}
}
