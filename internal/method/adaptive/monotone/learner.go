package monotone

import (
	"context"
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/cells"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/part"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

const (
	atomRows       = 1 << 16 // more rows hardly move the few heights
	mostAtoms      = 128     // solving for the heights costs their cube
	firstSearches  = 12      // so that the constrained columns are learned before the rounds stand in for them
	laterSearches  = 3       // in each batch, until one finds nothing
	atomsPerSearch = 4       // the heights are then solved for together, which costs as much as a few
)

// An atom must take so many times the noise's variance off the squared error. Each hurdle is about twice the
// logarithm of the choices that a search had.
const (
	plainHurdle = 2.0 // for one ramp, whose ends hardly matter
	rampHurdle  = 5.0 // more for a second, of any column and at any place
	tiltHurdle  = 3.0 // more for a ramp's other features
	freeHurdle  = 8.0 // more without a constrained column, as the rounds can learn that
)

// Learner keeps the atoms fitted to what the rest of the model leaves, as the rounds go by.
//
// A search for atoms looks at many, and would flatter any row that it saw. So each output finds its own,
// on its own rows.
type Learner struct {
	set   *atomSet
	tiles int        // that atoms are fitted to
	fits  []*atomFit // by output
}

// atomFit is one output's atoms.
type atomFit struct {
	set   *atomSet
	dice  random.Dice
	atoms []grown
	system
	weights   []feature.Row // as they were when the system's products were taken
	current   []feature.Row // the output's weights
	fit       []feature.Row // the sum of the atoms
	residuals []feature.Row
	change    []feature.Row // in the fit, during this visit
	earlier   []atom        // that change, as atoms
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

// New needs a set in which some column that varies has a constraint.
func New(s *state.State) *Learner {
	l := &Learner{set: newAtomSet(s.Set), tiles: min(s.Set.X.Count(), feature.TilesFor(atomRows))}
	rows := func() []feature.Row { return make([]feature.Row, l.tiles) }
	s.UpdateImportance()
	for _, o := range s.Outputs {
		l.fits = append(l.fits, &atomFit{
			set: l.set, dice: random.New(s.Dice.Uint64(), 3), current: o.Own[:l.tiles], chances: s.Importance,
			weights: rows(), fit: rows(), residuals: rows(), change: rows(), base: rows(),
		})
	}
	return l
}

// Update looks for new atoms, and solves for all heights again.
func (l *Learner) Update(ctx context.Context, s *state.State, b state.Batch) error {
	// Training rows look less noisy than they are, and rows that hang together tell less.
	rows := s.Set.X.Rows
	caution := math.Sqrt(num.Clamp(s.Noise.HeldOut/(s.Noise.Train+1e-30), 1, 16)) * float64(rows) / float64(min(s.Set.Independent, rows))
	reweigh, searches := !s.Objective.Quadratic() && (b.Number < 8 || b.Number%4 == 0), laterSearches
	if len(l.fits[0].atoms) == 0 && b.Number == 0 {
		reweigh, searches = true, firstSearches
	}
	return s.Each(ctx, len(s.Outputs), math.MaxInt, func(_, k int) {
		o, g := s.Outputs[k], l.fits[k]
		copy(g.residuals, o.Residuals)
		g.visit(ctx, searches, reweigh, caution)
		o.Move(0, g.change, 1)
		for tile := l.tiles; tile < len(o.Scores) && ctx.Err() == nil; tile++ {
			var change [1]feature.Row
			addAtoms(&change[0], g.earlier, l.set.atomTile(tile))
			o.Move(tile, change[:], 1)
		}
	})
}

// Snapshot credits each column with the atoms' slopes along it.
func (l *Learner) Snapshot(*state.State) state.Snapshot {
	var atoms []atom
	for _, a := range l.fits[0].atoms {
		atoms = append(atoms, a.atom)
	}
	return func(sum *part.Sum, importance []float64) {
		if len(atoms) > 0 {
			sum.Parts = append(sum.Parts, l.set.finish(atoms))
			l.set.addSlopes(importance, atoms)
		}
	}
}

func (g *atomFit) visit(ctx context.Context, searches int, reweigh bool, caution float64) {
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
	for search := 0; search < searches && ctx.Err() == nil; search++ {
		g.variance = g.varianceAlong(nil)
		known := len(g.atoms)
		g.offer(atom{})
		for k := 0; k < atomsPerSearch && known < mostAtoms; k++ {
			if a, found := g.propose(known); found && a.height != 0 && a.keepsOrder(g.set.isConstrained) {
				g.offer(a)
			}
		}
		g.settle(known, caution*g.variance)
		found := slices.ContainsFunc(g.unknowns[known:], func(u *unknown) bool { return u.in })
		g.move()
		if !found && searches < firstSearches {
			break
		}
	}
	kernel.AddScaled(g.fit, g.change, 1)
}

func (g *atomFit) productsOf(values []feature.Row, atoms int) []float64 {
	products := make([]float64, atoms)
	for k := range products {
		products[k] = feature.SumProducts(values, g.atoms[k].values, g.weights).UR
	}
	return products
}

// pullOf puts the atoms back into the residuals. Weights that have aged then slow the heights down, but
// do not change where they end.
func (g *atomFit) pullOf(values []feature.Row, products []float64) float64 {
	pull := feature.SumProducts(values, g.residuals, g.current).UR
	for k, product := range products {
		pull += product * float64(g.atoms[k].height)
	}
	return pull
}

// varianceAlong is what chance gains, on average, in a step along some values, or along a constant.
func (g *atomFit) varianceAlong(values []feature.Row) float64 {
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

func (g *atomFit) newValues() []feature.Row {
	if last := len(g.spare) - 1; last >= 0 {
		values := g.spare[last]
		g.spare = g.spare[:last]
		return values
	}
	return make([]feature.Row, len(g.fit))
}

func (g *atomFit) fill(values []feature.Row, a atom) {
	for t := range values {
		a.shape(&values[t], g.set.atomTile(t))
	}
}

// centred fills values with an atom whose rises average 0 under its gates, and so leaves the gates' own
// effect to the rounds.
func (g *atomFit) centred(values []feature.Row, a atom) atom {
	a.centre = 0
	if g.fill(values, a); len(a.rises) == 0 {
		return a
	}
	gates := g.newValues()
	g.fill(gates, atom{gates: a.gates})
	sums := feature.SumProducts(gates, values, g.current)
	a.centre = float32(num.Clamp(sums.UR/(sums.UU+1e-30), 0, 1))
	kernel.AddScaled(values, gates, -a.centre)
	g.spare = append(g.spare, gates)
	return a
}

// offer adds an atom to the system. Only the sign of its height counts.
func (g *atomFit) offer(a atom) {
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
func (g *atomFit) move() {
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
