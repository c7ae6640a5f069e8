package parquetfile

import (
	"encoding/hex"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// decoder reads the values of one type. Its kind is 0 for a type that is not supported.
type decoder struct {
	kind  table.Kind
	value func(parquet.Value) float64
	text  func(parquet.Value) string // nil if the value says it all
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
	case d.kind == table.Time:
		return parse.FormatTime(d.value(v))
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

func clock(unit time.Duration) decoder {
	if unit >= time.Second {
		return decoder{kind: table.Time, value: func(v parquet.Value) float64 { return float64(integer(v)) * unit.Seconds() }}
	}
	perSecond := int64(time.Second / unit)
	return decoder{kind: table.Time, value: func(v parquet.Value) float64 {
		ticks := integer(v)
		return float64(ticks/perSecond) + float64(ticks%perSecond)/float64(perSecond)
	}}
}

func decoderOf(t parquet.Type) decoder {
	if t.LogicalType() == nil {
		return physicalDecoder(t.Kind())
	}
	switch logical := t.LogicalType().Value.(type) {
	case *format.DateType:
		return clock(24 * time.Hour)
	case *format.TimestampType:
		return clock(logical.Unit.Value.Duration())
	case *format.TimeType:
		return clock(logical.Unit.Value.Duration())
	case *format.DecimalType:
		return decimal(int(logical.Scale))
	case *format.UUIDType:
		return decoder{kind: table.Category, text: func(v parquet.Value) string { return hex.EncodeToString(v.ByteArray()) }}
	case *format.IntType:
		if !logical.IsSigned {
			return decoder{
				table.Number, func(v parquet.Value) float64 { return float64(unsigned(v)) },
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
		return decoder{kind: table.Category, text: func(v parquet.Value) string { return strconv.FormatBool(v.Boolean()) }}
	case parquet.Int32, parquet.Int64:
		return decoder{
			table.Number, func(v parquet.Value) float64 { return float64(integer(v)) },
			func(v parquet.Value) string { return strconv.FormatInt(integer(v), 10) },
		}
	case parquet.Int96: // the timestamp of Impala and Spark: nanoseconds, then a Julian day
		return decoder{kind: table.Time, value: func(v parquet.Value) float64 {
			const day1970, secondsPerDay = 2440588, 86400
			words := v.Int96()
			return (float64(words[2])-day1970)*secondsPerDay + float64(uint64(words[1])<<32|uint64(words[0]))/1e9
		}}
	case parquet.Float:
		return decoder{
			table.Number, func(v parquet.Value) float64 { return float64(v.Float()) },
			func(v parquet.Value) string { return strconv.FormatFloat(float64(v.Float()), 'g', -1, 32) },
		}
	case parquet.Double:
		return decoder{kind: table.Number, value: parquet.Value.Double}
	}
	return decoder{kind: table.Category, text: func(v parquet.Value) string { return strings.ToValidUTF8(string(v.ByteArray()), "\uFFFD") }}
}

// decimal goes by way of text, to round as the same number in a CSV file does.
func decimal(scale int) decoder {
	return decoder{kind: table.Number, value: func(v parquet.Value) float64 {
		whole := new(big.Int)
		if kind := v.Kind(); kind == parquet.Int32 || kind == parquet.Int64 {
			whole.SetInt64(integer(v))
		} else if digits := v.ByteArray(); len(digits) > 0 && whole.SetBytes(digits).Bit(8*len(digits)-1) == 1 {
			whole.Sub(whole, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
		}
		value, _ := strconv.ParseFloat(whole.String()+"e"+strconv.Itoa(-scale), 64) // too large a number is Inf, and refused later
		return value
	}}
}
