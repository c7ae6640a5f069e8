package monotone

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

const (
	plainShare     = 0.25 // of proposals start afresh, so that no column is overlooked
	tiltShare      = 0.25 // of the rest move a ramp, as a scan finds it only to the nearest bin
	indexShare     = 0.1  // of fresh ones go along a sum of columns, which few tables need
	freeShare      = 0.1  // of fresh ones may begin with a free column, for a rise that only some rows have
	mostRamps      = 4    // in an atom; with more it would cover too few rows
	scannedColumns = 6    // for one ramp; more would always find the same one
)

// propose makes an atom that may be worth having: a plain ramp, or one of the first known atoms with
// one ramp more, another in its place, or one moved.
func (g *atomFit) propose(known int) (atom, bool) {
	d, parent := g.dice, atom{height: 1}
	if known > 0 && !d.Chance(plainShare) {
		parent = g.atoms[d.IntN(known)].atom
	}
	ramps := len(parent.gates) + len(parent.rises)
	if ramps > 0 && d.Chance(tiltShare) {
		return g.tilt(parent, d.IntN(ramps))
	}
	var axes []feature.View
	if ramps > 0 && (ramps >= mostRamps || d.Chance(0.4)) {
		var dropped ramp
		parent, dropped = parent.without(d.IntN(ramps))
		axes = append(axes, g.risingAxis(dropped.View))
	}
	if len(parent.rises) == 0 && len(parent.gates) == 0 && known > 1 && d.Chance(indexShare) {
		return g.extended(parent, g.index())
	}
	free := len(parent.rises) > 0 || d.Chance(freeShare)
	return g.extended(parent, append(axes, g.drawAxes(free)...))
}

// without takes a ramp out, counting the gates first.
func (a atom) without(place int) (atom, ramp) {
	ramps := &a.gates
	if place >= len(a.gates) {
		ramps, place = &a.rises, place-len(a.gates)
	}
	dropped := (*ramps)[place]
	*ramps = slices.Delete(slices.Clone(*ramps), place, place+1)
	return a, dropped
}

// flipped is 1 less the ramp.
func (r ramp) flipped() ramp { return ramp{r.Scaled(-1), 1 - r.offset} }

// leaning is 1 for an axis that rises with the constrained features, -1 for one that falls, and 0 for a free one.
func (g *atomFit) leaning(axis feature.View) float32 {
	for k, feature := range axis.Features {
		if g.set.isConstrained(feature) {
			return float32(math.Copysign(1, float64(axis.Factors[k])))
		}
	}
	return 0
}

// risingAxis also has length 1.
func (g *atomFit) risingAxis(axis feature.View) feature.View {
	var length float64
	for _, factor := range axis.Factors {
		length = math.Hypot(length, float64(factor))
	}
	return axis.Scaled(float32(math.Copysign(1/length, float64(g.leaning(axis)))))
}

// drawFeatures picks one form each of a few columns.
func (g *atomFit) drawFeatures(free bool, most int) (features []int32) {
	count := len(g.set.constrained.sources)
	columns := g.dice.Perm(count)[:min(count, most)]
	if free {
		for _, k := range g.dice.Draw(g.chances, most) {
			columns = append(columns, count+k)
		}
	}
	for _, k := range columns {
		features = append(features, int32(2*k+num.OneIf(g.dice.Chance(0.5))))
	}
	return features
}

func (g *atomFit) drawAxes(free bool) (axes []feature.View) {
	for _, f := range g.drawFeatures(free, 1+g.dice.IntN(scannedColumns)) {
		axes = append(axes, feature.View{Features: []int32{f}, Factors: []float32{1}})
	}
	return axes
}

// index is the direction in which the atoms so far rise, if there is one.
func (g *atomFit) index() []feature.View {
	const mostColumns = 12
	features := g.drawFeatures(g.dice.Chance(0.5), mostColumns)
	target := g.base
	copy(target, g.residuals)
	kernel.AddScaled(target, g.fit, 1)
	kernel.AddScaled(target, g.change, 1)
	slopes := g.regress(target, 1+len(features), func(k, tile int, values *feature.Row) {
		if *values = rowOfOnes; k > 0 {
			*values = *g.set.atomFeature(tile, features[k-1]|1)
		}
	})
	var axis feature.View
	var largest float64
	for k := 1; k < len(slopes); k++ {
		largest = max(largest, math.Abs(slopes[k]))
	}
	for k := 1; k < len(slopes); k++ {
		if math.Abs(slopes[k]) > largest/8 && (slopes[k] > 0 || !g.set.isConstrained(features[k-1])) {
			axis.Features, axis.Factors = append(axis.Features, features[k-1]|1), append(axis.Factors, float32(slopes[k]/largest))
		}
	}
	if g.leaning(axis) == 0 {
		return nil
	}
	return []feature.View{g.risingAxis(axis)}
}

