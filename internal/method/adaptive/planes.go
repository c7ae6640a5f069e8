package adaptive

import (
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// interceptRows is how many rows of residual 0 a cell's mean is shrunk by.
const interceptRows = 0.5

// planeSolver turns cells' moments into ridge planes, a batch at a time.
type planeSolver struct {
	size, width int
	penalties   []float64 // for each slope
	batch       []kernel.Entry
	waiting     []waitingPlane

	moments, scratch, zeros []float64
}

type waitingPlane struct {
	plane     []float32
	shrinkage float64
}

func (s *planeSolver) reset(penalties []float64, width int) {
	s.size, s.width, s.penalties = len(penalties)+1, width, penalties
	s.batch = resized(s.batch, (s.size+1)*s.size)
	s.scratch = resized(s.scratch, width*kernel.MomentRows)
	s.zeros = resized(s.zeros, width*width)
}

// add queues the plane of one output, fitted to the rows that are in all but not in without.
func (s *planeSolver) add(plane []float32, all, without []float64, output int) {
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
		s.flush()
	}
}

// flush solves the queued planes.
func (s *planeSolver) flush() {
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

// fitCell queues a cell's planes: output 0 on all its rows, and output f without those of fold f.
// Its rows are in groups from firstKey on, one for each output.
func (s *planeSolver) fitCell(planes, records []float32, groups *grouping, firstKey, outputs int) {
	area, used := s.width*s.width, s.size*s.width
	s.moments = resized(s.moments, outputs*area)
	all := s.moments[:area]
	clear(all[:used])
	for f := range outputs {
		members := groups.members(firstKey+f, firstKey+f+1)
		if len(members) == 0 {
			continue
		}
		fold := s.moments[f*area:][:area]
		clear(fold[:used])
		kernel.Moments(fold, records, s.width, s.size, members, s.scratch)
		if f > 0 {
			for i, v := range fold[:used] {
				all[i] += v
			}
		}
	}
	for f := range outputs {
		without := s.zeros
		if f > 0 && len(groups.members(firstKey+f, firstKey+f+1)) > 0 {
			without = s.moments[f*area:][:area]
		}
		s.add(planes[f*s.size:][:s.size], all, without, f)
	}
}
