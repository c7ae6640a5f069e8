package crossval

// Callers may write these without keys, so a new field would stop their code from building.
var (
	_ = Grid{nil, nil, nil}
	_ = Metric{"", false, nil}
)
