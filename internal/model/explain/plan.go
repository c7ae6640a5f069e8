package explain

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"weak"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

const (
	// mostSteps is the predictions that one row's walks may take, which sets the cost of explaining.
	mostSteps = 36
	// mostGroups is how many groups one walk there and back can visit in those steps.
	mostGroups = mostSteps/2 + 1
	// mostReferences is enough to cover each column's range, where a table is narrow enough for more.
	mostReferences = 8
)

// plan is what explaining a model's rows needs beside the model. Nothing changes it once it is made.
type plan struct {
	encoder *encode.Encoder
	network *method.Network
	logLink bool
	starts  []int // of each feature's matrix columns, and then their end

	groups [][]int // of features that change in one step
	curves []curve // by feature; nil if each is a group of its own
	walks  []walk

	offsets  []float64 // each feature's mean effect on the background, before it is taken off
	baseline float64
}

// plans keeps each model's plan for as long as the model lives. Making one costs thousands of
// predictions, which a fit or a load should not pay and a single row should pay only once.
var plans sync.Map

func planFor(ctx context.Context, m *model.Model, workers int) (*plan, error) {
	key := weak.Make(m)
	if known, ok := plans.Load(key); ok {
		return known.(*plan), nil
	}
	p, err := newPlan(ctx, m, workers)
	if err != nil {
		return nil, err
	}
	plans.Store(key, p)
	runtime.AddCleanup(m, plans.Delete, any(key))
	return p, nil
}

func newPlan(ctx context.Context, m *model.Model, workers int) (*plan, error) {
	p := &plan{encoder: m.Encoder, network: m.Network, logLink: m.Network.LogLink(), starts: []int{0}}
	for i := range m.Encoder.Features {
		width := m.Encoder.Features[i].Width()
		if p.starts = append(p.starts, p.starts[i]+width); width > 0 {
			p.groups = append(p.groups, []int{i})
		}
	}
	background := m.Encoder.Background
	if background == nil {
		background = m.Encoder.GuessBackground()
	}
	references := p.references(background, min(max(mostSteps/max(2*len(p.groups)-2, 1), 1), mostReferences))
	if len(p.groups) > mostGroups {
		if err := p.regroup(ctx, background, references.Values, workers); err != nil {
			return nil, err
		}
	}
	if err := p.planWalks(ctx, references); err != nil {
		return nil, err
	}
	return p, p.centre(ctx, p.encoded(background, encode.BackgroundRows), workers)
}

// references are rows that cover each column evenly. A single one has the medians and the commonest levels.
func (p *plan) references(background encode.Background, count int) matrix.RowMajor {
	cells := zeros(len(background), count)
	for i, column := range background {
		sorted, shift := slices.Sorted(slices.Values(column)), len(column)/(2*count)
		if p.encoder.Features[i].IsLevelled() {
			rows := map[float64]int{}
			for _, level := range column {
				rows[level]++
			}
			slices.SortStableFunc(sorted, func(a, b float64) int { return cmp.Compare(rows[b], rows[a]) })
			shift = 0
		}
		for k, place := range rand.New(rand.NewPCG(2, uint64(i))).Perm(count) {
			cells[i][place] = sorted[k*len(sorted)/count+shift]
		}
	}
	return p.encoded(cells, count)
}

// encoded turns a column of cells for each feature into rows as the network reads them.
func (p *plan) encoded(cells [][]float64, rows int) matrix.RowMajor {
	x := p.rowsOf(make([]float64, rows*p.network.Features()))
	for i, column := range cells {
		for row, cell := range column {
			p.encodeCell(p.part(rowOf(x, row), i), i, cell)
		}
	}
	return x
}

func (p *plan) encodeCell(dst []float64, feature int, cell float64) {
	if f := &p.encoder.Features[feature]; f.IsLevelled() {
		f.EncodeLevel(dst, int(cell), "")
	} else {
		f.EncodeValue(dst, cell)
	}
}

func (p *plan) rowsOf(values []float64) matrix.RowMajor {
	width := p.network.Features()
	return matrix.RowMajor{Values: values, Rows: len(values) / width, Cols: width, Stride: width}
}

func rowOf(x matrix.RowMajor, row int) []float64 { return x.Values[row*x.Stride:][:x.Cols] }

// part is a feature's share of an encoded row.
func (p *plan) part(row []float64, feature int) []float64 {
	return row[p.starts[feature]:p.starts[feature+1]]
}

// value is the prediction for an exposure of 1, on the scale on which effects add up.
func (p *plan) value(answer float64, row []float64) float64 {
	prediction := p.encoder.FinishRow(answer, row, 1)
	if p.logLink {
		return math.Log(prediction)
	}
	return prediction
}

func (p *plan) values(ctx context.Context, x matrix.RowMajor) ([]float64, error) {
	values, err := p.network.Predict(ctx, x, 1)
	for row, answer := range values {
		values[row] = p.value(answer, rowOf(x, row))
	}
	return values, err
}

// centre moves each feature's mean effect on the background into the baseline.
func (p *plan) centre(ctx context.Context, background matrix.RowMajor, workers int) error {
	p.offsets = make([]float64, len(p.encoder.Features))
	found := &Effects{Predictions: make([]float64, background.Rows), ByColumn: zeros(len(p.offsets), background.Rows)}
	if err := p.split(ctx, background, found, workers); err != nil {
		return err
	}
	for _, w := range p.walks {
		p.baseline += w.start / float64(len(p.walks))
	}
	for i, effects := range found.ByColumn {
		for _, effect := range effects {
			p.offsets[i] += effect / float64(len(effects))
		}
		p.baseline += p.offsets[i]
	}
	return nil
}
