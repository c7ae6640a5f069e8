package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/deprecated"

	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func fixture(name string) []byte { return testkit.Must(os.ReadFile("testdata/" + name + ".parquet")) }

func opened(data []byte) dataset.ColumnFile {
	return testkit.Must(Open(bytes.NewReader(data), int64(len(data))))
}

func readAll(f dataset.ColumnFile, pick dataset.Pick) (all dataset.Cells, err error) {
	for group := range f.Groups() {
		err = errors.Join(err, f.Read(group, []dataset.Pick{pick}, func(cells []dataset.Cells, _ int) error {
			all.Text, all.Values = append(all.Text, cells[0].Text...), append(all.Values, cells[0].Values...)
			return nil
		}))
	}
	return all, err
}

// spelled gives a line for each column and each note.
func spelled(data []byte, asReleased bool) string {
	f := opened(data)
	columns, notes := f.Columns()
	sources := map[schema.Source]string{schema.Text: "text", schema.Floats: "floats", schema.Integers: "integers", schema.Times: "times", schema.Durations: "durations"}
	var lines []string
	for i, c := range columns {
		cells := testkit.Must(readAll(f, dataset.Pick{Column: i, AsText: true, AsReleased: asReleased}))
		lines = append(lines, fmt.Sprintf("%s (%s) %s", c.Name, sources[c.Source], strings.Join(cells.Text, "|")))
	}
	return strings.Join(append(lines, notes...), "\n")
}

func TestColumnsMeanWhatTheirWritersDid(t *testing.T) {
	for name, want := range map[string]string{
		"pandas": `berlin (times) 2023-03-26 01:30:00|2023-03-26 03:30:00|
offset (times) 2023-03-25 21:00:00|2023-03-25 22:00:00|
s (durations) 1m30s|-1h0m0s|
ms (durations) 1m30s|-1h0m0s|
us (durations) 1m30s|-1h0m0s|
ns (durations) 1m30s|-1h0m0s|
half (floats) -1.5|5.960464477539063e-08|
month (times) 1969-12-01|2024-02-01|
week (times) 1969-12-22|2024-02-05|
to_friday (times) 1969-12-20|2024-02-03|
shop (text) 7|3|7`,
		"range_index": "id (integers) 10|8|6\ny (floats) 1|2|3",
		"levels": `level_0 (times) 2024-01-01|2024-01-02|2024-01-03
town (text) a|b|c
y (floats) 1|2|3
column "__index_level_2__" is left out: it is an index with no name`,
		"spark": `old (times) 1969-12-31 23:59:58.5
code (integers) 12345678901234567891
column "mars" is left out: its time zone, "Mars/Olympus", is unknown`,
		"duckdb": `span (durations) 9534h0m1.5s
opens (times) 10:15:00
bytes (text) 0xff
id (text) 00112233-4455-6677-8899-aabbccddeeff
instant (times) 2024-01-01 08:00:00
column "instant" names no time zone, and is read on the clock of UTC`,
	} {
		if got := spelled(fixture(name), false); got != want {
			t.Errorf("%s gave\n%s\nwant\n%s", name, got, want)
		}
	}
}

func TestReleasedModelsKeepTheirReading(t *testing.T) {
	testkit.Holds(t, spelled(fixture("pandas"), true), "berlin (times) 2023-03-26 00:30:00|", "ms (durations) 90000|", "month (times) -1|649|")
	testkit.Holds(t, spelled(fixture("duckdb"), true), "00112233445566778899aabbccddeeff")
}

func TestDuckDBsWideDeltas(t *testing.T) {
	var signed, unsigned []float64
	for i := range uint32(100) {
		signed, unsigned = append(signed, float64(i*2654435761)-1<<31), append(unsigned, float64(^(i*2654435761)))
		if i%7 == 0 {
			signed[i] = math.NaN()
		}
	}
	f := opened(fixture("deltas"))
	for column, want := range [][]float64{signed, unsigned} {
		if !hasWideDeltas(&f.(*file).Metadata().RowGroups[0].Columns[column].MetaData) {
			t.Error("the file does not hold deltas")
		}
		testkit.Close(t, testkit.Must(readAll(f, dataset.Pick{Column: column})).Values, want, 0)
	}
}

// sparing writes nothing for nothing, as Spark's writer does for a version 2 page of nulls.
type sparing struct{ compress.Codec }

func (c sparing) Encode(dst, src []byte) ([]byte, error) {
	if len(src) == 0 {
		return dst[:0], nil
	}
	return c.Codec.Encode(dst, src)
}

func written[T any](rows []T, options ...parquet.WriterOption) []byte {
	var data bytes.Buffer
	err := parquet.Write(&data, rows, options...)
	return testkit.Must(data.Bytes(), err)
}

func TestAnEmptyPageOfVersion2(t *testing.T) {
	type row struct{ V *float64 }
	for _, codec := range []compress.Codec{&parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd, &parquet.Lz4Raw} {
		data := written([]row{{}, {}, {new(2.5)}}, parquet.DataPageVersion(2), parquet.Compression(sparing{codec}), parquet.MaxRowsPerRowGroup(2))
		testkit.Holds(t, spelled(data, false), "V (floats) ||2.5")
	}
}

func TestSparksNegativeNanoseconds(t *testing.T) {
	nanoseconds := int64(-1500e6)
	testkit.Close(t, []float64{sparkTime(parquet.Int96Value(deprecated.Int96{uint32(nanoseconds), uint32(nanoseconds >> 32), 2440588}))}, []float64{-1.5}, 0)
}

type failing struct {
	io.ReaderAt
	broken bool
}

func (f *failing) ReadAt(p []byte, at int64) (int, error) {
	if f.broken {
		return 0, errors.New("the connection was lost")
	}
	return f.ReaderAt.ReadAt(p, at)
}

func TestOnlyDamageIsCalledDamage(t *testing.T) {
	data := fixture("pandas")
	open := func(data []byte) error {
		_, err := Open(bytes.NewReader(data), int64(len(data)))
		return err
	}
	input := &failing{ReaderAt: bytes.NewReader(data)}
	f := testkit.Must(Open(input, int64(len(data))))
	input.broken = true
	_, lost := readAll(f, dataset.Pick{})
	for want, err := range map[string]error{
		"the connection was lost": lost,
		"is encrypted":            open(slices.Concat([]byte("PARE"), data[4:])),
		"damaged or cut short":    open(data[:len(data)/2]),
	} {
		if testkit.Fails(t, err, want); strings.Contains(err.Error(), "damaged") != strings.Contains(want, "damaged") {
			t.Errorf("%v", err)
		}
	}
}

func TestADamagedFooterNeverPanics(t *testing.T) {
	whole, rng, refused := fixture("pandas"), rand.New(rand.NewPCG(1, 1)), 0
	footer := int(binary.LittleEndian.Uint32(whole[len(whole)-8:]))
	for range 500 {
		data := slices.Clone(whole)
		data[len(data)-9-rng.IntN(footer)] = "AQgw/+09"[rng.IntN(8)]
		f, err := Open(bytes.NewReader(data), int64(len(data)))
		if err == nil {
			_, err = readAll(f, dataset.Pick{AsText: true})
		}
		if err != nil {
			refused++
		}
	}
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}
