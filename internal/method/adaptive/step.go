package adaptive

import (
	"context"
	"math"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// longestStep bounds the least-squares step along a blend.
const longestStep = 3

// gains are the shares by which a round lowered the squared error.
type gains struct{ train, heldOut float64 }

// step moves each output along its blend, by the rate times the least-squares step on its own rows.
// It returns the first output's step.
func (t *trainer) step(ctx context.Context) (first float32, gain gains, err error) {
	const size, tiny = 64, 1e-30
	count, outputs := t.set.x.count(), t.outputs()
	tasks, work := parallel.Chunks(count, size), t.set.x.rows*outputs/4
	t.sums = resized(t.sums, tasks*outputs)
	err = t.each(ctx, tasks, work, func(_, task int) {
		from, to := parallel.Span(task, count, size)
		for o := range outputs {
			kernel.LaneSums(&t.sums[task*outputs+o], t.blends[o][from:to], t.residuals[o][from:to], t.set.weights[from:to])
		}
	})
	if err != nil {
		return 0, gain, err
	}
	steps := make([]float32, outputs)
	var heldBefore, heldFall float64
	for o := range outputs {
		own, held := t.productsOf(o)
		var step float64
		if own.uu > 0 && own.ur > 0 {
			step = min(own.ur/own.uu, longestStep) * t.model.rate
		}
		steps[o] = float32(step)
		heldBefore, heldFall = heldBefore+held.rr, heldFall+held.fall(step)
		if o == 0 {
			t.trainMSE, gain.train = max(own.rr-own.fall(step), 0)/t.weight.all, own.fall(step)/(own.rr+tiny)
		}
	}
	t.model.trainCurve = append(t.model.trainCurve, math.Sqrt(t.trainMSE))
	if t.weight.heldOut > 0 {
		t.heldOutMSE, gain.heldOut = max(heldBefore-heldFall, 0)/t.weight.heldOut, heldFall/(heldBefore+tiny)
		t.model.heldOutCurve = append(t.model.heldOutCurve, math.Sqrt(t.heldOutMSE))
	}
	return steps[0], gain, t.each(ctx, tasks, work, func(_, task int) {
		from, to := parallel.Span(task, count, size)
		for o, step := range steps {
			kernel.AddScaled(t.residuals[o][from:to], t.blends[o][from:to], -step)
		}
	})
}

// productsOf totals an output's sums over the rows that it learns from, and over those that it leaves out.
func (t *trainer) productsOf(output int) (own, held products) {
	for i := output; i < len(t.sums); i += t.outputs() {
		for lane, fold := range t.fold {
			if output > 0 && int(fold) == output {
				held.add(&t.sums[i], lane)
			} else {
				own.add(&t.sums[i], lane)
			}
		}
	}
	return own, held
}

// products are weighted sums over rows, of a blend u and a residual r.
type products struct{ uu, ur, rr float64 }

func (p *products) add(sums *kernel.Products, lane int) {
	p.uu += float64(sums.UU[lane])
	p.ur += float64(sums.UR[lane])
	p.rr += float64(sums.RR[lane])
}

// sumProducts sums a piece at a time, because the kernel's float32 loses digits on long runs.
func sumProducts(u, r, weights []row) (total products) {
	const piece = 64
	for from := 0; from < len(u); from += piece {
		var sums kernel.Products
		kernel.LaneSums(&sums, u[from:min(from+piece, len(u))], r[from:], weights[from:])
		for lane := range kernel.Lanes {
			total.add(&sums, lane)
		}
	}
	return total
}

// fall is how much a step along u lowers the sum of squared residuals.
func (p *products) fall(step float64) float64 { return step * (2*p.ur - step*p.uu) }

// keepFirstOutput drops the fold models' planes, and builds the step into the rest.
func (r *round) keepFirstOutput(step float32) {
	size := r.cells.Slopes + 1
	planes := make([]float32, r.count()*size)
	for cell := 0; cell < r.count() && step > 0; cell++ {
		for k, v := range r.cells.Planes[cell*r.cells.Outputs*size:][:size] {
			planes[cell*size+k] = v * step
		}
	}
	r.cells.Outputs, r.cells.Planes = 1, planes
}
