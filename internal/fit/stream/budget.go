package stream

import (
	"fmt"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/words"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const leastSampleRows = 256

// Budget divides the memory that a fit may use.
type Budget struct {
	Bytes      int64
	SampleRows int
	MaxLevels  int // of one column in the census
}

// Shape is what the budget needs to know of a column.
type Shape struct {
	Kind      table.Kind
	HasGaps   bool
	TextBytes int // of an average cell
}

// SettingsFor describes a fit to surveyed files, within a memory budget in bytes.
func SettingsFor(source *dataset.Training, cfg config.Config, memory int64) (Settings, error) {
	shapes := make([]Shape, len(source.Layout.Fields))
	for i, field := range source.Layout.Fields {
		e := &source.Evidence[field.From]
		shapes[i] = Shape{field.Kind, e.Numbers+e.Dates < source.Rows, e.TextBytes / source.Rows}
	}
	budget, err := NewBudget(memory, shapes)
	return Settings{Config: cfg, Target: source.Target, Weight: source.Weight, Rows: source.Rows, Budget: budget}, err
}

// NewBudget gives the sample two thirds of the memory. The rest is for batches, sums and the collector.
func NewBudget(bytes int64, shapes []Shape) (Budget, error) {
	const valueBytes, levelBytes = 8, 160 // a level lies in several maps
	const placeBytes = 16                 // a sampled row keeps its number and its line
	tableBytes, width, levelCost, wordsBytes := placeBytes, 0, 0, 0
	for _, shape := range shapes {
		tableBytes += valueBytes
		width += encode.MostColumns(shape.Kind, shape.HasGaps)
		if shape.Kind == table.Category {
			tableBytes += shape.TextBytes + levelBytes // every cell may be a level of its own
			levelCost += shape.TextBytes + levelBytes
			wordsBytes += words.BytesPerRow(shape.TextBytes)
		}
	}
	rowBytes := int64(max(tableBytes+method.FitBytesPerRow(width), tableBytes+wordsBytes, 2*tableBytes))
	const mostRows = 1 << 30
	b := Budget{Bytes: bytes, SampleRows: int(min(bytes/3*2/rowBytes, mostRows))}
	if b.SampleRows < leastSampleRows {
		return b, fmt.Errorf("a memory budget of %d bytes is too small for this table: it needs at least %d KiB",
			bytes, leastSampleRows*rowBytes*3/2>>10+1)
	}
	const leastLevels = 1024
	b.MaxLevels = max(leastLevels, int(min(bytes/8/int64(max(levelCost, 1)), mostRows)))
	return b, nil
}

func (b Budget) mostSumsBytes() int64 {
	const always = 16 << 20
	return max(b.Bytes/2, always)
}
