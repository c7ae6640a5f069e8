package classic

import (
	"math"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
)

// maxValue is far above any cell value that rounds can reach, and too low for a blend to overflow.
const maxValue = 1e100

// Encode writes the model. The centres are written too, so that it does not depend on a generator.
func (m *Model) Encode(w *wire.Writer) {
	m.plan.Encode(w)
	w.Floats(m.levels.values)
	w.Floats(m.curve)
}

// Decode reads what [Model.Encode] wrote.
func Decode(r *wire.Reader) (*Model, error) {
	plan, err := DecodePlan(r)
	if err != nil {
		return nil, err
	}
	values, curve := r.Floats(), r.Floats()
	r.Require(len(values) == plan.params.N && within(values, maxValue), "the cell values do not fit the centres")
	if !r.Require(len(curve) == plan.params.R, "the learning curve does not fit the rounds") {
		return nil, r.Err()
	}
	return &Model{plan, newLevels(values, plan.targetUnit), curve}, nil
}

func within(values []float64, limit float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v) > limit })
}

// Encode writes the plan.
func (p *Plan) Encode(w *wire.Writer) {
	encodeParams(w, p.params)
	w.Float(p.targetUnit)
	w.Float(p.weightUnit)
	w.Int(p.partition.features)
	wire.WriteList(w, p.partition.axes, func(a axis) {
		w.Int(a.feature)
		w.Float(a.low)
		w.Float(a.high)
	})
	w.Floats(p.partition.centres)
}

// DecodePlan reads what [Plan.Encode] wrote.
func DecodePlan(r *wire.Reader) (*Plan, error) {
	params := decodeParams(r)
	plan := Plan{params: params, targetUnit: r.Float(), weightUnit: r.Float()}
	r.Require(plan.targetUnit > 0 && plan.weightUnit > 0, "a unit is not positive")
	cells := &partition{features: r.Int(math.MaxInt32)}
	cells.axes = wire.ReadList(r, 17, func() axis {
		a := axis{r.Int(cells.features - 1), r.Float(), r.Float()}
		r.Require(a.varies(), "a feature has no range")
		return a
	})
	cells.centres = r.Floats()
	dims := len(cells.axes)
	r.Require(len(params.Bounds) == 0 || len(params.Bounds) == cells.features, "the bounds do not fit the features")
	r.Require(dims <= maxDimensions && (dims > 0 || params.N == 1), "the number of dimensions is out of range")
	if !r.Require(len(cells.centres) == params.N*dims && within(cells.centres, 1), "the centres do not fit the box") {
		return nil, r.Err()
	}
	cells.stations = stationsOf(cells.centres, dims)
	plan.partition = cells
	return plan.withW(params.W), nil
}

func encodeParams(w *wire.Writer, p Params) {
	w.Int(p.N)
	w.Int(p.R)
	w.Float(p.W)
	w.String(string(p.Activation))
	w.String(string(p.Sequence))
	w.String(string(p.EmptyCells))
	wire.WriteList(w, p.Bounds, func(bound [2]float64) {
		w.Float(bound[0])
		w.Float(bound[1])
	})
}

func decodeParams(r *wire.Reader) Params {
	p := Params{
		N: r.Int(config.MaxClassicN), R: r.Int(math.MaxInt32), W: r.Float(),
		Activation: config.Activation(r.String()), Sequence: config.Sequence(r.String()), EmptyCells: config.EmptyCells(r.String()),
	}
	if bounds := wire.ReadList(r, 16, func() [2]float64 { return [2]float64{r.Float(), r.Float()} }); len(bounds) > 0 {
		p.Bounds = bounds
	}
	_, known := shapes[p.Activation]
	r.Require(p.N > 0 && p.R > 0 && p.W > 0, "n, r or w is not positive")
	r.Require(known, "the activation is unknown")
	r.Require(p.Sequence == config.Sobol || p.Sequence == config.Halton, "the sequence is unknown")
	r.Require(p.EmptyCells == config.EmptyNearest || p.EmptyCells == config.EmptyZero, "the rule for empty cells is unknown")
	return p
}

// Encode writes the extent.
func (e *Extent) Encode(w *wire.Writer) {
	w.Int(e.rows)
	w.Floats(e.low)
	w.Floats(e.high)
	w.Float(e.topTarget)
	w.Float(e.topWeight)
}

// DecodeExtent reads what [Extent.Encode] wrote.
func DecodeExtent(r *wire.Reader) (*Extent, error) {
	e := &Extent{rows: r.Int(math.MaxInt), low: r.Floats(), high: r.Floats(), topTarget: r.Float(), topWeight: r.Float()}
	if !r.Require(len(e.low) == len(e.high), "the ranges are not in pairs") {
		return nil, r.Err()
	}
	return e, nil
}

// Encode writes the sums.
func (s *Sums) Encode(w *wire.Writer) {
	wire.WriteList(w, s.cells, func(c cellSums) {
		w.Float(c.weight)
		w.Float(c.target)
		w.Floats(c.sigmoids)
	})
}

// DecodeSums reads what [Sums.Encode] wrote.
func DecodeSums(r *wire.Reader) (*Sums, error) {
	cells := wire.ReadList(r, 17, func() cellSums { return cellSums{r.Float(), r.Float(), r.Floats()} })
	if err := r.Err(); err != nil {
		return nil, err
	}
	return &Sums{cells}, nil
}
