// Package govalue reads tables as Go programs hold them: in structs, in maps, or as the rows of a query.
package govalue

import (
	"database/sql/driver"
	"encoding"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/big"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
)

// CellOf reads one value.
func CellOf(value any) (schema.Cell, error) {
	switch v := value.(type) {
	case nil:
		return schema.Cell{}, nil
	case float64:
		return number(v), nil
	case string:
		return text(v), nil
	case time.Time:
		return instant(v), nil
	}
	v := reflect.ValueOf(value)
	return readerFor(v.Type())(v)
}

func number(v float64) schema.Cell { return schema.Cell{Type: schema.NumberCell, Value: v} }

func text(s string) schema.Cell { return schema.Cell{Type: schema.TextCell, Text: s} }

// instant takes the zero time for a gap, as programs mean it.
func instant(t time.Time) schema.Cell {
	if t.IsZero() {
		return schema.Cell{}
	}
	return schema.Cell{Type: schema.TimeCell, Value: parse.Seconds(t)}
}

func numberOrText(s string) schema.Cell {
	if c, ok := schema.NumberOf(s); ok {
		return c
	}
	return text(s)
}

// blob keeps apart bytes that are not text.
func blob(data []byte) schema.Cell {
	if utf8.Valid(data) {
		return text(string(data))
	}
	return text("0x" + hex.EncodeToString(data))
}

// reader reads the values of one type.
type reader func(reflect.Value) (schema.Cell, error)

var readers sync.Map

func readerFor(t reflect.Type) reader {
	if known, ok := readers.Load(t); ok {
		return known.(reader)
	}
	r := newReader(t, 0)
	if r == nil {
		r = func(reflect.Value) (schema.Cell, error) { return schema.Cell{}, unusable(t) }
	}
	readers.Store(t, r)
	return r
}

func unusable(t reflect.Type) error {
	return fmt.Errorf("a value of type %v cannot be used: give a number, a string, a bool, a time.Time, a driver.Valuer or nil", t)
}

func plain(read func(reflect.Value) schema.Cell) reader {
	return func(v reflect.Value) (schema.Cell, error) { return read(v), nil }
}

// mostDepth ends the search through a type that leads to itself.
const mostDepth = 16

// newReader gives nil for a type that is no cell.
func newReader(t reflect.Type, depth int) reader {
	switch {
	case depth > mostDepth:
		return nil
	case t.Kind() == reflect.Pointer:
		return throughPointer(newReader(t.Elem(), depth+1))
	case t.Kind() == reflect.Interface:
		return func(v reflect.Value) (schema.Cell, error) { return CellOf(v.Interface()) }
	case t.PkgPath() == "database/sql" && strings.HasPrefix(t.Name(), "Null["): // whose Value would make a number of a duration
		return throughNull(newReader(t.Field(0).Type, depth+1))
	case reflect.PointerTo(t).Implements(reflect.TypeFor[driver.Valuer]()):
		return throughValuer
	}
	if r := knownReader(t); r != nil {
		return plain(r)
	}
	if r := basicReader(t); r != nil {
		return plain(r)
	}
	if reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextMarshaler]()) {
		return throughText
	}
	return nil
}

func throughPointer(inner reader) reader {
	if inner == nil {
		return nil
	}
	return func(v reflect.Value) (schema.Cell, error) {
		if v.IsNil() {
			return schema.Cell{}, nil
		}
		return inner(v.Elem())
	}
}

func throughNull(inner reader) reader {
	if inner == nil {
		return nil
	}
	return func(v reflect.Value) (schema.Cell, error) {
		if !v.Field(1).Bool() {
			return schema.Cell{}, nil
		}
		return inner(v.Field(0))
	}
}

// pointerTo gives all the methods of a value.
func pointerTo(v reflect.Value) any {
	if v.CanAddr() {
		return v.Addr().Interface()
	}
	copied := reflect.New(v.Type())
	copied.Elem().Set(v)
	return copied.Interface()
}