// regress fits a target to some columns, which fill gives a tile at a time. It returns nil if it cannot.
func (g *atomFit) regress(target []feature.Row, count int, fill func(k, tile int, values *feature.Row)) []float64 {
	const mostTiles = 256
	columns, tiles := make([][]feature.Row, count), min(len(target), mostTiles)
	gram, pulls := mat.NewSymDense(count, nil), mat.NewVecDense(count, nil)
	for k := range columns {
		columns[k] = g.newValues()
		for t := range tiles {
			fill(k, t, &columns[k][t])
		}
		for j := range k {
			gram.SetSym(j, k, feature.SumProducts(columns[k][:tiles], columns[j], g.current).UR)
		}
		sums := feature.SumProducts(columns[k][:tiles], target, g.current)
		gram.SetSym(k, k, sums.UU*(1+1e-4)+1e-9)
		pulls.SetVec(k, sums.UR)
	}
	g.spare = append(g.spare, columns...)
	var factors mat.Cholesky
	var solution mat.VecDense
	if !factors.Factorize(gram) || factors.SolveVecTo(&solution, pulls) != nil {
		return nil
	}
	return solution.RawVector().Data
}

// tilt moves one ramp by a Gauss-Newton step, and may have it read one more feature.
func (g *atomFit) tilt(a atom, place int) (atom, bool) {
	const mostFeatures = 12
	isRise := place >= len(a.gates)
	rest, r := a.without(place)
	if isRise {
		rest.centre = 0
	}
	g.fill(g.base, rest)
	for t := range g.base {
		var sums feature.Row
		r.project(&sums, g.set.atomTile(t))
		for i, v := range sums {
			g.base[t][i] *= a.height * float32(num.OneIf(v > 0)&num.OneIf(v < 1))
		}
	}
	features := slices.Clone(r.Features)
	if drawn := g.drawFeatures(true, 2); len(features) < mostFeatures && g.dice.Chance(0.6) {
		if f := drawn[g.dice.IntN(len(drawn))]; !slices.Contains(r.Columns(), int(f/2)) && (isRise || !g.set.isConstrained(f)) {
			features = append(features, f&^1|features[0]&1)
		}
	}
	// Beside the ramp's own numbers, the atom's height and centre may move.
	steps := g.regress(g.residuals, len(features)+3, func(k, tile int, values *feature.Row) {
		switch x := g.set.atomTile(tile); k - len(features) {
		case 0:
			*values = g.base[tile]
		case 1:
			a.shape(values, x)
		case 2:
			(&atom{gates: a.gates}).shape(values, x)
		default:
			for i, v := range x(features[k]) {
				values[i] = v * g.base[tile][i]
			}
		}
	})
	if steps == nil {
		return a, false
	}
	moved := ramp{offset: r.offset + float32(steps[len(features)])}
	for k, feature := range features {
		factor := float32(steps[k])
		if k < len(r.Factors) {
			factor += r.Factors[k]
		}
		if factor != 0 && (!g.set.isConstrained(feature) || factor > 0 == (a.height > 0)) {
			moved.Features, moved.Factors = append(moved.Features, feature), append(moved.Factors, factor)
		}
	}
	if rest.centre = a.centre; isRise {
		rest.rises = append(rest.rises, moved)
	} else {
		rest.gates = append(rest.gates, moved)
	}
	return rest, moved.sound() && isRise == (g.leaning(moved.View) != 0)
}

func (r *ramp) sound() bool {
	const most = 1e6
	return len(r.Factors) > 0 && !slices.ContainsFunc(append([]float32{r.offset}, r.Factors...), func(v float32) bool { return !(v >= -most && v <= most) })
}

