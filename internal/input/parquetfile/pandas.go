package parquetfile

import (
	"encoding/json"
	"regexp"

	"github.com/parquet-go/parquet-go"
)

// frame is what pandas says of a table, in the metadata key "pandas".
type frame struct {
	Index   []indexLevel `json:"index_columns"`
	Columns []struct {
		Field    string `json:"field_name"`
		Type     string `json:"pandas_type"`
		Metadata struct{ Ordered bool }
	}
}

// indexLevel is a column of the file, or else a range that is stored nowhere else.
type indexLevel struct {
	field string
	indexRange
}

type indexRange struct {
	Name              string
	Start, Stop, Step int64
}

func (l *indexLevel) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, &l.field)
	}
	_ = json.Unmarshal(data, &l.indexRange) // a range whose name is not text is taken as unnamed
	return nil
}

// frameOf finds nothing in a file that pandas did not write.
func frameOf(metadata string) (f frame) {
	_ = json.Unmarshal([]byte(metadata), &f) // a field of another shape is skipped, and the rest are read
	return f
}

func (f *frame) isIndex(field string) bool {
	for _, level := range f.Index {
		if level.field != "" && level.field == field {
			return true
		}
	}
	return unnamedIndex.MatchString(field)
}

var unnamedIndex = regexp.MustCompile(`^__index_level_(\d+)__$`)

// unordered lists the categoricals whose values are only names, even if they are numbers.
func (f *frame) unordered() map[string]bool {
	fields := map[string]bool{}
	for _, c := range f.Columns {
		fields[c.Field] = c.Type == "categorical" && !c.Metadata.Ordered
	}
	return fields
}

// namedRange is the index, if it is a range with a name. The shards of a frame each carry the
// whole frame's range, which then says nothing of their rows.
func (f *frame) namedRange(rows int64) (r indexRange, ok bool) {
	if len(f.Index) != 1 {
		return r, false
	}
	r = f.Index[0].indexRange
	if r.Name == "" || r.Step == 0 {
		return r, false
	}
	length := (r.Stop - r.Start) / r.Step
	if (r.Stop-r.Start)%r.Step != 0 {
		length++
	}
	return r, length == rows
}

// counter gives the values of a range.
type counter struct{ next, step int64 }

func (c *counter) ReadValues(values []parquet.Value) (int, error) {
	for i := range values {
		values[i] = parquet.Int64Value(c.next)
		c.next += c.step
	}
	return len(values), nil
}

func (*counter) Close() error { return nil }
