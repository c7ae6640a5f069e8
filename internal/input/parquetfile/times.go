package parquetfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // so that a file means the same on a machine that has no zone tables

	"github.com/parquet-go/parquet-go"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

const day = 24 * time.Hour

// seconds splits the division, since a count of nanoseconds has more digits than a float64.
func seconds(ticks int64, tick time.Duration) float64 {
	if tick >= time.Second {
		return float64(ticks) * tick.Seconds()
	}
	perSecond := int64(time.Second / tick)
	return float64(ticks/perSecond) + float64(ticks%perSecond)/float64(perSecond)
}

func clock(tick time.Duration) decoder {
	return decoder{source: schema.Times, value: func(v parquet.Value) float64 {
		endless := int64(math.MaxInt64) // how DuckDB and PostgreSQL write the date 'infinity'
		if v.Kind() == parquet.Int32 {
			endless = math.MaxInt32
		}
		ticks := integer(v)
		if ticks == endless || ticks == -endless {
			return math.Inf(int(ticks / endless))
		}
		return seconds(ticks, tick)
	}}
}

// sparkTime reads INT96, the timestamp of Impala and Spark: signed nanoseconds, then a Julian day.
func sparkTime(v parquet.Value) float64 {
	const day1970 = 2440588
	words := v.Int96()
	return seconds(int64(int32(words[2]))-day1970, day) + float64(int64(words[1])<<32|int64(words[0]))/1e9
}

// inZone turns instants into what a clock in the zone showed, as the same table has them in text.
func inZone(instants decoder, name string) (decoder, error) {
	zone, err := time.LoadLocation(name)
	for _, layout := range []string{"-07:00", "-0700", "-07"} {
		if fixed, parseErr := time.Parse(layout, name); parseErr == nil {
			_, offset := fixed.Zone()
			zone, err = time.FixedZone(name, offset), nil
		}
	}
	if err != nil {
		return decoder{}, fmt.Errorf("its time zone, %s, is unknown", table.Quote(name))
	}
	return decoder{source: schema.Times, value: func(v parquet.Value) float64 {
		instant := instants.value(v)
		_, offset := time.Unix(int64(math.Floor(instant)), 0).In(zone).Zone()
		return instant + float64(offset)
	}}, nil
}

func timeOfDay(tick time.Duration) decoder {
	d := clock(tick)
	d.text = func(v parquet.Value) string {
		return time.Unix(0, integer(v)*int64(tick)).UTC().Format("15:04:05.999999")
	}
	return d
}

func duration(tick time.Duration) decoder {
	return decoder{source: schema.Durations, value: func(v parquet.Value) float64 { return seconds(integer(v), tick) }}
}

func durationText(seconds float64) string {
	if math.Abs(seconds) >= time.Duration(math.MaxInt64).Seconds() {
		return parse.FormatNumber(seconds) + "s"
	}
	whole, fraction := math.Modf(seconds)
	return (time.Duration(whole)*time.Second + time.Duration(math.Round(fraction*1e9))).String()
}

// interval reads months, days and milliseconds as seconds. Like DuckDB and PostgreSQL, it gives a
// year 365.25 days and a further month 30.
func interval(v parquet.Value) float64 {
	part := func(i int) int64 { return int64(int32(binary.LittleEndian.Uint32(v.ByteArray()[4*i:]))) }
	const year = 36525 * day / 100
	return seconds(part(0)/12, year) + seconds(30*(part(0)%12)+part(1), day) + seconds(part(2), time.Millisecond)
}

// period reads a pandas period, a count since 1970, as the time at which it starts. It gives false
// for a frequency such as business days or fiscal years, which stays a count.
func period(frequency string) (decoder, bool) {
	ticks := map[string]time.Duration{"d": day, "h": time.Hour, "min": time.Minute, "t": time.Minute, "s": time.Second}
	months := map[string]int{"M": 1, "Q-DEC": 3, "Y-DEC": 12, "A-DEC": 12}
	if tick, ok := ticks[strings.ToLower(frequency)]; ok {
		return clock(tick), true
	}
	if end := slices.Index([]string{"W-SUN", "W-MON", "W-TUE", "W-WED", "W-THU", "W-FRI", "W-SAT"}, frequency); end >= 0 {
		const weekZero = -10 // its first day, for weeks that end on Sunday
		return decoder{source: schema.Times, value: func(v parquet.Value) float64 { return seconds(7*integer(v)+weekZero+int64(end), day) }}, true
	}
	return decoder{source: schema.Times, value: func(v parquet.Value) float64 {
		return parse.Seconds(time.Unix(0, 0).UTC().AddDate(0, months[frequency]*int(integer(v)), 0))
	}}, months[frequency] > 0
}
