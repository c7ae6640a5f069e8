package neighbours

import (
	"context"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/feature"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/state"
)

// replica is an output that holds rows out, with an index of the others.
type replica struct {
	*index
	output    *state.Output
	held      []int32
	queries   feature.Tiles // their features
	estimates []estimate    // for the first of them
}

// newReplica is nil if the output learns from too few rows.
func (f *fit) newReplica(o *state.Output, metric []float32) *replica {
	r := &replica{index: f.newIndex(o, metric), output: o}
	if r.index == nil {
		return nil
	}
	for i := range f.x.Rows {
		if *feature.At(o.Held, i) > 0 {
			r.held = append(r.held, int32(i))
		}
	}
	r.queries = f.x.Pick(r.held)
	return r
}

// verdict is what the held-out rows say of a correction.
type verdict struct {
	shares           // the best
	gain     float64 // as a share of their sum of squares
	sureness float64 // the gain in standard errors
}

// bar is the least that a verdict must show.
type bar struct{ gain, sureness float64 }

func (v verdict) clears(b bar) bool { return v.gain >= b.gain && v.sureness >= b.sureness }

// judge makes estimates for up to so many held-out rows. The reach is in spacings.
func (f *fit) judge(ctx context.Context, c covariance, rows int) (verdict, error) {
	for _, r := range f.replicas {
		own := covariance{c.reach * r.spacing(), c.noise}
		r.estimates = num.Resized(r.estimates, min(len(r.held), rows/len(f.replicas)))
		err := f.state.Each(ctx, feature.TilesFor(len(r.estimates)), len(r.estimates)*searchWork, func(_, t int) {
			k, estimates := krigers.Get().(*kriger), r.estimates[t*feature.TileRows:]
			defer krigers.Put(k)
			copy(k.tile[:], r.queries.Tile(t))
			k.estimate(r.index, own, min(len(estimates), feature.TileRows))
			copy(estimates, k.estimates[:])
		})
		if err != nil {
			return verdict{}, err
		}
	}
	v := verdict{shares: f.bestShares()}
	var squares, fall, scatter float64
	f.eachEstimate(func(e estimate, row example) {
		miss, left := float64(row.residual), float64(row.residual-v.of(e, row.score))
		own := float64(row.weight) * (miss*miss - left*left)
		squares, fall, scatter = squares+float64(row.weight)*miss*miss, fall+own, scatter+own*own
	})
	if fall > 0 {
		v.gain, v.sureness = fall/squares, fall/math.Sqrt(scatter)
	}
	return v, nil
}

func (f *fit) eachEstimate(use func(e estimate, row example)) {
	for _, r := range f.replicas {
		for k, e := range r.estimates {
			o, i := r.output, int(r.held[k])
			use(e, example{*feature.At(o.Scores, i), *feature.At(o.Residuals, i), *feature.At(o.Held, i)})
		}
	}
}

// bestShares are by least squares, within their bounds.
func (f *fit) bestShares() shares {
	var aa, ab, bb, ar, br float64
	f.eachEstimate(func(e estimate, row example) {
		a, b, w, r := float64(e.residual), float64(e.pull(row.score)), float64(row.weight), float64(row.residual)
		aa, ab, bb, ar, br = aa+w*a*a, ab+w*a*b, bb+w*b*b, ar+w*a*r, br+w*b*r
	})
	const sweeps, tiny = 30, 1e-30
	var residual, pull float64
	for range sweeps {
		residual = num.Clamp((ar-pull*ab)/(aa+tiny), 0, mostResidualShare)
		pull = num.Clamp((br-residual*ab)/(bb+tiny), 0, 1)
	}
	return shares{float32(residual), float32(pull)}
}
