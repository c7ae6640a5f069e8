package adaptive

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

const (
	// PassRounds is the most rounds that a pass adds.
	PassRounds     = 32
	mostSumsValues = 2 << 20 // 16 MiB
)

// Pass improves a model with one reading of a table that does not fit in memory. It sums the model's
// residuals in the cells of many partitions at once, and each partition then becomes a round.
type Pass struct {
	model      *Model
	network    *network // the model's first
	objective  objective
	partitions []*round // all with the same plane features, and planes of 0
	unitWeight float64  // the weight of an average row
}

// PassSums holds each cell's moments. Sums over separate rows merge by addition.
type PassSums struct {
	values []float64
}

var errOtherPass = errors.New("the cell sums belong to another pass")

// PassSpec describes a pass.
type PassSpec struct {
	Number    int // 0, 1, ...
	TotalRows int
	Rounds    int // up to PassRounds
	N         int // the most centres in a round; 0 is automatic
}

// PlanPass draws a pass's partitions. The check rows must be among the table's rows, and new to m.
func PlanPass(ctx context.Context, m *Model, check matrix.Data, spec PassSpec, workers int) (*Pass, error) {
	p := newPass(m, meanWeight(check.Weights))
	n := p.network
	if len(n.rounds) == 0 || len(n.rounds)+spec.Rounds > MaxR || len(m.networks) > 1 {
		return p, nil
	}
	rows, err := p.score(ctx, check, 0, len(check.Y), workers)
	if err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(m.settings.Seed, uint64(spec.Number)+1))
	features := slices.MaxFunc(n.rounds, func(a, b *round) int { return a.cells.Slopes - b.cells.Slopes }).planeFeatures
	width := recordWidth(len(features), 1)
	const leastRowsPerCell = 32
	most := min(mostSumsValues/(width*width)/PassRounds, spec.TotalRows/leastRowsPerCell, cmp.Or(spec.N, MaxN))
	var e evaluator
	for range spec.Rounds {
		// The later rounds' views show where the fit was still finding error, and more rows afford finer cells.
		earlier := n.rounds[len(n.rounds)-1-rng.IntN((len(n.rounds)+1)/2)]
		count := int(float64(earlier.count) * dice{rng}.logUniform(1, 8))
		r := partition(rng, rows.scored, earlier.view, earlier.cells.Dims, max(1, min(count, most)))
		r.planeFeatures = features
		r.cells.Outputs, r.cells.Slopes = 1, len(features)
		r.cells.Planes = make([]float32, r.count*(len(features)+1))
		sample := rows.x.slice(0, min(rows.x.count(), widthSampleRows/tileRows))
		nearest := results{cell: make([]int32, sample.rows), dist: make([]float32, sample.rows)}
		e.run(r, sample, nearest)
		r.setWidth(nearest.dist, m.settings.W)
		p.partitions = append(p.partitions, r)
	}
	return p, nil
}

func newPass(m *Model, unitWeight float64) *Pass {
	n := m.networks[0]
	n.ready()
	return &Pass{model: m, network: n, objective: objectiveOf(m.settings.Loss, n.link), unitWeight: unitWeight}
}

func meanWeight(weights []float64) float64 {
	if weights == nil {
		return 1
	}
	mean, _ := meanAndSpread(weights, nil)
	return mean
}

type passRows struct {
	scored
	scores []row
}

// score scales the rows from one up to another, and finds the model's residuals there.
func (p *Pass) score(ctx context.Context, data matrix.Data, from, to, workers int) (passRows, error) {
	m, count := p.network, tilesFor(to-from)
	rows := passRows{scored{
		x:         tiles{make([]row, count*m.features()), to - from, m.features()},
		residuals: make([]row, count), weights: make([]row, count),
	}, make([]row, count)}
	size := m.blockRows(to-from, parallel.Workers(workers))
	err := parallel.For(ctx, workers, parallel.Chunks(to-from, size), func(_, task int) {
		first, end := parallel.Span(task, to-from, size)
		pr := m.newPredictor(data.X, from+first, from+end)
		defer m.predictors.Put(pr)
		copy(rows.x.data[first/tileRows*rows.x.features:], pr.block.data)
		pr.add(m.rounds)
		copy(rows.scores[first/tileRows:], pr.scores(&m.effects, data.X, from+first))
		for i := first; i < end; i++ {
			step := p.objective.at(float64(m.link.scaled(data.Y[from+i])), float64(*at(rows.scores, i)))
			*at(rows.residuals, i), *at(rows.weights, i) = float32(step.pull/step.curvature), float32(step.curvature)
			if data.Weights != nil {
				const heaviest = 1e12
				*at(rows.weights, i) *= float32(min(data.Weights[from+i]/p.unitWeight, heaviest))
			}
		}
	})
	return rows, err
}

