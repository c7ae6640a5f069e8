package state

import (
	"context"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/objective"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// Errors are in the units of Objective.Size. HeldOut is 0 if no row is held out.
type Errors struct{ Train, HeldOut float64 }

// sums are over some rows, for the output that learns from them all or for the one that holds each out.
type sums struct{ loss, squares, curvature float64 }

func (s *sums) add(other sums) {
	s.loss, s.squares, s.curvature = s.loss+other.loss, s.squares+other.squares, s.curvature+other.curvature
}

// Measure gives the errors as they stand, and changes nothing.
func (s *State) Measure(ctx context.Context) (Errors, error) {
	train, held, err := s.sumRows(ctx, false)
	return s.errorsOf(train, held), err
}

// Refresh makes the residuals and the weights those of a Newton step from the scores, and gives the errors.
func (s *State) Refresh(ctx context.Context) (Errors, error) {
	if robust, ok := s.Objective.(objective.Robust); ok {
		robust.Rebend(s.misses())
	}
	train, held, err := s.sumRows(ctx, true)
	if err != nil {
		return Errors{}, err
	}
	unit := s.Outputs[0].own.total / train.curvature
	s.Noise.Train, s.Noise.HeldOut = train.squares/train.curvature, train.squares/train.curvature
	if held.curvature > 0 {
		s.Noise.HeldOut, s.heldWeight = held.squares/held.curvature, unit*held.curvature
	}
	if !s.Objective.Quadratic() {
		err = s.EachSpan(ctx, len(s.Outputs)/2, func(_, from, to int) { s.weigh(from, to, float32(unit)) })
	}
	s.Errors = s.errorsOf(train, held)
	return s.Errors, err
}

func (s *State) errorsOf(train, held sums) Errors {
	var heldTotal float64
	for _, o := range s.Outputs {
		heldTotal += o.held.total
	}
	return Errors{s.Objective.Size(train.loss / s.Outputs[0].own.total), s.Objective.Size(held.loss / max(heldTotal, 1e-30))}
}

func (s *State) sumRows(ctx context.Context, linearise bool) (train, held sums, err error) {
	bySpan := make([][2]sums, s.Spans())
	work := len(s.Outputs) * (1 + 3*num.OneIf(!s.Objective.Quadratic())) / 2
	err = s.EachSpan(ctx, work, func(worker, from, to int) {
		totals := &bySpan[from/SpanTiles]
		for k, o := range s.Outputs {
			if !s.Objective.Quadratic() {
				s.newton(worker, k, from, to, linearise)
			}
			if k == 0 {
				totals[0] = s.sumSpan(worker, o, o.own.rows[from:to], from)
			}
			if o.Held != nil {
				totals[1].add(s.sumSpan(worker, o, o.held.rows[from:to], from))
			}
		}
	})
	for _, totals := range bySpan {
		train.add(totals[0])
		held.add(totals[1])
	}
	return train, held, err
}

// newton leaves an output's losses in the worker's scratch space. All outputs take output 0's curvature, so that
// they share a cell's moments; that changes no output's optimum.
func (s *State) newton(worker, output, from, to int, linearise bool) {
	n, o := s.newtons[worker].Resized(to-from), s.Outputs[output]
	s.newtons[worker] = n
	s.Objective.Newton(n, s.y.Slice(from, to), o.Scores[from:to])
	if !linearise {
		return
	}
	if output == 0 {
		copy(s.curvatures[from:to], n.Curvature)
	}
	limit := float32(math.MaxFloat32)
	if s.Objective.Link().Log {
		limit = 4 // a replica that is far from output 0 has another curvature
	}
	kernel.Divide(o.Residuals[from:to], n.Pull, s.curvatures[from:to], limit)
}

func (s *State) sumSpan(worker int, o *Output, shares []feature.Row, from int) sums {
	residuals := o.Residuals[from:][:len(shares)]
	if s.Objective.Quadratic() {
		p := feature.SumProducts(feature.Ones(len(shares)), residuals, shares)
		return sums{p.RR, p.RR, p.UU}
	}
	n := s.newtons[worker]
	kernel.Multiply(n.Curvature, shares, s.curvatures[from:])
	p := feature.SumProducts(feature.Ones(len(shares)), residuals, n.Curvature)
	return sums{feature.SumProducts(feature.Ones(len(shares)), n.Loss, shares).UR, p.RR, p.UU}
}

// weigh multiplies every kind of share by the curvatures, which it scales by unit.
func (s *State) weigh(from, to int, unit float32) {
	curvatures := s.curvatures[from:to]
	kernel.Combine(curvatures, curvatures, unit, curvatures, 0)
	kernel.Multiply(s.Searching[from:to], s.searched[from:], curvatures)
	for _, o := range s.Outputs {
		kernel.Multiply(o.Own[from:to], o.own.rows[from:], curvatures)
		if o.Held != nil {
			kernel.Multiply(o.Held[from:to], o.held.rows[from:], curvatures)
		}
	}
}

// misses samples those of held-out rows, or of any rows if none is held out.
func (s *State) misses() []float64 {
	const enough = 512
	rows := s.Held[:min(len(s.Held), enough)]
	for i := 0; len(s.Held) == 0 && i < min(s.Set.X.Rows, enough); i++ {
		rows = append(rows, int32(i))
	}
	count, holders := feature.TilesFor(len(rows)), s.Holders()
	y, scores := objective.Targets{Values: make([]feature.Row, count)}, make([]feature.Row, count)
	for k, i := range rows {
		*feature.At(y.Values, k) = *feature.At(s.y.Values, int(i))
		*feature.At(scores, k) = *feature.At(s.Outputs[holders[s.Set.Folds[i]]].Scores, int(i))
	}
	s.newtons[0] = s.newtons[0].Resized(count)
	s.Objective.Newton(s.newtons[0], y, scores)
	misses := make([]float64, len(rows))
	for k := range misses {
		misses[k] = float64(*feature.At(s.newtons[0].Miss, k))
	}
	return misses
}

// Judges is about how many held-out units their error rests on: all, if the losses are equal, and far fewer if a few are large.
func (s *State) Judges() float64 {
	var total, squares float64
	for from := 0; from < s.Set.X.Count(); from += SpanTiles {
		to := min(from+SpanTiles, s.Set.X.Count())
		for k, o := range s.Outputs {
			if o.Held == nil {
				continue
			}
			s.newton(0, k, from, to, false)
			losses := s.newtons[0].Loss
			kernel.Multiply(losses, losses, o.held.rows[from:])
			p := feature.SumProducts(feature.Ones(to-from), losses, feature.Ones(to-from))
			total, squares = total+p.UR, squares+p.RR
		}
	}
	if !(squares > 0) {
		return math.Inf(1)
	}
	return max(total*total/squares/(1+s.Set.Repeats), 1)
}
