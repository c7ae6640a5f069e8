package adaptive

import (
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
)

const (
	quickPatience   = 0.35 // the last gains of a fit are its dearest
	quickDemand     = 3.5  // and so must be larger, too
	quickSteps      = 50.0 // whole steps, after which it ends even if it still gains: its promise is time
	thoroughMembers = 8    // as many networks as fit within ten times the default's time
	medianHaste     = 1.6  // a step towards the median falls short, as far rows have little weight in it
	spreadHaste     = 2.0  // a quantile's spread is a smoother and noisier target than its centre
	spreadPatience  = 0.3  // and so is soon learned
)

// effort is how hard one run of the loop works.
type effort struct {
	members     int     // networks to average
	haste       float64 // multiplies the automatic rate
	patience    float64 // multiplies the wait for a gain
	demand      float64 // multiplies the gain that is worth going on for
	mostSteps   float64 // an automatic r times the rate stays below it
	noTrials    bool
	openingOnly bool // it goes on until it stops, and no steady run follows
	replicas    trainset.Replicas
}

var standardEffort = effort{members: 1, haste: 1, patience: 1, demand: 1, mostSteps: math.Inf(1), replicas: trainset.UsualReplicas}

var hastyEffort = effort{members: 1, haste: 1, patience: quickPatience, demand: quickDemand, mostSteps: quickSteps}

func effortOf(p Params) effort {
	e := standardEffort
	switch p.Effort {
	case config.Quick:
		e = hastyEffort
		e.openingOnly, e.replicas = true, fewerReplicas
	case config.Thorough:
		e.members = thoroughMembers
	}
	if p.Loss.Name == loss.Quantile || p.Loss.Name == loss.Absolute {
		e.haste *= medianHaste
	}
	if p.Loss.Levels != nil {
		e.replicas = replicasForSpreads
	}
	return e
}

// spreadEffort is for the networks of a quantile's spread, which must predict every row without its target.
func spreadEffort() effort {
	e := standardEffort
	e.haste, e.patience = spreadHaste, spreadPatience
	e.replicas = func(int) (int, float64) { return 3, 1.0 / 3 }
	return e
}

// fewerReplicas halves them, unless a table needs every row to see its error and calibrate.
func fewerReplicas(units int) (replicas int, share float64) {
	replicas, share = trainset.UsualReplicas(units)
	if float64(units) < trialRows {
		return replicas, share
	}
	return (replicas + 1) / 2, share
}

// replicasForSpreads holds more rows out, as the spreads are learned from those alone.
func replicasForSpreads(units int) (replicas int, share float64) {
	if units < trainset.FewUnits {
		return trainset.UsualReplicas(units)
	}
	return int(num.Clamp(math.Ceil(trainset.MostHeldRows*4/float64(units)), 1, 3)), 1.0 / 8
}
