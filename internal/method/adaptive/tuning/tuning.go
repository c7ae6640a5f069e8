// Package tuning names Adaptive's mechanisms, so that bench/ablate can switch each off and see what it is worth.
package tuning

// Off holds the mechanisms that a fit must do without. The zero value is that of every user's fit.
type Off struct {
	Line        bool // the ridge plane on all columns
	Levels      bool // shrunk means by level
	Crossings   bool // of several columns' levels
	Bands       bool // levels crossed with stretches of a number
	LevelSlopes bool // a slope for each level
	Restraint   bool // levels wait for the rounds
	Places      bool // partitions see a category's levels in the order of their means
	Names       bool // whole numbers that name things are levels from the start
	LogLink     bool // the fit's own choice of one
	Clamp       bool // at a crowded floor or ceiling
	Total       bool // matching the targets' mean
	Opening     bool // of long steps, before the steady run
	Trials      bool // of recipes, in the opening
	Boxes       bool // partitions by cuts
	AlongSlopes bool // partitions along the directions of most change
	LinearForms bool // planes on z-scores
	Products    bool // the screen for products of columns
	Subsampling bool // rows that sit a round out
	Fade        bool // of a round, far from its rows
	LowRank     bool // the product of two large categories' vectors
	Neighbours  bool // the correction by the nearest rows
	Variants    bool // of the settings, among a thorough fit's members
	Votes       bool // that weigh those members
	Copies      bool // the memory of copied rows
}
