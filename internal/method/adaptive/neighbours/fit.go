package neighbours

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
)

const (
	leastRows  = 128     // fewer cannot show a gain
	mostRows   = 1 << 16 // more would make the model large, and a prediction slow
	searchWork = 3000    // rough nanoseconds for a row
	// mostResidualShare is above 1, as the rounds have shrunk the residuals. At 2, a training row is missed by no more than before.
	mostResidualShare = 2
	mostStages        = 6
)

const (
	glanceRows = 1024 // held-out rows are enough to tell whether to go on
	judgedRows = 2048 // and so many to choose among metrics
	leastStep  = 0.01 // of the squared error: a stage that gains less has failed, and two failures end the search
)

var (
	// promising is low, as most of a gain shows only in a learned metric.
	promising = bar{gain: 0.0025, sureness: 0.55}
	// afterStages are for going on after the first stage, and after any later one.
	afterStages = [2]bar{{gain: 0.015, sureness: 1.5}, {gain: 0.02, sureness: 2}}
	// worthwhile pays for slower predictions. The best of many tries must be surer than one would.
	worthwhile = bar{gain: 0.02, sureness: 2.5}
)

// usual is the covariance that a fit starts with. Its reach is in spacings.
var usual = covariance{reach: 3, noise: 0.03}

// Suits tells whether a set's model may be corrected. A correction could break a constraint.
func Suits(set *trainset.Set) bool {
	return set.HoldsOut() && len(set.Scales) > 0 && len(set.ConstrainedScales) == 0 && set.X.Rows >= leastRows && set.X.Rows <= mostRows
}

// fit is the work of one call of Fit.
type fit struct {
	state    *state.State
	features []int32
	x        feature.Tiles // every row's, on the grid
	replicas []*replica
	descent  descent
}

// Fit returns the correction of a finished model, and moves the held-out rows by it. It returns nil unless those rows show
// a clear gain. importance is by the caller's columns.
//
// Each replica learns a metric from its own rows, and draws on those alone. The kept model takes the mean of their metrics.
func Fit(ctx context.Context, s *state.State, importance []float64) (part.Part, error) {
	f := &fit{state: s}
	metric := f.chooseColumns(importance)
	for _, o := range s.Outputs {
		if o.Held == nil {
			continue
		}
		r := f.newReplica(o, metric)
		if r == nil {
			return nil, nil
		}
		f.replicas = append(f.replicas, r)
	}
	glance, err := f.judge(ctx, usual, glanceRows)
	if err != nil || !glance.clears(promising) {
		return nil, err
	}
	best, err := f.learnMetrics(ctx, glance)
	if err != nil || !best.clears(worthwhile) {
		return nil, err
	}
	c, err := f.chooseCovariance(ctx, best)
	if err != nil {
		return nil, err
	}
	return f.conclude(ctx, c)
}

// chooseColumns takes the most important, and gives the first metric, which stretches each by its importance.
func (f *fit) chooseColumns(importance []float64) []float32 {
	set := f.state.Set
	importanceOf := func(even int32) float64 { return importance[set.Scales[even/2].Column] + 1e-9 }
	for scale := range set.Scales {
		f.features = append(f.features, feature.Even(scale))
	}
	slices.SortStableFunc(f.features, func(a, b int32) int { return cmp.Compare(importanceOf(b), importanceOf(a)) })
	dims := min(len(f.features), mostColumns)
	f.features, f.x = f.features[:dims], newTiles(set.X.Rows, dims)
	metric := make([]float32, dims*dims)
	for column, even := range f.features {
		metric[column*dims+column] = float32(math.Sqrt(importanceOf(even)))
		for t := range f.x.Count() {
			to := &f.x.Tile(t)[column]
			for i, v := range &set.X.Tile(t)[even] {
				to[i] = onGrid(v)
			}
		}
	}
	return metric
}

// newIndex holds the rows that an output learns from. It is nil if they are too few.
func (f *fit) newIndex(o *state.Output, metric []float32) *index {
	ix, rows := new(index), make([]int32, 0, f.x.Rows)
	for i := range f.x.Rows {
		e := example{*feature.At(o.Scores, i), *feature.At(o.Residuals, i), *feature.At(o.Own, i)}
		if e.weight > 0 && num.Within([]float32{e.score, e.residual, e.weight}, mostValue) {
			rows, ix.examples = append(rows, int32(i)), append(ix.examples, e)
		}
	}
	if len(rows) < leastRows/2 {
		return nil
	}
	ix.x = f.x.Pick(rows)
	ix.setMetric(metric)
	ix.sort()
	return ix
}

// learnMetrics goes on in stages, of either kind, while the held-out rows gain by them.
func (f *fit) learnMetrics(ctx context.Context, glance verdict) (best verdict, err error) {
	if glance.gain >= afterStages[0].gain { // otherwise the first metric is no rival
		best, err = f.judge(ctx, usual, judgedRows)
	}
	for stage, failures, shear := 0, 0, false; err == nil && stage < mostStages && failures < 2; stage++ {
		var next verdict
		next, err = f.tryStage(ctx, shear, best)
		failures++
		if 1-next.gain < (1-leastStep)*(1-best.gain) {
			failures = 0
		}
		shear = shear != (failures > 0 || stage == 0)
		if next.gain > best.gain {
			best = next
		}
		if !best.clears(afterStages[min(stage, 1)]) {
			break
		}
	}
	return best, err
}

// tryStage undoes the stage unless it beats the best so far.
func (f *fit) tryStage(ctx context.Context, shear bool, best verdict) (verdict, error) {
	var before [][]float32
	f.descent.batch = max(mostBatch/len(f.replicas), leastBatch)
	for _, r := range f.replicas {
		before = append(before, r.metric)
		if err := f.descent.learn(ctx, f.state, r.index, shear); err != nil {
			return verdict{}, err
		}
	}
	next, err := f.judge(ctx, usual, judgedRows)
	for k := 0; k < len(before) && !(next.gain > best.gain); k++ {
		f.replicas[k].setMetric(before[k])
		f.replicas[k].sort()
	}
	return next, err
}

// chooseCovariance tries more noise and less, and a shorter reach.
func (f *fit) chooseCovariance(ctx context.Context, best verdict) (covariance, error) {
	chosen := usual
	for _, c := range []covariance{{3, 0.3}, {10, 0.002}, {1, 0.03}} {
		v, err := f.judge(ctx, c, judgedRows)
		if err != nil {
			return c, err
		}
		if v.gain > best.gain {
			chosen, best = c, v
		}
	}
	return chosen, nil
}

// conclude sets the shares by all the held-out rows.
func (f *fit) conclude(ctx context.Context, c covariance) (part.Part, error) {
	s := f.state
	v, err := f.judge(ctx, c, math.MaxInt)
	if err != nil {
		return nil, err
	}
	metric := make([]float32, len(f.replicas[0].metric))
	for _, r := range f.replicas {
		for k, row := range r.held {
			change := v.of(r.estimates[k], *feature.At(r.output.Scores, int(row)))
			*feature.At(r.output.Scores, int(row)) += change
			*feature.At(r.output.Residuals, int(row)) -= change
		}
		for k, factor := range r.metric {
			metric[k] += factor
		}
	}
	ix := f.newIndex(s.Outputs[0], metric)
	return &correction{f.features, ix, covariance{c.reach * ix.spacing(), c.noise}, v.shares}, nil
}
