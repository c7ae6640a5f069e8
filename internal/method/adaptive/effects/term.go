package effects

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// shrinkages are the choices of how many rows of residual 0 a level is given. The last drops the term.
var shrinkages = [...]float32{0.03, 0.12, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 1024, 4096, 1e30}

const (
	dropped          = len(shrinkages) - 1
	shrinkageCaution = 0.5 // deviations off a shrinkage's gain, so that a tie goes to the steadier one
	judgeEvery       = 4   // visits; a term's best shrinkage changes slowly
)

// term is an effect in the making: a random effect, which each output refits to its own rows.
type term struct {
	keys      []int
	places    []int32 // of each row
	ids       []int32 // of each place, or nil if the places are the ids
	count     int     // of places
	slope     *slope  // nil for a mean
	shrinkage int
	values    [][]kernel.ByModel // by group of outputs, and place; nil until the term is admitted
	visits    int
}

// newTerm may use room for its places. It returns nil for a slope that is not worth trying.
func newTerm(ks *keys, p proposal, room *scratch) *term {
	rows, chosen := ks.set.X.Rows, p.keys
	room.places = num.Resized(room.places, rows)
	t := &term{keys: chosen, places: room.places, count: int(feature.Combinations(ks.all, chosen))}
	ks.combine(t.places, chosen)
	if t.count > max(rows/2, 256) {
		t.renumber(room)
	}
	if p.feature == noFeature {
		return t
	}
	t.slope = newSlope(ks.set.X, p.feature, t.places, t.count)
	if t.slope == nil {
		return nil
	}
	return t
}

func (t *term) feature() int32 {
	if t.slope == nil {
		return noFeature
	}
	return t.slope.feature
}

// tally sets room.sums to the term's. It first takes from the rows the steps of the last term, if there was one.
func (t *term) tally(room *scratch, rows []kernel.Weighted, last *term) {
	room.sums = num.Resized(room.sums, t.count)
	clear(room.sums)
	if last != nil && last.slope == nil && t.slope == nil {
		kernel.Relay(room.sums, t.places, rows, room.steps, last.places)
		return
	}
	if last != nil {
		last.move(room, rows)
	}
	if t.slope != nil {
		t.slope.tally(room.sums, t.places, rows)
	} else {
		kernel.Tally(room.sums, t.places, rows)
	}
}

// move takes room.steps from the rows.
func (t *term) move(room *scratch, rows []kernel.Weighted) {
	if t.slope != nil {
		t.slope.move(rows, room.steps, t.places)
		return
	}
	room.unused = num.Resized(room.unused, t.count)
	kernel.Relay(room.unused, t.places, rows, room.steps, t.places)
}

// renumber gives places only to the ids that occur, through a hash table.
func (t *term) renumber(room *scratch) {
	size := bits.Len(uint(min(t.count, len(t.places)))) + 1
	room.slots, t.ids = num.Resized(room.slots, 1<<size), make([]int32, 0, min(t.count, len(t.places)))
	slots := room.slots
	clear(slots)
	for i, id := range t.places {
		slot := int(uint64(id) * 0x9e3779b97f4a7c15 >> (64 - size))
		for slots[slot] > 0 && t.ids[slots[slot]-1] != id {
			slot = (slot + 1) & (len(slots) - 1)
		}
		if slots[slot] == 0 {
			t.ids = append(t.ids, id)
			slots[slot] = int32(len(t.ids))
		}
		t.places[i] = slots[slot] - 1
	}
	t.count = len(t.ids)
}

// admit gives the term memory of its own.
func (t *term) admit(groups int) {
	t.places, t.ids = slices.Clone(t.places), slices.Clone(t.ids)
	for range groups {
		t.values = append(t.values, make([]kernel.ByModel, t.count))
	}
}

// isDue tells whether this visit judges the term anew. A young one changes fast.
func (t *term) isDue() bool { return t.visits < judgeEvery || t.visits%judgeEvery == 0 }

// scratch is one worker's.
type scratch struct {
	places, slots []int32
	sums, unused  []kernel.Weighted
	steps         []kernel.ByModel
	// These have a place for each judge.
	totals, weights, targets, squares, effects []feature.Row
}

