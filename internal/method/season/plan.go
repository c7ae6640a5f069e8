package season

import (
	"math"
	"slices"
)

// A plan is one way to forecast a level: a running mean, carried on along a slope.
type plan struct {
	memory int
	// trend is the memory of the slope, or 0 for none. It is the common series' if isShared is set.
	trend    int
	isShared bool
	// compounds makes the slope a rate of growth, where series move in proportion.
	compounds bool
	// follows moves the level as far as the common one has moved from its own mean of the same memory.
	follows bool
	// isCommon takes the common level for the series' own.
	isCommon bool
}

const (
	mostPlans = 20
	// lateReach is the half-lives of its memory over which a recent slope dies away.
	lateReach = 8
	// usualPlan stands in where there is no last season to repeat.
	usualPlan = 4
)

var (
	ownPlans = []plan{
		{memory: whole}, {memory: 5}, {memory: 4}, {memory: 3}, {memory: 2}, {memory: 1}, {memory: 0},
		{memory: whole, trend: whole}, {memory: 3, trend: whole}, {memory: 1, trend: whole},
		{memory: 2, trend: 4}, {memory: 2, trend: shortestSlope}, {memory: 3, trend: whole, compounds: true},
	}
	panelPlans = slices.Concat(ownPlans, []plan{
		{memory: 2, trend: whole, isShared: true}, {memory: 4, trend: whole, isShared: true, follows: true},
		{memory: 2, trend: 4, isShared: true}, {memory: 4, follows: true}, {memory: 3, isCommon: true},
	})
)

// line gives a plan's level at the origin, and its slope from there to a horizon.
func (p plan) line(own, common *standing, multiplies bool, horizon int) (level, slope float64) {
	const followed, mostRatio = 1, 4
	if p.isCommon {
		own = common
	}
	level, age, scale := own.level[p.memory], own.age[p.memory], 1.0
	if multiplies && common != nil {
		scale = ratio(level, common.level[p.memory])
	}
	if p.follows {
		change := common.level[followed] - common.level[p.memory]
		if multiplies {
			change = min(change, mostRatio*common.level[p.memory])
		}
		level, age = level+scale*change, common.age[followed]
	}
	slope = own.slope[p.trend]
	if p.isShared {
		slope = scale * common.slope[p.trend]
	}
	if p.compounds && multiplies {
		rate := ratio(slope, own.level[p.trend])
		level *= math.Exp(min(rate*age, 1))
		return level, level * math.Expm1(min(rate*float64(horizon), 1)) / float64(horizon)
	}
	return level + slope*age, slope
}

// lasting is the share of a plan's slope that holds, on average, up to a horizon. One that came lately dies away as soon.
func (p plan) lasting(f *filter, horizon int) float64 {
	if p.trend == 0 || p.trend == whole {
		return 1
	}
	reach := lateReach * f.life[p.trend] / float64(horizon)
	return -reach * math.Expm1(-1/reach)
}

// carried is how many steps' worth of a slope is added by a horizon. Beyond the horizons that were tested, or the
// length of the series, the slope dies away over one and a half times that length.
func carried(horizon, tested, length int) float64 {
	const reach = 1.5
	sure := min(tested, length)
	if horizon <= sure {
		return float64(horizon)
	}
	return float64(sure) - reach*float64(length)*math.Expm1(-float64(horizon-sure)/(reach*float64(length)))
}