func throughValuer(v reflect.Value) (schema.Cell, error) {
	value, err := pointerTo(v).(driver.Valuer).Value()
	if err != nil {
		return schema.Cell{}, fmt.Errorf("a value of type %v gives no plain value: %w", v.Type(), err)
	}
	if _, again := value.(driver.Valuer); again {
		return schema.Cell{}, fmt.Errorf("a value of type %v gives no plain value, but a %T", v.Type(), value)
	}
	if s, ok := value.(string); ok && isDecimal(v.Type()) {
		return numberOrText(s), nil
	}
	return CellOf(value)
}

// isDecimal knows the types of drivers and libraries that give exact numbers as text.
func isDecimal(t reflect.Type) bool {
	return strings.Contains(t.Name(), "Decimal") || strings.Contains(t.Name(), "Numeric")
}

func throughText(v reflect.Value) (schema.Cell, error) {
	data, err := pointerTo(v).(encoding.TextMarshaler).MarshalText()
	if err != nil {
		return schema.Cell{}, fmt.Errorf("a value of type %v gives no text: %w", v.Type(), err)
	}
	return blob(data), nil
}

// knownReader reads the standard library's types.
func knownReader(t reflect.Type) func(reflect.Value) schema.Cell {
	switch t {
	case reflect.TypeFor[time.Duration]():
		return func(v reflect.Value) schema.Cell {
			return schema.Cell{Type: schema.DurationCell, Value: float64(v.Int())}
		}
	case reflect.TypeFor[json.Number]():
		return func(v reflect.Value) schema.Cell { return numberOrText(v.String()) }
	case reflect.TypeFor[big.Int]():
		return func(v reflect.Value) schema.Cell { return numberOrText(pointerTo(v).(*big.Int).String()) }
	case reflect.TypeFor[big.Float](), reflect.TypeFor[big.Rat]():
		return func(v reflect.Value) schema.Cell { return number(nearest(pointerTo(v))) }
	}
	if timeType := reflect.TypeFor[time.Time](); t.ConvertibleTo(timeType) {
		return func(v reflect.Value) schema.Cell { return instant(v.Convert(timeType).Interface().(time.Time)) }
	}
	if t.Kind() == reflect.Struct && t.NumField() == 1 && t.Field(0).Anonymous && t.Field(0).Type == reflect.TypeFor[time.Time]() {
		return func(v reflect.Value) schema.Cell { return instant(v.Field(0).Interface().(time.Time)) }
	}
	return nil
}

func nearest(exact any) (v float64) {
	switch exact := exact.(type) {
	case *big.Float:
		v, _ = exact.Float64()
	case *big.Rat:
		v, _ = exact.Float64()
	}
	return v
}

// basicReader reads numbers, bools, strings and bytes of any named type. A long integer keeps its digits.
func basicReader(t reflect.Type) func(reflect.Value) schema.Cell {
	switch zero := reflect.Zero(t); {
	case zero.CanFloat():
		return func(v reflect.Value) schema.Cell { return number(v.Float()) }
	case zero.CanInt():
		return func(v reflect.Value) schema.Cell {
			c := number(float64(v.Int()))
			if schema.IsLong(c.Value) {
				c.Text = strconv.FormatInt(v.Int(), 10)
			}
			return c
		}
	case zero.CanUint():
		return func(v reflect.Value) schema.Cell {
			c := number(float64(v.Uint()))
			if schema.IsLong(c.Value) {
				c.Text = strconv.FormatUint(v.Uint(), 10)
			}
			return c
		}
	case t.Kind() == reflect.Bool:
		return func(v reflect.Value) schema.Cell { return schema.Truth(v.Bool()) }
	case t.Kind() == reflect.String:
		return func(v reflect.Value) schema.Cell { return text(v.String()) }
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8 && !t.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return func(v reflect.Value) schema.Cell { return blob(v.Bytes()) }
	}
	return nil
}
