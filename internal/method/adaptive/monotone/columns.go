package monotone

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
)

// atomSet is a training set with its constrained columns, which no other learner sees.
type atomSet struct {
	*trainset.Set
	constrained struct {
		sources []source
		x       feature.Tiles
	}
}

func newAtomSet(set *trainset.Set) *atomSet {
	s, x := &atomSet{Set: set}, set.Raw
	c := &s.constrained
	for _, scale := range set.ConstrainedScales {
		c.sources = append(c.sources, source{scale, set.Roles[scale.Column].Direction})
	}
	features := 2 * len(c.sources)
	c.x = feature.Tiles{Data: make([]feature.Row, feature.TilesFor(len(s.Source))*features), Rows: len(s.Source), Features: features}
	rows, _ := x.Dims()
	values := make([]float64, rows)
	for k := range c.sources {
		x.ReadColumn(values, 0, c.sources[k].Column)
		for i, from := range s.Source {
			tile := c.x.Tile(i / feature.TileRows)
			tile[2*k][i%feature.TileRows], tile[2*k+1][i%feature.TileRows] = c.sources[k].apply(values[from])
		}
	}
	return s
}

// While atoms are being fitted, their features are the constrained ones and then the free ones.

func (s *atomSet) isConstrained(feature int32) bool {
	return int(feature) < s.constrained.x.Features
}

func (s *atomSet) atomFeature(tile int, feature int32) *feature.Row {
	if s.isConstrained(feature) {
		return &s.constrained.x.Tile(tile)[feature]
	}
	return &s.X.Tile(tile)[int(feature)-s.constrained.x.Features]
}

func (s *atomSet) atomTile(tile int) featureRows {
	return func(feature int32) *feature.Row { return s.atomFeature(tile, feature) }
}

func (s *atomSet) atomSource(k int) source {
	if k < len(s.constrained.sources) {
		return s.constrained.sources[k]
	}
	return source{Scale: s.Scales[k-len(s.constrained.sources)]}
}

// columnsOf lists, in order, the sources that some atoms read.
func columnsOf(atoms []atom) (columns []int) {
	for _, a := range atoms {
		for _, r := range slices.Concat(a.gates, a.rises) {
			columns = append(columns, r.Columns()...)
		}
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

// finish keeps only the columns that are used.
func (s *atomSet) finish(atoms []atom) *sum {
	m, used := new(sum), columnsOf(atoms)
	for _, k := range used {
		m.sources = append(m.sources, s.atomSource(k))
	}
	renumbered := func(ramps []ramp) (out []ramp) {
		for _, r := range ramps {
			r.Features = slices.Clone(r.Features)
			for k, feature := range r.Features {
				r.Features[k] = int32(2*slices.Index(used, int(feature/2))) + feature%2
			}
			out = append(out, r)
		}
		return out
	}
	for _, a := range atoms {
		m.atoms = append(m.atoms, atom{renumbered(a.gates), renumbered(a.rises), a.centre, a.height})
	}
	return m
}

// addSlopes adds, for each column, the root mean square of the atoms' slope along it on the first rows.
func (s *atomSet) addSlopes(sizes []float64, atoms []atom) {
	const sampleTiles, reach = 8, 0.5 // wide enough to see a step
	rows := min(s.X.Rows, sampleTiles*feature.TileRows)
	for _, column := range columnsOf(atoms) {
		var squares float64
		for t := range feature.TilesFor(rows) {
			var ends [2]feature.Row
			for end, shift := range []float32{-reach, reach} {
				var moved feature.Row
				addAtoms(&ends[end], atoms, func(feature int32) *feature.Row {
					if int(feature/2) != column {
						return s.atomFeature(t, feature)
					}
					for i, v := range s.atomFeature(t, feature) {
						moved[i] = v + shift
					}
					return &moved
				})
			}
			for i := range s.X.RowsIn(t) {
				squares += math.Pow(float64(ends[1][i]-ends[0][i])/(2*reach), 2)
			}
		}
		sizes[s.atomSource(column).Column] += math.Sqrt(squares / float64(rows))
	}
}
