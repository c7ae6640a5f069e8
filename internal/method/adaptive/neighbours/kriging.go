package neighbours

import (
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// covariance describes a Gaussian process: rows at a distance d are correlated by exp(-d/reach), and one of weight 1
// has noise of this variance besides.
type covariance struct{ reach, noise float32 }

// estimate is sums over a point's nearest rows, by their kriging weights. Far from every row, all are 0.
type estimate struct{ residual, score, weight float32 }

// pull is how far the neighbours' scores lie from the point's own.
func (e estimate) pull(score float32) float32 { return e.score - float32(e.weight*score) } // the conversion forbids a fused add

// pairVisits measure each of the nearest rows against the strips that hold those before it.
const pairVisits = nearest + nearest - kernel.Lanes

// kriger is one goroutine's scratch space for estimates.
type kriger struct {
	searcher
	tile, view [mostColumns]feature.Row // the points' features, and their coordinates
	estimates  [feature.TileRows]estimate

	near    [mostColumns]feature.Row // the coordinates of one point's neighbours
	strips  [2 * mostColumns]kernel.Strip
	pairs   [pairVisits]kernel.Visit
	squares [pairVisits]kernel.Strip
	alike   [pairVisits/stripsPerTile + 1]feature.Row // the correlations of the pairs, and then of each row with the point
	systems [(nearest + 1) * nearest]kernel.Entry
	members [kernel.Systems][nearest]example
}

// estimate fills the estimates for the first rows of the tile. No row's depends on the others.
func (k *kriger) estimate(ix *index, c covariance, rows int) {
	dims := ix.dims()
	kernel.Project(k.view[:dims], k.tile[:dims], ix.terms, ix.metric)
	for first := 0; first < rows; first += kernel.Systems {
		lanes := min(kernel.Systems, rows-first)
		for j := 0; j <= nearest && lanes < kernel.Systems; j++ {
			clear(k.systems[j*nearest:][:min(j+1, nearest)]) // stale numbers would decay into slow subnormal ones
		}
		for lane := range lanes {
			for axis := range dims {
				k.point[axis][0] = k.view[axis][first+lane]
			}
			k.search(ix, nearest, false)
			k.correlate(ix, c.reach)
			k.pose(ix, c.noise, lane)
		}
		kernel.Solve(k.systems[:], nearest)
		for lane := range lanes {
			var e estimate
			for j, member := range &k.members[lane] {
				w := float32(k.systems[nearest*nearest+j][lane])
				e = estimate{e.residual + float32(w*member.residual), e.score + float32(w*member.score), e.weight + w}
			}
			k.estimates[first+lane] = e
		}
	}
}

// correlate works out how alike the rows that were found are, to each other and to the point.
func (k *kriger) correlate(ix *index, reach float32) {
	dims, toPoint := ix.dims(), &k.alike[len(k.alike)-1]
	for j, key := range k.found {
		for axis := range dims {
			k.near[axis][j] = ix.coordinate(rowOf(key), axis)
		}
		k.pairs[j], toPoint[j] = kernel.Visit{Round: int32(j)}, valueOf(key)
		if j >= kernel.Lanes {
			k.pairs[nearest+j-kernel.Lanes] = kernel.Visit{Round: int32(j), At: int32(dims)}
		}
	}
	for axis := range dims {
		k.strips[axis], k.strips[dims+axis] = kernel.Strip(k.near[axis][:]), kernel.Strip(k.near[axis][kernel.Lanes:])
	}
	kernel.Distances(k.squares[:], &k.least, k.near[:dims], k.strips[:], k.pairs[:])
	for visit := range k.squares {
		copy(k.alike[visit/stripsPerTile][visit%stripsPerTile*kernel.Lanes:], k.squares[visit][:])
	}
	for t := range k.alike {
		kernel.Roots(&k.alike[t], &k.alike[t])
	}
	kernel.Combine(k.alike[:], k.alike[:], 1/reach, k.alike[:], 0)
	kernel.Exp(k.alike[:], k.alike[:], -1)
}

// pose writes the point's system of equations into a lane. The farthest rows lose their weight smoothly, so that the
// estimate does not jump where one takes another's place.
func (k *kriger) pose(ix *index, noise float32, lane int) {
	const taper, leastWeight = 4, 1e-9
	pairsOf := func(visit int) []float32 { return k.alike[visit/stripsPerTile][visit%stripsPerTile*kernel.Lanes:] }
	edge := valueOf(k.found[nearest-1]) + 1e-30
	for j, key := range k.found {
		member, row := ix.examples[rowOf(key)], k.systems[j*nearest:][:j+1]
		for i, v := range pairsOf(j)[:min(j, kernel.Lanes)] {
			row[i][lane] = float64(v)
		}
		for i := kernel.Lanes; i < j; i++ {
			row[i][lane] = float64(pairsOf(nearest + j - kernel.Lanes)[i-kernel.Lanes])
		}
		weight := member.weight * min(taper*(1-valueOf(key)/edge), 1)
		row[j][lane] = 1 + float64(max(noise/max(weight, leastWeight), leastNoise))
		k.systems[nearest*nearest+j][lane], k.members[lane][j] = float64(k.alike[len(k.alike)-1][j]), member
	}
}

// leastNoise keeps a system solvable, though its correlations have only six digits and some rows are copies.
const leastNoise = 1e-3
