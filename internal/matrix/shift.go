package matrix

// A Shift turns a network's answer for one row into a prediction, for an exposure of 1.
type Shift struct {
	Scale, Add float64
	// Doubt is a deviation of the prediction that the held-out rows do not show. It is relative if IsRelative is set.
	Doubt      float64
	IsRelative bool
	// Widening is how far a quantile moves out for each normal deviation between it and the level that is predicted.
	Widening float64
}

// NoShift leaves an answer as it is.
var NoShift = Shift{Scale: 1}

// Apply gives the prediction for an answer.
func (s Shift) Apply(answer float64) float64 {
	if s.Scale == 0 {
		return s.Add
	}
	return float64(answer*s.Scale) + s.Add
}
