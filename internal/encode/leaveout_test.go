package encode

import (
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestTrainingRowsLeaveOutTheirOwnTarget(t *testing.T) {
	const levels, rows = 10, 30
	column := table.Column{Name: "street", Kind: table.Category}
	d := &Data{Target: "y"}
	for row := range rows {
		column.Codes, d.Y = append(column.Codes, int32(row%levels)), append(d.Y, float64(row))
		if row < levels {
			column.Levels = append(column.Levels, string(rune('a'+row)))
		}
	}
	d.Features = &table.Table{Columns: []table.Column{column}, Rows: rows}
	encoder, _, err := Learn(d, Options{})
	testkit.OK(t, err)
	got := make([]float64, 1)
	testkit.Must(encoder.ApplyToTraining(d, encoder.SupportIn(censusOf(d, 2)))).X.ReadColumn(got, 0, 0)
	const mean = 14.5
	testkit.Close(t, got, []float64{(10 + 20 + smoothingRows*mean) / (2 + smoothingRows)}, 1e-12)
}

func TestWeightedMedian(t *testing.T) {
	values, scratch := []float64{4, 1, 3, 2}, new([]weighted)
	testkit.Close(t, []float64{median(values, nil, 0, scratch), median(values, []float64{5, 1, 1, 1}, 0, scratch), median(nil, nil, 7, scratch)}, []float64{2.5, 4, 7}, 0)
}
