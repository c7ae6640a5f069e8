package words

import (
	"math/rand/v2"
	"slices"
)

// ridge fits the terms' weights together with the baseline's blocks, once for each fold. The terms are fitted by
// coordinate descent on the dual, a document at a time, and the blocks by backfitting.
type ridge struct {
	*corpus
	division
	base *baseline
	rng  *rand.Rand

	penalty     float32
	lengthPower float64
	factors     []float32 // of each document's length
	weights     []weight  // of each term
	states      []docState
	order       []int

	residuals    []lanes   // of each row
	coefficients [][]lanes // of each block
	masses       [][]lanes // of each block's levels
	blocks       []*block
}

type weight struct{ value, prior lanes }

type docState struct {
	mass   lanes // of the rows that each fit learns from
	dual   lanes
	norm   lanes // its terms' priors, times their squared presence
	fitted lanes // what has been taken from its rows' residuals
}

func newRidge(c *corpus, v division, base *baseline, rng *rand.Rand) *ridge {
	r := &ridge{corpus: c, division: v, base: base, rng: rng, order: rng.Perm(len(c.docs))}
	r.weights, r.states, r.residuals = make([]weight, len(c.terms)), make([]docState, len(c.docs)), make([]lanes, len(c.docOfRow))
	for row, doc := range c.docOfRow {
		r.residuals[row] = same(base.target[row])
		r.states[doc].mass.add(base.weights[row], &learns[v.barred[row]])
	}
	constant := &block{codes: make([]int32, len(base.target)), x: base.ones, coefficients: make([]float32, 2), penalty: 1}
	r.blocks = append([]*block{constant}, slices.DeleteFunc(slices.Clone(base.blocks), func(k *block) bool { return k.gain == 0 })...)
	for _, k := range r.blocks {
		masses := make([]lanes, len(k.coefficients))
		for row, code := range k.codes {
			masses[code+1].add(base.weights[row]*k.x[row]*k.x[row], &learns[v.barred[row]])
		}
		r.masses, r.coefficients = append(r.masses, masses), append(r.coefficients, make([]lanes, len(masses)))
	}
	return r
}

func same(v float32) lanes { return lanes{v, v, v, v, v, v, v, v} }

// add adds x times v. This and addProduct are written out, as the compiler unrolls no loop.
func (l *lanes) add(x float32, v *lanes) {
	l[0], l[1], l[2], l[3] = l[0]+x*v[0], l[1]+x*v[1], l[2]+x*v[2], l[3]+x*v[3]
	l[4], l[5], l[6], l[7] = l[4]+x*v[4], l[5]+x*v[5], l[6]+x*v[6], l[7]+x*v[7]
}

// addProduct adds x times u times v.
func (l *lanes) addProduct(x float32, u, v *lanes) {
	l[0], l[1], l[2], l[3] = l[0]+x*u[0]*v[0], l[1]+x*u[1]*v[1], l[2]+x*u[2]*v[2], l[3]+x*u[3]*v[3]
	l[4], l[5], l[6], l[7] = l[4]+x*u[4]*v[4], l[5]+x*u[5]*v[5], l[6]+x*u[6]*v[6], l[7]+x*u[7]*v[7]
}

// fitBlocks refits each block once.
func (r *ridge) fitBlocks() {
	for b, k := range r.blocks {
		steps := make([]lanes, len(r.coefficients[b]))
		for row, code := range k.codes {
			steps[code+1].addProduct(r.base.weights[row]*k.x[row], &r.residuals[row], &learns[r.barred[row]])
		}
		for level := range steps {
			step, coefficient, mass := &steps[level], &r.coefficients[b][level], &r.masses[b][level]
			for f := range folds {
				step[f] = (step[f] - k.penalty*coefficient[f]) / (mass[f] + k.penalty)
			}
			coefficient.add(1, step)
		}
		for row, code := range k.codes {
			r.residuals[row].add(-k.x[row], &steps[code+1])
		}
	}
}

