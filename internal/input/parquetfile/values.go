package parquetfile

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
)

// decoder reads the values of one type. It is Untyped for a type that is not supported.
type decoder struct {
	source schema.Source
	value  func(parquet.Value) float64
	text   func(parquet.Value) string // nil if the value says it all
}

func (d *decoder) valueOf(v parquet.Value) float64 {
	if v.IsNull() {
		return math.NaN()
	}
	return d.value(v)
}

func (d *decoder) textOf(v parquet.Value) string {
	switch {
	case v.IsNull():
		return ""
	case d.text != nil:
		return d.text(v)
	case d.source == schema.Times:
		return parse.FormatTime(d.value(v))
	case d.source == schema.Durations:
		return durationText(d.value(v))
	}
	return parse.FormatNumber(d.value(v))
}

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func unsigned(v parquet.Value) uint64 {
	if v.Kind() == parquet.Int32 {
		return uint64(v.Uint32())
	}
	return v.Uint64()
}

func plainDecoder(t parquet.Type) decoder {
	switch logical := logicalType(t).(type) {
	case *format.DateType:
		return clock(day)
	case *format.TimestampType:
		return clock(logical.Unit.Value.Duration())
	case *format.TimeType:
		return clock(logical.Unit.Value.Duration())
	case *format.DecimalType:
		return decoder{source: schema.Floats, value: func(v parquet.Value) float64 { return decimalValue(v, int(logical.Scale)) }}
	case *format.UUIDType:
		return decoder{source: schema.Text, text: func(v parquet.Value) string { return hex.EncodeToString(v.ByteArray()) }}
	case *format.IntType:
		if !logical.IsSigned {
			return decoder{
				schema.Integers, func(v parquet.Value) float64 { return float64(unsigned(v)) },
				func(v parquet.Value) string { return strconv.FormatUint(unsigned(v), 10) },
			}
		}
	case nil, *format.StringType, *format.EnumType, *format.JsonType, *format.NullType:
	default:
		return decoder{}
	}
	return physicalDecoder(t.Kind())
}

func physicalDecoder(kind parquet.Kind) decoder {
	switch kind {
	case parquet.Boolean:
		return decoder{source: schema.Text, text: func(v parquet.Value) string { return strconv.FormatBool(v.Boolean()) }}
	case parquet.Int32, parquet.Int64:
		return decoder{
			schema.Integers, func(v parquet.Value) float64 { return float64(integer(v)) },
			func(v parquet.Value) string { return strconv.FormatInt(integer(v), 10) },
		}
	case parquet.Int96:
		return decoder{source: schema.Times, value: sparkTime}
	case parquet.Float:
		return decoder{
			schema.Floats, func(v parquet.Value) float64 { return float64(v.Float()) },
			func(v parquet.Value) string { return strconv.FormatFloat(float64(v.Float()), 'g', -1, 32) },
		}
	case parquet.Double:
		return decoder{source: schema.Floats, value: parquet.Value.Double}
	}
	return decoder{source: schema.Text, text: func(v parquet.Value) string { return strings.ToValidUTF8(string(v.ByteArray()), "\uFFFD") }}
}

// blob keeps apart bytes that are not text.
func blob(v parquet.Value) string {
	if utf8.Valid(v.ByteArray()) {
		return string(v.ByteArray())
	}
	return "0x" + hex.EncodeToString(v.ByteArray())
}

func uuid(v parquet.Value) string {
	b := v.ByteArray()
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}

// half reads IEEE 754's 16 bits: a sign, 5 of exponent and 10 of fraction.
func half(v parquet.Value) float64 {
	bits := binary.LittleEndian.Uint16(v.ByteArray())
	sign, exponent, fraction := 1-2*int(bits>>15), int(bits>>10&31), int(bits&1023)
	switch {
	case exponent == 0:
		return math.Ldexp(float64(sign*fraction), -24)
	case exponent < 31:
		return math.Ldexp(float64(sign*(1024+fraction)), exponent-25)
	case fraction == 0:
		return math.Inf(sign)
	}
	return math.NaN()
}

func unscaled(v parquet.Value) *big.Int {
	whole := new(big.Int)
	if kind := v.Kind(); kind == parquet.Int32 || kind == parquet.Int64 {
		whole.SetInt64(integer(v))
	} else if digits := v.ByteArray(); len(digits) > 0 && whole.SetBytes(digits).Bit(8*len(digits)-1) == 1 {
		whole.Sub(whole, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	return whole
}

// decimalValue goes by way of text, to round as the same number in a CSV file does.
func decimalValue(v parquet.Value, scale int) float64 {
	value, _ := strconv.ParseFloat(unscaled(v).String()+"e"+strconv.Itoa(-scale), 64) // too large a number is Inf, and refused later
	return value
}

// decimalText keeps every digit of a whole number, which may be a long code.
func decimalText(v parquet.Value, scale int) string {
	if scale == 0 {
		return unscaled(v).String()
	}
	return parse.FormatNumber(decimalValue(v, scale))
}