// width is the length of a record, and of each side of a cell's moments.
func (p *Pass) width() int {
	if len(p.partitions) == 0 {
		return 0
	}
	return recordWidth(p.partitions[0].cells.Slopes, 1)
}

// offsets says where each partition's sums start, and last where they end.
func (p *Pass) offsets() []int {
	offsets := []int{0}
	for k, r := range p.partitions {
		offsets = append(offsets, offsets[k]+r.count*p.width()*p.width())
	}
	return offsets
}

// Features is the number of columns that the pass reads.
func (p *Pass) Features() int { return p.model.columns }

// NewSums returns the sums over no rows.
func (p *Pass) NewSums() *PassSums {
	return &PassSums{make([]float64, p.offsets()[len(p.partitions)])}
}

// Gather adds a batch of finite rows to sums.
func (p *Pass) Gather(ctx context.Context, sums *PassSums, batch matrix.Data, workers int) error {
	offsets, width := p.offsets(), p.width()
	if len(sums.values) != offsets[len(p.partitions)] {
		return errOtherPass
	}
	type scratch struct {
		evaluator
		nearest results
		groups  grouping
		wide    []float64
	}
	scratches := make([]scratch, parallel.Workers(workers))
	var records []float32
	size := max(tileRows, min(1<<14, 1<<19/(len(p.network.scales)+1)))
	for from := 0; from < len(batch.Y) && len(p.partitions) > 0; from += size {
		rows, err := p.score(ctx, batch, from, min(from+size, len(batch.Y)), workers)
		if err != nil {
			return err
		}
		records = resized(records, rows.x.count()*tileRows*width)
		packRecords(records, width, rows.x, rows.weights, p.partitions[0].planeFeatures, [][]row{rows.residuals})
		lead := 1 + p.partitions[0].cells.Slopes
		err = parallel.For(ctx, workers, len(p.partitions), func(worker, k int) {
			s, r := &scratches[worker], p.partitions[k]
			s.nearest = results{cell: resized(s.nearest.cell, rows.x.rows), dist: resized(s.nearest.dist, rows.x.rows)}
			s.wide = resized(s.wide, width*kernel.MomentRows)
			s.run(r, rows.x, s.nearest)
			s.groups.sort(s.nearest.cell, r.count)
			for cell := range r.count {
				if members := s.groups.members(cell, cell+1); len(members) > 0 {
					kernel.Moments(sums.values[offsets[k]+cell*width*width:], records, width, lead, members, s.wide)
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Add merges other into s.
func (s *PassSums) Add(other *PassSums) error {
	if len(s.values) != len(other.values) {
		return errOtherPass
	}
	floats.Add(s.values, other.values)
	return nil
}

// Encode writes the sums for DecodePassSums.
func (s *PassSums) Encode(w *wire.Writer) { w.Floats(s.values) }

// DecodePassSums reads what Encode wrote.
func DecodePassSums(r *wire.Reader) (*PassSums, error) {
	s := &PassSums{r.Floats()}
	return s, r.Err()
}

// Encode writes the pass, model included, for DecodePass.
func (p *Pass) Encode(w *wire.Writer) {
	p.model.Encode(w)
	w.Float(p.unitWeight)
	encodeRounds(w, p.partitions)
}

// DecodePass reads what Encode wrote.
func DecodePass(r *wire.Reader) (*Pass, error) {
	m, err := Decode(r)
	if err != nil {
		return nil, err
	}
	p := newPass(m, r.Float())
	p.partitions = decodeRounds(r, p.network.features())
	for k := 0; r.Err() == nil && k < len(p.partitions); k++ {
		p.partitions[k].unpack()
	}
	r.Require(p.unitWeight > 0 && !math.IsInf(p.unitWeight, 0), "the unit of weight is not valid")
	return p, r.Err()
}
