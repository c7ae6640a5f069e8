package cells

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// PlaneSolver turns cells' moments into ridge planes, a batch at a time.
type PlaneSolver struct {
	size, width int
	penalties   []float64 // for each slope
	batch       []kernel.Entry
	waiting     []waitingPlane

	moments, scratch, zeros []float64
}

// mostFolds is the most folds that rows may be in.
const mostFolds = 5

type waitingPlane struct {
	plane     []float32
	shrinkage float64
}

// Reset readies the solver for planes with a penalty on each slope, from records of that width.
func (s *PlaneSolver) Reset(penalties []float64, width int) {
	s.size, s.width, s.penalties = len(penalties)+1, width, penalties
	s.batch = num.Resized(s.batch, (s.size+1)*s.size)
	s.scratch = num.Resized(s.scratch, width*kernel.MomentRows)
	s.zeros = num.Resized(s.zeros, width*width)
}

// Add queues the plane of one output, fitted to the rows that are in all but not in without.
func (s *PlaneSolver) Add(plane []float32, all, without []float64, output int) {
	weight := all[0] - without[0]
	if weight < 1e-6 {
		return
	}
	lane, size := len(s.waiting)%kernel.Systems, s.size
	for a := range size {
		from, less := all[a*s.width:][:size+output+1], without[a*s.width:][:size+output+1]
		for b, at := a, a*size+a; b < size; b, at = b+1, at+size {
			s.batch[at][lane] = from[b] - less[b]
		}
		s.batch[size*size+a][lane] = from[size+output] - less[size+output]
	}
	for k, penalty := range s.penalties {
		diagonal := &s.batch[(k+1)*(size+1)][lane]
		*diagonal += penalty + *diagonal*1e-10
	}
	mean := s.batch[size*size][lane] / weight
	s.waiting = append(s.waiting, waitingPlane{plane, mean * interceptRows / (weight + interceptRows)})
	if len(s.waiting) == kernel.Systems {
		s.Flush()
	}
}

// Flush solves the queued planes.
func (s *PlaneSolver) Flush() {
	if len(s.waiting) == 0 {
		return
	}
	for e := 0; len(s.waiting) < kernel.Systems && e < len(s.batch); e++ {
		entry := &s.batch[e] // spare lanes get a real system, as stale numbers could be slow ones
		for lane := len(s.waiting); lane < kernel.Systems; lane++ {
			entry[lane] = entry[0]
		}
	}
	kernel.Solve(s.batch, s.size)
	solution := s.batch[s.size*s.size:]
	for lane, w := range s.waiting {
		solution[0][lane] -= w.shrinkage
		for k := range w.plane {
			w.plane[k] = float32(solution[k][lane])
		}
	}
	s.waiting = s.waiting[:0]
}

// FitCell queues a cell's planes, one for each output. Its rows are in one group for each fold, and
// learned says which folds each output learns from.
func (s *PlaneSolver) FitCell(planes, records []float32, groups *Grouping, cell int, learned [][]bool) {
	area, used, folds := s.width*s.width, s.size*s.width, len(learned[0])
	s.moments = num.Resized(s.moments, (folds+1)*area)
	all := s.moments[:area]
	clear(all[:used])
	var byFold [mostFolds][]float64 // nil for a fold without rows here
	for f := range folds {
		members := groups.Members(cell*folds+f, cell*folds+f+1)
		if len(members) == 0 || !learned[0][f] {
			continue
		}
		byFold[f] = s.moments[f*area:][:area]
		clear(byFold[f][:used])
		kernel.Moments(byFold[f], records, s.width, s.size, members, s.scratch)
		if f > 0 {
			floats.Add(all[:used], byFold[f][:used])
		}
	}
	for o, learns := range learned {
		without, parts := s.zeros, 0
		for f, moments := range byFold[:folds] {
			if moments == nil || learns[f] {
				continue
			}
			if parts++; parts == 1 {
				without = moments
			} else {
				without = floats.AddTo(s.moments[folds*area:][:used], without[:used], moments[:used])
			}
		}
		s.Add(planes[o*s.size:][:s.size], all, without, o)
	}
}

const interceptRows = 0.5 // of residual 0 pull each cell's mean in, so that one row does not set it
