package adaptive

import "github.com/cfnlearn/cfnlearn/internal/matrix"

// inputs says how columns become the features that rounds read.
type inputs struct {
	scales []scale // of the columns that vary
}

// features counts a column of zeros if none varies, as even an idle round reads one.
func (in *inputs) features() int { return 2 * max(len(in.scales), 1) }

// fill scales the rows of x from firstRow on into block.
func (in *inputs) fill(block tiles, x matrix.Matrix, firstRow int, raw *[]float64) {
	const chunk = 16 * tileRows
	*raw = resized(*raw, chunk)
	for from := 0; from < block.rows; from += chunk {
		values := (*raw)[:min(chunk, block.rows-from)]
		for k := range in.scales {
			s := &in.scales[k]
			x.ReadColumn(values, firstRow+from, s.column)
			for i := 0; i < len(values); i += tileRows {
				forms := block.data[(from+i)/tileRows*block.features+2*k:][:2]
				s.applyAll(&forms[0], &forms[1], values[i:min(i+tileRows, len(values))])
			}
		}
	}
}

// fillRow is fill for one row.
func (in *inputs) fillRow(features []float32, values []float64) {
	for k := range in.scales {
		s := &in.scales[k]
		features[2*k], features[2*k+1] = s.apply(values[s.column])
	}
}