// extended multiplies the parent by the ramp, along any of the axes, that the residuals ask for most.
func (g *atomFit) extended(parent atom, axes []feature.View) (atom, bool) {
	parent = g.centred(g.base, parent)
	var best scanned
	// Narrow ramps always look best on their own, so the system gets to judge wide ones too.
	narrowest := [...]int{1, 4, 10, scanBins}[g.dice.IntN(4)]
	for _, axis := range axes {
		// A first rise must rise, and a third must be of its atom's kind.
		onlyRising := g.leaning(axis) != 0 && len(parent.rises) != 1
		if found := g.scan(axis, narrowest, onlyRising); found.gain > best.gain {
			best = found
		}
	}
	if best.gain == 0 || !best.sound() {
		return parent, false
	}
	falls := parent.height < 0 && len(parent.rises) > 0
	switch {
	case g.leaning(best.View) == 0:
		if best.pull < 0 != falls {
			best.ramp = best.flipped()
		}
		parent.gates = append(slices.Clip(parent.gates), best.ramp)
		return parent, true
	case len(parent.rises) == 0:
		parent.height = 1
	case len(parent.rises) == 1 && best.pull < 0:
		parent.rises, parent.height, falls = []ramp{parent.rises[0].flipped()}, -parent.height, !falls
		best.pull = -best.pull
	}
	if falls {
		best.ramp = best.flipped()
	}
	parent.rises = append(slices.Clip(parent.rises), best.ramp)
	return parent, true
}

const scanBins = 32

type scanned struct {
	ramp
	gain, pull float64
}

// binSums are over rows, of the base's weighted square and of its pull, times powers of the axis.
type binSums struct{ w, wx, wxx, p, px float64 }

// scan tries each ramp between two edges of the bins, that is wide enough or reaches an end.
func (g *atomFit) scan(axis feature.View, narrowest int, onlyRising bool) (best scanned) {
	along := g.newValues()
	defer func() { g.spare = append(g.spare, along) }()
	low, high := float32(math.Inf(1)), float32(math.Inf(-1))
	for t := range along {
		values := g.set.atomFeature(t, axis.Features[0])
		if along[t] = *values; len(axis.Features) > 1 || axis.Factors[0] != 1 {
			(&ramp{View: axis}).project(&along[t], g.set.atomTile(t))
		}
		least, most := kernel.Range(&along[t], g.set.X.RowsIn(t))
		low, high = min(low, least), max(high, most)
	}
	if high-low < 1e-4 {
		return best
	}
	// The inner edges move at random, so that in time a step is found wherever it is.
	perBin, shift := (scanBins-1)/(high-low), 0.05+0.9*g.dice.Float32()
	var bins [scanBins][5]float32
	var below [scanBins + 1]binSums
	for t := range along {
		base, weights, residuals := &g.base[t], &g.current[t], &g.residuals[t]
		for i, v := range along[t][:g.set.X.RowsIn(t)] {
			x, weighted := (v-low)*perBin+shift, weights[i]*base[i]
			w, p, bin := weighted*base[i], weighted*residuals[i], &bins[uint(int(x))%scanBins]
			bin[0], bin[1], bin[2], bin[3], bin[4] = bin[0]+w, bin[1]+w*x, bin[2]+w*x*x, bin[3]+p, bin[4]+p*x
		}
	}
	for k, bin := range bins {
		b := below[k]
		below[k+1] = binSums{b.w + float64(bin[0]), b.wx + float64(bin[1]), b.wxx + float64(bin[2]), b.p + float64(bin[3]), b.px + float64(bin[4])}
	}
	all := below[scanBins]
	var edges [scanBins + 1]float64
	for k := range edges {
		edges[k] = num.Clamp(float64(k), float64(shift), float64(shift)+scanBins-1)
	}
	var start, end float64
	perWeight := 1 / all.w
	for from := range scanBins {
		a, at := &below[from], edges[from]
		for to := from + 1; to <= scanBins; to++ {
			if to-from < narrowest && (from > 0 && to < scanBins || to-from < narrowest/8) {
				continue
			}
			// These are for a ramp whose height is its width, which spares a division.
			b, width := &below[to], edges[to]-at
			w, wx, beyond := b.w-a.w, b.wx-a.wx, width*(all.w-b.w)
			sum := wx - at*w + beyond
			squares := b.wxx - a.wxx - 2*at*wx + at*at*w + width*(beyond+1e-4*width*all.w) - sum*sum*perWeight
			pull := b.px - a.px - at*(b.p-a.p) + width*(all.p-b.p) - sum*all.p*perWeight
			if pull*pull > best.gain*squares && squares > 0 && (pull > 0 || !onlyRising) {
				best.gain, best.pull, start, end = pull*pull/squares, pull, at, edges[to]
			}
		}
	}
	if best.gain > 0 {
		best.ramp = ramp{axis.Scaled(perBin / float32(end-start)), float32((float64(shift-low*perBin) - start) / (end - start))}
	}
	return best
}
