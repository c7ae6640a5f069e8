package state

import "github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"

// Sample is a few of a state's rows as one output sees them, for trials that must cost little.
// It serves to draft rounds, and has no scores.
type Sample struct {
	*State
	of   *Output
	rows []int32
}

// NewSample takes up to so many rows, for the first output that holds any out. There must be one.
func (s *State) NewSample(most int) *Sample {
	holder := s.Set.Holder(1)
	set, rows := s.Set.Sample(holder, most)
	small := &State{Set: set, Team: s.Team}
	small.Outputs = []*Output{{Residuals: small.NewRows(), Own: small.NewRows(), Held: small.NewRows()}}
	return &Sample{small, s.Outputs[holder], rows}
}

// Follow brings the residuals and the weights of the first rows up to date.
func (s *Sample) Follow(rows int) {
	o := s.Outputs[0]
	for k, row := range s.rows[:min(len(s.rows), rows)] {
		i := int(row)
		*feature.At(o.Residuals, k) = *feature.At(s.of.Residuals, i)
		*feature.At(o.Own, k), *feature.At(o.Held, k) = *feature.At(s.of.Own, i), *feature.At(s.of.Held, i)
	}
}
