package ground

import (
	"cmp"
	"slices"
)

const leafSize = 8

// tree is a k-d tree. Fork i halves its run of the landmarks, between forks 2i + 1 and 2i + 2.
type tree struct {
	landmarks []float32
	forks     []fork
}

type fork struct {
	axis int
	cut  float32 // no landmark of the first half is above it, and none of the second below
}

// plant builds the tree, which a fit and a plain prediction do without.
func (m *Map) plant() {
	points := slices.Collect(slices.Chunk(m.Landmarks, len(m.Axes)))
	m.tree.forks = make([]fork, 2*len(points)/leafSize+1)
	m.split(0, points)
	m.tree.landmarks = slices.Concat(points...)
}

func (m *Map) split(node int, points [][]float32) {
	if len(points) <= leafSize {
		return
	}
	axis, widest := 0, float32(0)
	for k := range m.Axes {
		var spread float32
		for i, point := range points[:len(points)/2] {
			spread += m.Axes[k].apart(point[k], points[len(points)-1-i][k])
		}
		if spread > widest {
			axis, widest = k, spread
		}
	}
	slices.SortFunc(points, func(a, b []float32) int { return cmp.Compare(a[axis], b[axis]) })
	half := len(points) / 2
	m.tree.forks[node] = fork{axis, points[half][axis]}
	m.split(2*node+1, points[:half])
	m.split(2*node+2, points[half:])
}

type search struct {
	m               *Map
	point           [MaxAxes]float32
	gaps            [MaxAxes]float32 // what each axis adds to the squared distance from the point to the current box
	nearest, enough float32
}

// descend looks at the landmarks of a node, none of which is nearer than bound.
func (s *search) descend(node, from, to int, bound float32) {
	const rounding = 0.9999
	if s.nearest <= s.enough || bound*rounding >= s.nearest {
		return
	}
	m, axes := s.m, len(s.m.Axes)
	if to-from <= leafSize {
		for i := from; i < to; i++ {
			s.nearest = min(s.nearest, m.between(s.point[:axes], m.tree.landmarks[i*axes:]))
		}
		return
	}
	f, half := m.tree.forks[node], from+(to-from)/2
	sides := [2][3]int{{2*node + 1, from, half}, {2*node + 2, half, to}}
	if s.point[f.axis] >= f.cut {
		sides[0], sides[1] = sides[1], sides[0]
	}
	s.descend(sides[0][0], sides[0][1], sides[0][2], bound)
	before := s.gaps[f.axis]
	s.gaps[f.axis] = max(before, m.Axes[f.axis].apart(s.point[f.axis], f.cut))
	s.descend(sides[1][0], sides[1][1], sides[1][2], bound-before+s.gaps[f.axis])
	s.gaps[f.axis] = before
}
