package monotone

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
)

// system finds the heights of some atoms together, by least squares. Each atom has a ridge of its own,
// which takes away the share hurdle / gain of its height, where gain is what it takes off the squared
// error beyond what all the others can. So an atom fades out as its gain nears what chance would give.
type system struct {
	unknowns []*unknown
	gram     [][]float64
	inverse  [][]float64 // of gram plus the ridges, among the unknowns that are in; 0 elsewhere
	solution []float64
	feasible []float64 // the last solution without a wrong sign
	scratch  []float64
}

// unknown is one atom's part in a system.
type unknown struct {
	pull   float64 // the product of its values and the target
	hurdle float64
	sign   float64 // that its height must have, or 0
	ridge  float64
	in     bool
}

// The products come from float32, so an atom that is this close to a sum of others cannot be told from it.
const leastNovelty, leastRidge = 3e-5, 3e-6

// extend takes an unknown's products with the earlier ones, and then with itself.
func (s *system) extend(u *unknown, products []float64) {
	for k := range s.gram {
		s.gram[k], s.inverse[k] = append(s.gram[k], products[k]), append(s.inverse[k], 0)
	}
	s.unknowns, s.gram, s.inverse = append(s.unknowns, u), append(s.gram, products), append(s.inverse, make([]float64, len(products)))
	s.solution, s.feasible = append(s.solution, 0), append(s.feasible, 0)
}

// prune forgets the unknowns that are out.
func (s *system) prune() {
	for k := range s.gram {
		s.gram[k], s.inverse[k] = thoseIn(s.gram[k], s.unknowns), thoseIn(s.inverse[k], s.unknowns)
	}
	s.gram, s.inverse = thoseIn(s.gram, s.unknowns), thoseIn(s.inverse, s.unknowns)
	s.solution, s.feasible = thoseIn(s.solution, s.unknowns), thoseIn(s.feasible, s.unknowns)
	s.unknowns = thoseIn(s.unknowns, s.unknowns)
}

func thoseIn[T any](values []T, unknowns []*unknown) []T {
	kept := values[:0]
	for k, u := range unknowns {
		if u.in {
			kept = append(kept, values[k])
		}
	}
	return kept
}

// restart solves afresh, after the pulls or the products have changed.
func (s *system) restart() {
	clear(s.solution)
	for _, line := range s.inverse {
		clear(line)
	}
	for k, u := range s.unknowns {
		if novelty, pull := s.beyondOthers(k); novelty+u.ridge > leastRidge/2*s.gram[k][k] && s.gram[k][k] > 0 {
			s.enter(k, novelty, pull)
		} else {
			u.in = false
		}
	}
	s.mendSigns()
}

// beyondOthers gives the square and the pull of what the unknowns that are in leave of one that is not.
func (s *system) beyondOthers(k int) (novelty, pull float64) {
	s.scratch = num.Resized(s.scratch, len(s.unknowns))
	for j, line := range s.inverse {
		s.scratch[j] = floats.Dot(line, s.gram[k])
	}
	return s.gram[k][k] - floats.Dot(s.scratch, s.gram[k]), s.unknowns[k].pull - floats.Dot(s.solution, s.gram[k])
}

// enter must follow beyondOthers.
func (s *system) enter(k int, novelty, pull float64) {
	u := s.unknowns[k]
	u.in, s.scratch[k] = true, -1
	s.update(1/(novelty+u.ridge), -pull)
}

// update adds factor·v·vᵀ to the inverse and factor·pull·v to the solution, where v is the scratch space.
func (s *system) update(factor, pull float64) {
	for j, v := range s.scratch {
		if v != 0 {
			floats.AddScaled(s.inverse[j], factor*v, s.scratch)
		}
	}
	floats.AddScaled(s.solution, factor*pull, s.scratch)
}

// setRidge takes the unknown out if the ridge is infinite.
func (s *system) setRidge(k int, ridge float64) {
	u := s.unknowns[k]
	s.scratch = append(s.scratch[:0], s.inverse[k]...)
	s.update(-1/(s.inverse[k][k]+1/(ridge-u.ridge)), s.solution[k])
	if u.ridge = ridge; math.IsInf(ridge, 1) {
		u.in, s.solution[k] = false, 0
		clear(s.inverse[k])
		for _, line := range s.inverse {
			line[k] = 0
		}
	}
}

// mendSigns walks from the last feasible point to the solution, and drops each unknown that reaches 0
// on the way, as Lawson and Hanson do.
func (s *system) mendSigns() {
	for {
		first, share := -1, math.Inf(1)
		for k, u := range s.unknowns {
			if u.in && u.sign*s.solution[k] < 0 {
				if reached := s.feasible[k] / (s.feasible[k] - s.solution[k]); first < 0 || reached < share {
					first, share = k, reached
				}
			}
		}
		if first < 0 {
			copy(s.feasible, s.solution)
			return
		}
		for k := range s.feasible {
			s.feasible[k] += num.Clamp(share, 0, 1) * (s.solution[k] - s.feasible[k])
		}
		s.setRidge(first, math.Inf(1))
	}
}

// merit is an unknown's gain over its hurdle, or 0 if it cannot be used.
func (s *system) merit(k int, noise float64) (merit, novelty, pull float64) {
	u := s.unknowns[k]
	if u.in {
		novelty, pull = 1/s.inverse[k][k]-u.ridge, s.solution[k]/s.inverse[k][k]
	} else {
		novelty, pull = s.beyondOthers(k)
	}
	if novelty > leastNovelty*s.gram[k][k] && u.sign*pull >= 0 {
		merit = pull * pull / novelty / (u.hurdle * noise)
	}
	return merit, novelty, pull
}

// review lets an unknown in or out, or sets its ridge anew.
func (s *system) review(k int, noise float64) {
	u, ridge := s.unknowns[k], math.Inf(1)
	merit, novelty, pull := s.merit(k, noise)
	if merit > 1 {
		ridge = max(novelty/(merit-1), leastRidge*s.gram[k][k])
	}
	const worthUpdating = 0.01
	switch {
	case u.in && math.Abs(ridge-u.ridge) > worthUpdating*(novelty+u.ridge), u.in && !(merit > 1):
		s.setRidge(k, ridge)
	case !u.in && merit > 1:
		u.ridge = ridge
		s.enter(k, novelty, pull)
	default:
		return
	}
	s.mendSigns()
}

// settle reviews the unknowns from first on, the best first, and then all of them.
func (s *system) settle(first int, noise float64) {
	merits, order := make([]float64, len(s.unknowns)), []int(nil)
	for k := first; k < len(s.unknowns); k++ {
		merits[k], _, _ = s.merit(k, noise)
		order = append(order, k)
	}
	slices.SortStableFunc(order, func(a, b int) int { return num.OneIf(merits[a] < merits[b]) - num.OneIf(merits[a] > merits[b]) })
	for _, k := range order {
		s.review(k, noise)
	}
	for k := range s.unknowns {
		s.review(k, noise)
	}
}
