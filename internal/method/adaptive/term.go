package adaptive

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// shrinkages are the choices of how many rows of residual 0 a level is given. The last drops the term.
var shrinkages = [...]float32{0.03, 0.12, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 1024, 4096, 1e30}

const dropped = len(shrinkages) - 1

// term is an effect in the making: a random effect, which each output refits to its own rows.
type term struct {
	keys      []int
	ids       []uint64
	feature   int32
	centres   []float32
	places    []int32   // of each row
	along     []float32 // each row's feature less its centre; nil without a feature
	norm      float32   // the mean square of along, or 1
	shrinkage int
	values    [][]float32 // by output and place
	weights   [][]float32 // of the output's own rows, likewise
	visits    int
	verdicts  []verdict // by output
}

// verdict is what an output's held-out rows say of each shrinkage.
type verdict [len(shrinkages)]struct {
	fall     float64 // in their squared error, from no effect to the full one
	variance float64 // of that fall
}

// levelSums are over one level's rows, apart for each use.
type levelSums [3]struct{ weight, pull, squares float32 }

func newTerm(set *trainingSet, outputs int, keys []int, feature int32) *term {
	t := &term{keys: keys, feature: feature, places: make([]int32, set.x.Rows), norm: 1, verdicts: make([]verdict, outputs)}
	t.number(set)
	for range outputs {
		t.values, t.weights = append(t.values, make([]float32, len(t.ids))), append(t.weights, make([]float32, len(t.ids)))
	}
	if feature == noFeature {
		return t
	}
	sums, counts := make([]float64, len(t.ids)), make([]float64, len(t.ids))
	t.along, t.centres = make([]float32, set.x.Rows), make([]float32, len(t.ids))
	for i, place := range t.places {
		t.along[i] = set.x.Value(i, feature)
		sums[place], counts[place] = sums[place]+float64(t.along[i]), counts[place]+1
	}
	for place := range t.centres {
		t.centres[place] = float32(sums[place] / counts[place])
	}
	var squares float64
	for i, place := range t.places {
		t.along[i] -= t.centres[place]
		squares += float64(t.along[i] * t.along[i])
	}
	t.norm = float32(max(squares/float64(set.x.Rows), 0.01))
	return t
}

// number gives each combination of codes a place.
func (t *term) number(set *trainingSet) {
	size, codes := feature.Combinations(set.keys, t.keys), make([][]int32, len(set.keys))
	for _, k := range t.keys {
		codes[k] = set.codesOf(k, set.x.Rows)
	}
	if size > float64(16*set.x.Rows) {
		places := map[uint64]int32{}
		for i := range t.places {
			id := feature.IDOf(set.keys, t.keys, codes, i)
			place, known := places[id]
			if !known {
				place, places[id], t.ids = int32(len(t.ids)), int32(len(t.ids)), append(t.ids, id)
			}
			t.places[i] = place
		}
		return
	}
	ends := make([]int32, int(size))
	for i := range t.places {
		id := feature.IDOf(set.keys, t.keys, codes, i)
		if ends[id] == 0 {
			t.ids = append(t.ids, id)
			ends[id] = int32(len(t.ids))
		}
		t.places[i] = ends[id] - 1
	}
}

// isDue tells whether this visit judges the term anew. A young one changes fast.
func (t *term) isDue() bool { return t.visits < judgeEvery || t.visits%judgeEvery == 0 }

// tally sums an output's residuals by level, and has its held-out rows judge each shrinkage.
func (t *term) tally(sums []levelSums, o *output, folds []uint8) {
	clear(sums)
	for tile := range o.residuals {
		from := tile * feature.TileRows
		places := t.places[from:min(from+feature.TileRows, len(t.places))]
		own, held, residuals, folds := &o.own[tile], &o.held[tile], &o.residuals[tile], folds[from:][:len(places)]
		for i, place := range places {
			s, x := &sums[place][o.uses[folds[i]]], float32(1)
			if t.along != nil {
				x = t.along[from+i]
			}
			pull := (own[i] + held[i]) * x
			s.weight += pull * x
			pull *= residuals[i]
			s.pull += pull
			s.squares += pull * pull
		}
	}
	v := &t.verdicts[o.number]
	*v = verdict{}
	for place, value := range t.values[o.number] {
		own, held := sums[place][learns], sums[place][holds]
		if t.weights[o.number][place] = own.weight; own.weight == 0 || held.weight == 0 {
			continue
		}
		ownTotal, heldTotal := own.pull+own.weight*value, held.pull+held.weight*value
		for k, rows := range shrinkages[:dropped] {
			full := ownTotal / (own.weight + rows*t.norm)
			v[k].fall += float64(full * (2*heldTotal - held.weight*full))
			v[k].variance += 4 * float64(full*full) * float64(held.squares)
		}
	}
}

