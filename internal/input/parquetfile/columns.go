package parquetfile

import (
	"errors"
	"fmt"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

type column struct {
	name  string
	leaf  *parquet.Column // nil for an index that is a range
	index indexRange
	// plain goes by Parquet's type alone, as models of format 1 do, and meant by all that the file says.
	plain, meant decoder
	stored       Stored
}

// findColumns puts a pandas index first, where its CSV files have it, so that it is never the last column.
func (f *file) findColumns() error {
	encoded, _ := f.Lookup(ArrowKey)
	fields, err := arrowFields(encoded)
	if err != nil {
		return fmt.Errorf("its Arrow schema: %w", err)
	}
	described, _ := f.Lookup("pandas")
	frame := frameOf(described)
	unordered := frame.unordered()
	var index, rest []column
	if r, ok := frame.namedRange(f.NumRows()); ok && f.Root().Column(r.Name) == nil {
		whole := physicalDecoder(parquet.Int64)
		index = append(index, column{name: r.Name, index: r, plain: whole, meant: whole, stored: Stored{Type: parquet.Int64Type}})
	}
	for _, leaf := range f.Root().Columns() {
		c, err := columnOf(leaf, fields[leaf.Name()])
		if err == nil && unnamedIndex.MatchString(c.name) {
			c.name, err = f.nameIndex(&c, len(frame.Index))
		}
		if err != nil {
			f.notes = append(f.notes, fmt.Sprintf("column %s is left out: %v", table.Quote(leaf.Name()), err))
			continue
		}
		if unordered[leaf.Name()] && (c.meant.source == schema.Integers || c.meant.source == schema.Floats) {
			numbers := c.meant
			c.meant = decoder{source: schema.Text, text: numbers.textOf}
		}
		if isInstant(leaf.Type()) && fields[leaf.Name()].zone == "" {
			f.notes = append(f.notes, fmt.Sprintf("column %s names no time zone, and is read on the clock of UTC", table.Quote(c.name)))
		}
		if frame.isIndex(leaf.Name()) {
			index = append(index, c)
		} else {
			rest = append(rest, c)
		}
	}
	f.columns = slices.Concat(index, rest)
	return nil
}

// nameIndex gives an unnamed index of dates the name that pandas' reset_index would.
func (f *file) nameIndex(c *column, levels int) (string, error) {
	name := "index"
	if levels > 1 {
		name = "level_" + unnamedIndex.FindStringSubmatch(c.name)[1]
	}
	switch {
	case c.meant.source != schema.Times:
		return "", errors.New("it is an index with no name")
	case f.Root().Column(name) != nil:
		return c.name, nil
	}
	return name, nil
}

func columnOf(leaf *parquet.Column, field arrowField) (c column, err error) {
	if !leaf.Leaf() || leaf.Repeated() {
		return c, errors.New("it is nested")
	}
	c = column{name: leaf.Name(), leaf: leaf, plain: plainDecoder(leaf.Type()), stored: Stored{leaf.Type(), field}}
	if c.meant, err = meantDecoder(leaf.Type(), c.plain, field); err == nil && c.meant.source == schema.Untyped {
		err = fmt.Errorf("its type, %v, is not supported", leaf.Type())
	}
	return c, err
}

func logicalType(t parquet.Type) any {
	if t.LogicalType() == nil {
		return nil
	}
	return t.LogicalType().Value
}

func isInstant(t parquet.Type) bool {
	timestamp, ok := logicalType(t).(*format.TimestampType)
	return ok && timestamp.IsAdjustedToUTC
}

func meantDecoder(t parquet.Type, plain decoder, field arrowField) (decoder, error) {
	starts, isPeriod := period(field.period)
	switch converted := t.ConvertedType(); {
	case field.zone != "" && plain.source == schema.Times:
		return inZone(plain, field.zone)
	case field.tick != 0 && t.Kind() == parquet.Int64:
		return duration(field.tick), nil
	case isPeriod && t.Kind() == parquet.Int64:
		return starts, nil
	case converted != nil && *converted == deprecated.Interval:
		return decoder{source: schema.Durations, value: interval}, nil
	}
	switch logical := logicalType(t).(type) {
	case *format.Float16Type:
		return decoder{source: schema.Floats, value: half}, nil
	case *format.TimeType:
		return timeOfDay(logical.Unit.Value.Duration()), nil
	case *format.UUIDType:
		plain.text = uuid
	case *format.DecimalType:
		plain.text = func(v parquet.Value) string { return decimalText(v, int(logical.Scale)) }
		if logical.Scale == 0 {
			plain.source = schema.Integers
		}
	case nil:
		if t.Kind() == parquet.ByteArray || t.Kind() == parquet.FixedLenByteArray {
			plain.text = blob
		}
	}
	return plain, nil
}
