package effects

import (
	"math"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/random"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/adaptive/trainset"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestAFitAndAModelPutARowInTheSameBand(t *testing.T) {
	const rows, columns = 500, 4
	d := random.New(1, 2)
	x := matrix.RowMajor{Rows: rows, Cols: columns, Stride: columns}
	for range rows {
		x.Values = append(x.Values, d.NormFloat64(), float64(d.IntN(9)), math.Exp(4*d.NormFloat64()), 1e300*float64(d.IntN(200)/199))
	}
	data := matrix.Data{X: x, Y: make([]float64, rows)}
	set := testkit.Must(trainset.New(t.Context(), data, trainset.Options{Replicas: trainset.UsualReplicas}, d.Rand))
	ks, codes, checked := keys{set: set, all: slices.Clone(set.Keys)}, make([]int32, rows), 0
	for range 200 {
		k, ok := ks.addBands(d.IntN(len(set.Scales)), d.LogUniform(narrowestBand, widestBand), d.Float64())
		if !ok {
			continue
		}
		checked++
		ks.combine(codes, []int{k})
		for i, code := range codes {
			key := &ks.all[k]
			if v := x.Values[int(set.Source[i])*columns+key.Column]; code != key.Code(v) {
				t.Fatalf("column %d: %v is in band %d in a fit, and %d in a model", key.Column, v, code, key.Code(v))
			}
		}
	}
	if checked < 150 {
		t.Errorf("only %d of 200 cuts were made", checked)
	}
}