// judges are the held-out rows, each with the lane of the output that holds it.
type judges struct {
	rows    []int32
	lanes   []uint8
	weights []feature.Row
}

// judge takes, of every step-th shrinkage from one to another, the one that does best on the held-out rows. It returns the fall in their
// squared error, from no effect to the full one, and that fall's deviation by chance. room.sums are the term's.
func (t *term) judge(room *scratch, j *judges, rows []kernel.Weighted, from, to, step int) (fall, deviation float64) {
	room.gather(t, j, rows)
	t.shrinkage = dropped
	best := 0.0
	for k := max(from, 0); k <= min(to, dropped-1); k += step {
		for first := 0; first < len(room.effects); first += feature.MostOnes {
			effects := room.effects[first:min(first+feature.MostOnes, len(room.effects))]
			kernel.Combine(effects, room.weights[first:], 1, feature.Ones(len(effects)), shrinkages[k])
		}
		kernel.Divide(room.effects, room.totals, room.effects, math.MaxFloat32)
		total := feature.SumProducts(room.effects, room.targets, j.weights).Fall(1)
		chance := 2 * math.Sqrt(feature.SumProducts(room.effects, room.effects, room.squares).UU)
		if sure := total - shrinkageCaution*chance; sure > best {
			t.shrinkage, best, fall, deviation = k, sure, total, chance
		}
	}
	return fall, deviation
}

// gather gives each judge the sums of its level, and its own residual, both as they would be without the term.
func (room *scratch) gather(t *term, j *judges, rows []kernel.Weighted) {
	for _, list := range []*[]feature.Row{&room.totals, &room.weights, &room.targets, &room.squares, &room.effects} {
		*list = num.Resized(*list, len(j.weights))
		(*list)[len(j.weights)-1] = feature.Row{}
	}
	for k, i := range j.rows {
		place, lane := t.places[i], j.lanes[k]%kernel.Models
		sum, residual, value := &room.sums[place], rows[i].Value[lane], float32(0)
		if t.values != nil {
			value = t.values[0][place][lane]
		}
		along := float32(1)
		if t.slope != nil {
			along = t.slope.along[i]
		}
		pull := *feature.At(j.weights, k) * residual
		*feature.At(room.totals, k), *feature.At(room.weights, k) = along*(sum.Value[lane]+sum.Weight[lane]*value), sum.Weight[lane]
		*feature.At(room.targets, k), *feature.At(room.squares, k) = residual+along*value, pull*pull
	}
}

// frozen is a term's part in the model that is kept, as it stood after some batch.
type frozen struct {
	*term
	kept []float32
}

// size is the root mean square of the effect over the first rows.
func (f frozen) size() float64 {
	places, squares := f.places[:min(len(f.places), 4096)], 0.0
	for _, place := range places {
		squares += float64(f.kept[place] * f.kept[place])
	}
	return math.Sqrt(squares / float64(len(places)))
}

// effect has the values that are not 0, in the order of their ids.
func (f frozen) effect() *effect {
	var entries []uint64 // an id above a place
	for place, value := range f.kept {
		id := int32(place)
		if f.ids != nil {
			id = f.ids[place]
		}
		if math.Abs(float64(value)) > 1e-12 {
			entries = append(entries, uint64(id)<<32|uint64(place))
		}
	}
	slices.Sort(entries)
	e := &effect{feature: f.feature()}
	for _, entry := range entries {
		place := uint32(entry)
		value := f.kept[place]
		if f.slope != nil {
			value, e.centres = value/f.slope.spread, append(e.centres, f.slope.centres[place])
		}
		e.ids, e.values = append(e.ids, entry>>32), append(e.values, value)
	}
	return e
}

// finish keeps only the keys that are used.
func finish(all []feature.Key, terms []frozen) *Part {
	p, used := new(Part), []int(nil)
	for _, f := range terms {
		e := f.effect()
		for _, k := range f.keys {
			at := slices.Index(used, k)
			if at < 0 {
				at, used, p.keys = len(used), append(used, k), append(p.keys, all[k])
			}
			e.keys = append(e.keys, at)
		}
		p.list = append(p.list, e.indexed(p.keys))
	}
	return p
}
