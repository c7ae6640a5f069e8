package adaptive

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

var (
	atomRows       = 65536.0
	mostAtoms      = 128.0
	committeeRows  = 16000.0
	mostCommittee  = 4.0
	firstSearches  = 12.0
	laterSearches  = 3.0
	atomsPerSearch = 4.0
	plainHurdle    = 2.0
	rampHurdle     = 5.0
	tiltHurdle     = 3.0
	freeHurdle     = 8.0
	fadePower      = 1.0
	scannedColumns = 6.0
	freeShare      = 0.1
	plainShare     = 0.25
	tiltShare      = 0.25
	indexShare     = 0.1
	mostRamps      = 4.0
	twinCommittee  = 4.0
	eagerVisits    = 1000.0
)

// monotoneFitter keeps the atoms fitted to what the rest of the model leaves, as the rounds go by.
//
// A search for atoms looks at many, and would flatter any row that it saw. So each output finds its own,
// on its own rows. It has a committee of growers, whose mean is smoother than any one of them.
type monotoneFitter struct {
	t                  *trainer
	tiles              int // that atoms are fitted to
	committees         [][]*grower
	visits, nextSearch int
}

// grower is one set of atoms.
type grower struct {
	set   *trainingSet
	dice  random.Dice
	atoms []grown
	system
	weights   []feature.Row // as they were when the system's products were taken
	current   []feature.Row // the output's weights
	fit       []feature.Row // the sum of the atoms
	residuals []feature.Row
	change    []feature.Row // in the fit, during this visit
	earlier   []atom
	spare     [][]feature.Row
	base      []feature.Row
	variance  float64
	chances   []float64 // of each free column
}

// grown is an atom with its values for a height of 1.
type grown struct {
	atom
	values []feature.Row
}

// newMonotoneFitter returns nil if no column that varies has a constraint.
func newMonotoneFitter(t *trainer) *monotoneFitter {
	if len(t.set.constrained.sources) == 0 {
		return nil
	}
	f := &monotoneFitter{t: t, tiles: min(t.set.x.Count(), feature.TilesFor(int(atomRows)))}
	rows := func() []feature.Row { return make([]feature.Row, f.tiles) }
	for _, o := range t.outputs {
		committee := make([]*grower, committeeSize(t, o))
		for k := range committee {
			committee[k] = &grower{
				set: t.set, dice: random.Dice{Rand: rand.New(rand.NewPCG(t.rng.Uint64(), 3))}, current: o.own[:f.tiles], chances: t.chooser.importance,
				weights: rows(), fit: rows(), residuals: rows(), change: rows(), base: rows(),
			}
		}
		f.committees = append(f.committees, committee)
	}
	return f
}

func committeeSize(t *trainer, o *output) int {
	most := mostCommittee
	switch {
	case t.style.members > 1 || t.params.Effort == Quick: // the one averages whole networks, and the other has no time
		most = 1
	case o.number > 0:
		most = twinCommittee
	}
	return int(num.Clamp(committeeRows/float64(t.set.x.Rows), 1, most))
}

// refit looks for new atoms, and solves for all heights again.
func (f *monotoneFitter) refit(ctx context.Context) error {
	if f == nil {
		return nil
	}
	t := f.t
	f.visits++
	// Training rows look less noisy than they are, and rows that hang together tell less.
	caution := math.Sqrt(num.Clamp(t.noise.heldOut/(t.noise.train+1e-30), 1, 16)) * float64(t.set.x.Rows) / float64(min(t.set.independent, t.set.x.Rows))
	reweigh := f.visits == 1 || !t.objective.quadratic() && (f.visits < 8 || f.visits%4 == 0)
	searches := 0
	switch {
	case f.visits == 1:
		searches = int(firstSearches)
	case f.visits >= f.nextSearch:
		searches, f.nextSearch = int(laterSearches), f.visits+1+f.visits/int(eagerVisits)
	}
	return t.each(ctx, len(t.outputs), math.MaxInt, func(_, k int) {
		o, committee := t.outputs[k], f.committees[k]
		share := 1 / float32(len(committee))
		for _, g := range committee {
			copy(g.residuals, o.residuals)
			for _, other := range committee {
				if other != g {
					kernel.AddScaled(g.residuals, other.fit, share)
					kernel.AddScaled(g.residuals, g.fit, -share)
				}
			}
		}
		for _, g := range committee {
			g.visit(ctx, searches, reweigh, caution)
			kernel.AddScaled(o.residuals[:f.tiles], g.change, -share)
			kernel.AddScaled(o.scores[:f.tiles], g.change, share)
			f.carryOver(ctx, o, g, share)
		}
	})
}

// carryOver applies a visit's changes to the rows that the atoms were not fitted to.
func (f *monotoneFitter) carryOver(ctx context.Context, o *output, g *grower, share float32) {
	for tile := f.tiles; tile < len(o.scores) && ctx.Err() == nil; tile++ {
		var change [1]feature.Row
		addAtoms(&change[0], g.earlier, f.t.set.atomTile(tile))
		kernel.AddScaled(o.residuals[tile:tile+1], change[:], -share)
		kernel.AddScaled(o.scores[tile:tile+1], change[:], share)
	}
}

// freeze is output 0's atoms as they stand.
func (f *monotoneFitter) freeze() (atoms []atom) {
	if f == nil {
		return nil
	}
	for _, g := range f.committees[0] {
		for _, a := range g.atoms {
			a.height /= float32(len(f.committees[0]))
			atoms = append(atoms, a.atom)
		}
	}
	return atoms
}

