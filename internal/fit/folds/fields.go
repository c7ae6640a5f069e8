package folds

// The splitters of package crossval document these fields, and convert to these types.
type (
	// KFoldFields are those of crossval.KFold.
	KFoldFields struct {
		Folds int
		Seed  uint64
	}
	// GroupFields are those of crossval.GroupKFold.
	GroupFields struct {
		Column string
		Folds  int
		Seed   uint64
	}
	// TimeFields are those of crossval.TimeSeries.
	TimeFields struct {
		Column string
		Folds  int
	}
	// HoldoutFields are those of crossval.Holdout.
	HoldoutFields struct {
		TestShare float64
		Seed      uint64
	}
)

// Spec describes the split.
func (f KFoldFields) Spec() Spec { return Spec{Kind: KFold, Folds: f.Folds, Seed: f.Seed} }

// Spec describes the split.
func (f GroupFields) Spec() Spec {
	return Spec{Kind: Group, Column: f.Column, Folds: f.Folds, Seed: f.Seed}
}

// Spec describes the split.
func (f TimeFields) Spec() Spec { return Spec{Kind: Time, Column: f.Column, Folds: f.Folds} }

// Spec describes the split.
func (f HoldoutFields) Spec() Spec { return Spec{Kind: Holdout, TestShare: f.TestShare, Seed: f.Seed} }
