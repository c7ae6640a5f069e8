package predictfiles

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/parquetfile"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
)

// KeptType is how Parquet holds a column that is copied.
type KeptType struct {
	stored parquetfile.Stored
	value  func(text string) parquet.Value
}

// KeptTypes gives each kept column the type that it has in Parquet files, and tells the reader to copy its values as they are.
// Any other column gets the type that pandas would read it as, unless that would change it, as it would 00501.
func KeptTypes(reader *dataset.Reader, set *dataset.Set, layout *schema.Layout) ([]KeptType, error) {
	columns, err := reader.ParquetColumns(set, layout.Kept)
	if err != nil {
		return nil, err
	}
	types := make([]KeptType, len(layout.Kept))
	for i, at := range layout.Kept {
		stored, agree := commonType(columns[i])
		if !agree {
			types[i] = typeByCells(&set.Evidence[at])
			continue
		}
		types[i] = KeptType{stored, stored.Value}
		layout.KeptAsStored = append(layout.KeptAsStored, i)
	}
	return types, nil
}

func commonType(columns []dataset.Column) (common parquetfile.Stored, agree bool) {
	for _, column := range columns {
		stored, ok := column.Stored.(parquetfile.Stored)
		if ok && stored.IsNull() {
			continue
		}
		if !ok || agree && !stored.Equal(common) {
			return common, false
		}
		common, agree = stored, true
	}
	return common, agree
}

// keptAs makes a null of what cannot be read, which the survey has shown to be only gaps.
func keptAs[T any](node parquet.Node, read func(string) (T, bool)) KeptType {
	return KeptType{parquetfile.Stored{Type: node.Type()}, func(text string) parquet.Value {
		if v, ok := read(text); ok {
			return parquet.ValueOf(v)
		}
		return parquet.NullValue()
	}}
}

// keptText gives the UTF-8 that readers insist on.
func keptText() KeptType {
	return keptAs(parquet.String(), func(text string) (string, bool) { return strings.ToValidUTF8(text, "\uFFFD"), text != "" })
}

func typeByCells(e *schema.Evidence) KeptType {
	f := &e.Figures
	spelledAsPrograms := !e.Dressed && !e.HasComma && e.Mark != parse.Comma && f.Padded.Cells == 0 && e.Dress.Spans.Cells == 0
	switch {
	case e.GapMarks.Cells > 0 || e.Nominal:
	case e.Words > 0 && e.Numbers+e.Dates == 0 && areTruths(e.Strays.Words):
		return keptAs(parquet.Leaf(parquet.BooleanType), readTruth)
	case e.Dates > 0 && e.Numbers+e.Words == 0 && e.Date == nil: // none was text
		return keptAs(parquet.TimestampAdjusted(parquet.Microsecond, false), readMicroseconds)
	case e.Numbers == 0 || e.Words+e.Dates > 0 || !spelledAsPrograms || e.Typed && !e.HasValues:
	case !f.Fractional && max(-f.Min, f.Max) < math.MaxInt64:
		return keptAs(parquet.Int(64), readInteger)
	case f.Long == 0:
		return keptAs(parquet.Leaf(parquet.DoubleType), parse.Plain)
	}
	return keptText()
}

func readTruth(text string) (truth, ok bool) {
	truth = strings.EqualFold(text, "true")
	return truth, truth || strings.EqualFold(text, "false")
}

func areTruths(words schema.List) bool {
	return !words.More && !slices.ContainsFunc(words.Texts, func(word schema.Tally) bool {
		_, ok := readTruth(word.First.Text)
		return !ok
	})
}

func readMicroseconds(text string) (int64, bool) {
	seconds, err := parse.Time(text, "")
	whole, fraction := math.Modf(seconds)
	return int64(whole)*1e6 + int64(math.Round(fraction*1e6)), err == nil && !math.IsNaN(seconds)
}

func readInteger(text string) (int64, bool) {
	if v, err := strconv.ParseInt(text, 10, 64); err == nil {
		return v, true
	}
	v, ok := parse.Plain(text) // such as 3.0
	return int64(v), ok
}
