package state

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// ImportancePower is above 1, so that many idle columns do not crowd out a few that matter.
	ImportancePower = 1.3
	importanceFloor = 0.04 // of the mean, so that no column is written off
	screenWeight    = 4.0  // what a column is seen to explain must outweigh the slopes that the model has
)

// UpdateImportance goes by the model's slopes, and by what each column explained of the residuals lately.
func (s *State) UpdateImportance() {
	if s.screen.due(s.Rounds) {
		s.screen.look(s)
	}
	for k := range s.Importance {
		size := s.Slopes.Size(k) + screenWeight*s.screen.sizes[k]
		s.Importance[k] = math.Pow(size/math.Sqrt(s.Noise.First), ImportancePower)
	}
	NormaliseImportance(s.Importance)
}

// NormaliseImportance leaves every column some chance of being drawn.
func NormaliseImportance(importance []float64) {
	floats.AddConst(importanceFloor*floats.Sum(importance)/float64(len(importance))+1e-12, importance)
	floats.Scale(1/floats.Sum(importance), importance)
}

// Products lists sets of scaled columns whose product lately explained far more of the residuals than chance would.
func (s *State) Products() [][]int { return s.screen.products }