// fitTerms visits each document once. Beside its terms, a document has an effect of its own, so that one with
// many rows does not outweigh the others.
func (r *ridge) fitTerms() {
	changes := make([]lanes, len(r.docs)) // first the sums of the documents' residuals
	for row, doc := range r.docOfRow {
		changes[doc].addProduct(r.base.weights[row], &r.residuals[row], &learns[r.barred[row]])
	}
	r.rng.Shuffle(len(r.order), func(i, j int) { r.order[i], r.order[j] = r.order[j], r.order[i] })
	for _, doc := range r.order {
		s, factor, entries := &r.states[doc], r.factors[doc], r.entriesOf(doc)
		score := r.score(doc)
		var step lanes
		for f, mass := range s.mass {
			fitted := score[f]
			if mass > leastMass {
				ridge, norm := r.penalty*(1/mass+ownVariance), factor*factor*s.norm[f]
				step[f] = (changes[doc][f]/mass + s.fitted[f] - score[f] - ridge*s.dual[f]) / (norm + ridge)
				s.dual[f] += step[f]
				fitted += step[f]*norm + r.penalty*ownVariance*s.dual[f]
			}
			changes[doc][f], s.fitted[f] = fitted-s.fitted[f], fitted
		}
		r.spreadOver(entries, factor, step)
	}
	for row, doc := range r.docOfRow {
		r.residuals[row].add(-1, &changes[doc])
	}
}

// score is each fit's, for one document. The sums are named so that they stay in registers.
func (r *ridge) score(doc int) lanes {
	var a, b, c, d, e, f, g, h float32
	for _, at := range r.entriesOf(doc) {
		v, x := &r.weights[at.term].value, at.presence
		a, b, c, d = a+x*v[0], b+x*v[1], c+x*v[2], d+x*v[3]
		e, f, g, h = e+x*v[4], f+x*v[5], g+x*v[6], h+x*v[7]
	}
	x := r.factors[doc]
	return lanes{x * a, x * b, x * c, x * d, x * e, x * f, x * g, x * h}
}

// spreadOver moves a document's terms by a step in its dual.
func (r *ridge) spreadOver(entries []entry, factor float32, step lanes) {
	a, b, c, d, e, f, g, h := step[0], step[1], step[2], step[3], step[4], step[5], step[6], step[7]
	for _, at := range entries {
		v, p, x := &r.weights[at.term].value, &r.weights[at.term].prior, factor*at.presence
		v[0], v[1], v[2], v[3] = v[0]+x*a*p[0], v[1]+x*b*p[1], v[2]+x*c*p[2], v[3]+x*d*p[3]
		v[4], v[5], v[6], v[7] = v[4]+x*e*p[4], v[5]+x*f*p[5], v[6]+x*g*p[6], v[7]+x*h*p[7]
	}
}

// restart forgets the weights, after a change to the priors or the power. It scales the priors so that the mean
// document has a norm of 1 in each fit, which gives a penalty the same meaning in any corpus.
func (r *ridge) restart(lengthPower float64) {
	r.lengthPower, r.factors = lengthPower, r.lengthFactors(lengthPower)
	var total lanes
	for doc := range r.states {
		s := &r.states[doc]
		s.dual, s.norm = lanes{}, lanes{}
		for _, e := range r.entriesOf(doc) {
			s.norm.add(e.presence*e.presence, &r.weights[e.term].prior)
		}
		total.add(r.factors[doc]*r.factors[doc], &s.norm)
	}
	var scale lanes
	for f := range folds {
		scale[f] = float32(len(r.docs)) / max(total[f], leastMass)
	}
	for t, w := range r.weights {
		r.weights[t] = weight{}
		r.weights[t].prior.addProduct(1, &w.prior, &scale)
	}
	for doc, s := range r.states {
		r.states[doc].norm = lanes{}
		r.states[doc].norm.addProduct(1, &s.norm, &scale)
	}
}