// pull sums only what a move needs, and keeps the weights of the last tally.
func (t *term) pull(sums []levelSums, o *output) {
	weights := t.weights[o.number]
	for place := range sums {
		sums[place][learns].weight, sums[place][learns].pull = weights[place], 0
	}
	for tile := range o.residuals {
		from := tile * feature.TileRows
		places, own, residuals := t.places[from:min(from+feature.TileRows, len(t.places))], &o.own[tile], &o.residuals[tile]
		if t.along == nil {
			for i, place := range places {
				sums[place][learns].pull += own[i%feature.TileRows] * residuals[i%feature.TileRows]
			}
			continue
		}
		for i, x := range t.along[from:][:len(places)] {
			sums[places[i]][learns].pull += own[i%feature.TileRows] * residuals[i%feature.TileRows] * x
		}
	}
}

// reweigh is pull for a loss whose weights change fast.
func (t *term) reweigh(sums []levelSums, o *output) {
	clear(sums)
	for tile := range o.residuals {
		from := tile * feature.TileRows
		own, residuals := &o.own[tile], &o.residuals[tile]
		for i, place := range t.places[from:min(from+feature.TileRows, len(t.places))] {
			s, weight, x := &sums[place][learns], own[i%feature.TileRows], float32(1)
			if t.along != nil {
				x = t.along[from+i]
			}
			s.weight += weight * x * x
			s.pull += weight * x * residuals[i%feature.TileRows]
		}
	}
}

// judge takes the shrinkage that did best on the held-out rows, and returns its fall in their error and
// that fall's deviation by chance.
func (t *term) judge() (fall, deviation float64) {
	t.shrinkage = dropped
	best := 0.0
	for k := range shrinkages[:dropped] {
		var total, variance float64
		for o := range t.verdicts {
			total, variance = total+t.verdicts[o][k].fall, variance+t.verdicts[o][k].variance
		}
		if sure := total - shrinkageCaution*math.Sqrt(variance); sure > best {
			t.shrinkage, best, fall, deviation = k, sure, total, math.Sqrt(variance)
		}
	}
	return fall, deviation
}

// move takes an output's values a share of the way to the shrunk means of what the rest of the model
// leaves. So they can fall again, once other rounds explain a level's rows. restraint is the least shrinkage.
func (t *term) move(sums []levelSums, o *output, share, restraint float32) {
	values, rows := t.values[o.number], max(restraint, shrinkages[t.shrinkage])*t.norm
	for place, value := range values {
		own := &sums[place][learns]
		own.pull = share * ((own.pull+own.weight*value)/(own.weight+rows) - value)
		values[place] += own.pull
	}
	var room [8]feature.Row
	for first := 0; first < len(o.residuals); first += len(room) {
		steps := room[:min(len(room), len(o.residuals)-first)]
		for tile := range steps {
			t.spread(&steps[tile], sums, (first+tile)*feature.TileRows)
		}
		kernel.AddScaled(o.residuals[first:][:len(steps)], steps, -1)
		kernel.AddScaled(o.scores[first:][:len(steps)], steps, 1)
	}
}

// spread gives a tile's rows their levels' steps.
func (t *term) spread(steps *feature.Row, sums []levelSums, firstRow int) {
	places := t.places[firstRow:min(firstRow+feature.TileRows, len(t.places))]
	for i, place := range places {
		steps[i%feature.TileRows] = sums[place][learns].pull
	}
	clear(steps[len(places):])
	for i := 0; t.along != nil && i < len(places); i++ {
		steps[i%feature.TileRows] *= t.along[firstRow+i]
	}
}

// frozen is a term's part in the model that is kept, as it stood at some round.
type frozen struct {
	*term
	kept []float32
}

// size is the root mean square of the effect over the first rows.
func (f frozen) size() float64 {
	places, squares := f.places[:min(len(f.places), 4096)], 0.0
	for _, place := range places {
		squares += float64(f.kept[place] * f.kept[place] * f.norm)
	}
	return math.Sqrt(squares / float64(len(places)))
}

// finishEffects keeps only the keys that are used.
func finishEffects(keys []feature.Key, terms []frozen) (all effects) {
	var used []int
	for _, f := range terms {
		e := &effect{feature: f.feature}
		for _, k := range f.keys {
			at := slices.Index(used, k)
			if at < 0 {
				at, used, all.keys = len(used), append(used, k), append(all.keys, keys[k])
			}
			e.keys = append(e.keys, at)
		}
		order := make([]int, 0, len(f.ids))
		for place, value := range f.kept {
			if value != 0 {
				order = append(order, place)
			}
		}
		slices.SortFunc(order, func(a, b int) int { return num.OneIf(f.ids[a] > f.ids[b]) - num.OneIf(f.ids[a] < f.ids[b]) })
		for _, place := range order {
			if e.ids, e.values = append(e.ids, f.ids[place]), append(e.values, f.kept[place]); f.centres != nil {
				e.centres = append(e.centres, f.centres[place])
			}
		}
		all.list = append(all.list, e.indexed(all.keys))
	}
	return all
}
