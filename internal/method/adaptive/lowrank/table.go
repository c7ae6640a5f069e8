package lowrank

import (
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
)

const (
	// firstPenalty is a share of the largest singular value that noise alone would give. Each later stage has less.
	firstPenalty, penaltyFall = 0.5, 0.6
	stageSweeps               = 5
	longestStep               = 2   // the penalty shrinks the products, and a step above 1 undoes some of that
	sweepWork                 = 100 // rough nanoseconds for a row
)

// table is the rows of a set, by their two levels.
type table struct {
	state   *state.State
	keys    [2]feature.Key
	codes   [2][]int32
	members [2][][]int32 // the rows of each level
	random  []vector     // the second side's start
	noise   float64      // about the largest singular value of residuals that hold nothing
}

// factors are one output's vectors.
type factors struct {
	*state.Output
	left    []feature.Row // its residuals, less the two main effects
	vectors [2][]vector
}

func newTable(s *state.State, pair []int) *table {
	t := &table{state: s}
	for side, k := range pair {
		t.keys[side], t.codes[side] = s.Set.Keys[k], s.Set.Codes[k]
		t.members[side] = make([][]int32, t.keys[side].Count+1)
		for i, code := range t.codes[side] {
			t.members[side][code] = append(t.members[side][code], int32(i))
		}
		t.noise += math.Sqrt(s.Noise.HeldOut * float64(s.Set.X.Rows) / float64(t.keys[side].Count))
	}
	dice := random.New(0, 0) // its own, so that a try that fails leaves the fit as it was
	t.random = make([]vector, t.keys[1].Count+1)
	for code := range t.keys[1].Count {
		for k := range rank {
			t.random[code][k] = float32(dice.NormFloat64() * math.Pow(s.Noise.HeldOut, 0.25) / math.Sqrt(rank))
		}
	}
	return t
}

// start takes the main effects out, only so that the vectors leave them to package effects.
func (t *table) start(o *state.Output) *factors {
	const sweeps, shrinkage = 2, 5.0 // rows of residual 0
	left := slices.Clone(o.Residuals)
	for half := range 2 * sweeps {
		for _, rows := range t.members[half%2] {
			sum, weight := float32(0), float32(shrinkage)
			for _, i := range rows {
				w := *feature.At(o.Own, int(i))
				sum, weight = sum+w**feature.At(left, int(i)), weight+w
			}
			for _, i := range rows {
				*feature.At(left, int(i)) -= sum / weight
			}
		}
	}
	return &factors{o, left, [2][]vector{make([]vector, t.keys[0].Count+1), slices.Clone(t.random)}}
}

// stage is some sweeps of alternating least squares.
func (t *table) stage(ctx context.Context, f *factors, stage int) error {
	const tasks = 16
	penalty := max(t.noise*firstPenalty*math.Pow(penaltyFall, float64(stage)), 1e-9)
	for half := range 2 * stageSweeps {
		side := half % 2
		levels := t.keys[side].Count
		err := t.state.Each(ctx, tasks, len(t.codes[0])*sweepWork/2, func(_, task int) {
			for code := task * levels / tasks; code < (task+1)*levels/tasks; code++ {
				t.solve(f, side, code, penalty)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// solve fits one level's vector by ridge regression on the other side's. A few sweeps of Gauss-Seidel are enough, as the
// other side is about to move.
func (t *table) solve(f *factors, side, code int, penalty float64) {
	const sweeps, least = 3, 1e-12 // less would only make slow subnormal numbers
	var moments [rank]vector
	var pull vector
	for _, i := range t.members[side][code] {
		w, residual := *feature.At(f.Own, int(i)), *feature.At(f.left, int(i))
		other := &f.vectors[1-side][t.codes[1-side][i]]
		for a := 0; w > 0 && a < rank; a++ {
			weighted := w * other[a]
			pull[a] += weighted * residual
			for b := range a + 1 {
				moments[a][b] += weighted * other[b]
			}
		}
	}
	own := &f.vectors[side][code]
	for a := range rank {
		for b := range a {
			moments[b][a] = moments[a][b]
		}
	}
	for step := range sweeps * rank {
		a := step % rank
		own[a] = 0
		v := float64(pull[a]-moments[a].dot(own)) / (float64(moments[a][a]) + penalty)
		if math.Abs(v) > least {
			own[a] = float32(num.Clamp(v, -mostValue/longestStep, mostValue/longestStep))
		}
	}
}

func (t *table) effect(f *factors, row int) float32 {
	return f.vectors[0][t.codes[0][row]].dot(&f.vectors[1][t.codes[1][row]])
}

// verdict is what an output's held-out rows say of its vectors.
type verdict struct {
	step     float32
	gain     float64 // as a share of their sum of squares
	sureness float64 // the gain in standard errors
}

func (t *table) judge(f *factors) verdict {
	each := func(use func(weight, effect, residual float64)) {
		for i := range t.codes[0] {
			if w := *feature.At(f.Held, i); w > 0 {
				use(float64(w), float64(t.effect(f, i)), float64(*feature.At(f.left, i)))
			}
		}
	}
	var sums feature.Products
	each(func(w, u, r float64) { sums.Add(feature.Products{UU: w * u * u, UR: w * u * r, RR: w * r * r}) })
	step := min(sums.BestStep(), longestStep)
	scatter := 1e-300
	each(func(w, u, r float64) {
		fall := w * step * u * (2*r - step*u)
		scatter += fall * fall
	})
	return verdict{float32(step), sums.Share(step), sums.Fall(step) / math.Sqrt(scatter)}
}

// finish builds the step into the vectors, and gives each row's effect.
func (t *table) finish(f *factors, step float32) []feature.Row {
	for code := range f.vectors[0] {
		for k := range rank {
			f.vectors[0][code][k] *= step
		}
	}
	change := t.state.NewRows()
	for i := range t.codes[0] {
		*feature.At(change, i) = t.effect(f, i)
	}
	return change
}