func (g *grower) visit(ctx context.Context, searches int, reweigh bool, caution float64) {
	clear(g.change)
	g.earlier = g.earlier[:0]
	if reweigh {
		copy(g.weights, g.current)
		for k, a := range g.atoms {
			for j, product := range g.productsOf(a.values, k+1) {
				g.gram[k][j], g.gram[j][k] = product, product
			}
		}
	}
	for k, a := range g.atoms {
		g.unknowns[k].pull = g.pullOf(a.values, g.gram[k])
	}
	g.restart()
	if searches == 0 {
		g.move()
	}
	for search := 0; search < searches && ctx.Err() == nil; search++ {
		g.variance = g.varianceAlong(nil)
		known := len(g.atoms)
		g.offer(atom{})
		for k := 0; k < int(atomsPerSearch) && known < int(mostAtoms); k++ {
			if a, found := g.propose(known); found && a.height != 0 && a.keepsOrder(g.set.isConstrained) {
				g.offer(a)
			}
		}
		g.settle(known, caution*g.variance)
		found := slices.ContainsFunc(g.unknowns[known:], func(u *unknown) bool { return u.in })
		if g.move(); !found && searches < int(firstSearches) {
			break
		}
	}
	kernel.AddScaled(g.fit, g.change, 1)
}

func (g *grower) productsOf(values []feature.Row, atoms int) []float64 {
	products := make([]float64, atoms)
	for k := range products {
		products[k] = feature.SumProducts(values, g.atoms[k].values, g.weights).Ur
	}
	return products
}

// pullOf puts the atoms back into the residuals. Weights that have aged then slow the heights down, but
// do not change where they end.
func (g *grower) pullOf(values []feature.Row, products []float64) float64 {
	pull := feature.SumProducts(values, g.residuals, g.current).Ur
	for k, product := range products {
		pull += product * float64(g.atoms[k].height)
	}
	return pull
}

// varianceAlong is what chance gains, on average, in a step along some values, or along a constant.
func (g *grower) varianceAlong(values []feature.Row) float64 {
	var pulls, squares float64
	for t := range g.current {
		u, w, r := &rowOfOnes, &g.current[t], &g.residuals[t]
		if values != nil {
			u = &values[t]
		}
		var p, s float32
		for i := range w {
			weighted := w[i] * u[i]
			p, s = p+weighted*r[i]*weighted*r[i], s+weighted*u[i]
		}
		pulls, squares = pulls+float64(p), squares+float64(s)
	}
	return max(pulls/(squares+1e-30), 1e-12)
}

func (g *grower) newValues() []feature.Row {
	if last := len(g.spare) - 1; last >= 0 {
		values := g.spare[last]
		g.spare = g.spare[:last]
		return values
	}
	return make([]feature.Row, len(g.fit))
}

func (g *grower) fill(values []feature.Row, a atom) {
	for t := range values {
		a.shape(&values[t], g.set.atomTile(t))
	}
}

// centred fills values with an atom whose rises average 0 under its gates, and so leaves the gates' own
// effect to the rounds.
func (g *grower) centred(values []feature.Row, a atom) atom {
	a.centre = 0
	if g.fill(values, a); len(a.rises) == 0 {
		return a
	}
	gates := g.newValues()
	g.fill(gates, atom{gates: a.gates})
	sums := feature.SumProducts(gates, values, g.current)
	a.centre = float32(num.Clamp(sums.Ur/(sums.Uu+1e-30), 0, 1))
	kernel.AddScaled(values, gates, -a.centre)
	g.spare = append(g.spare, gates)
	return a
}

// offer adds an atom to the system. Only the sign of its height counts.
func (g *grower) offer(a atom) {
	values := g.newValues()
	a = g.centred(values, a)
	u := &unknown{hurdle: a.hurdle() * max(g.varianceAlong(values)/g.variance, 0.5)}
	if len(a.rises) > 0 {
		u.sign = math.Copysign(1, float64(a.height))
	}
	a.height = 0
	g.atoms = append(g.atoms, grown{a, values})
	products := g.productsOf(values, len(g.atoms))
	u.pull = g.pullOf(values, products)
	g.extend(u, products)
}

// hurdle grows with the number of atoms that the search could have found in its place.
func (a *atom) hurdle() float64 {
	if len(a.gates)+len(a.rises) == 0 {
		return 1e-3
	}
	hurdle := plainHurdle - rampHurdle + freeHurdle*float64(num.OneIf(len(a.rises) == 0))
	for k, r := range slices.Concat(a.gates, a.rises) {
		hurdle += rampHurdle/float64(max(k, 1)) + tiltHurdle*math.Sqrt(float64(len(r.Features)-1))
	}
	return hurdle
}

// move gives the atoms the heights that the system found, and drops those that it left out.
func (g *grower) move() {
	for k := range g.atoms {
		a := &g.atoms[k]
		height := float32(num.Clamp(g.solution[k], -cells.MostUnit, cells.MostUnit))
		if step := height - a.height; step != 0 {
			kernel.AddScaled(g.residuals, a.values, -step)
			kernel.AddScaled(g.change, a.values, step)
			g.earlier = append(g.earlier, atom{a.gates, a.rises, a.centre, step})
		}
		if a.height = height; !g.unknowns[k].in {
			g.spare = append(g.spare, a.values)
		}
	}
	g.atoms = thoseIn(g.atoms, g.unknowns)
	g.prune()
}
