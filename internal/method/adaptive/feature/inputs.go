package feature

import (
	"github.com/cfnlearn/cfnlearn/internal/base/num"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// Inputs says how columns become the features that rounds read.
type Inputs struct {
	Scales []Scale // of the columns that vary
}

// Features counts a column of zeros if none varies, as even an idle round reads one.
func (in *Inputs) Features() int { return 2 * max(len(in.Scales), 1) }

// Fill scales the rows of x from firstRow on into block.
func (in *Inputs) Fill(block Tiles, x matrix.Matrix, firstRow int, raw *[]float64) {
	const chunk = 16 * TileRows
	*raw = num.Resized(*raw, chunk)
	for from := 0; from < block.Rows; from += chunk {
		values := (*raw)[:min(chunk, block.Rows-from)]
		for k := range in.Scales {
			s := &in.Scales[k]
			x.ReadColumn(values, firstRow+from, s.Column)
			for i := 0; i < len(values); i += TileRows {
				forms := block.Data[(from+i)/TileRows*block.Features+2*k:][:2]
				s.ApplyAll(&forms[0], &forms[1], values[i:min(i+TileRows, len(values))])
			}
		}
	}
}

// FillRow is fill for one row.
func (in *Inputs) FillRow(features []float32, values []float64) {
	for k := range in.Scales {
		s := &in.Scales[k]
		features[2*k], features[2*k+1] = s.Apply(values[s.Column])
	}
}
