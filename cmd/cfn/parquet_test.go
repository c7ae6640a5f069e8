package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

type house struct {
	Area   int32     `parquet:"area"`
	Age    *float64  `parquet:"age,optional"`
	Town   string    `parquet:"town,dict"`
	Street string    `parquet:"street,zstd"`
	Sold   time.Time `parquet:"sold,timestamp(microsecond)"`
	Rooms  []int32   `parquet:"rooms,list"`
	Price  int64     `parquet:"price,decimal(2:12)"`
	Index  int64     `parquet:"__index_level_0__"`
}

func TestParquetGivesTheModelOfTheCSV(t *testing.T) {
	text := testkit.HousesCSV(1, 500)
	number := func(s string) float64 { return testkit.Must(strconv.ParseFloat(s, 64)) }
	var rows []house
	for _, c := range records(text)[1:] {
		h := house{Area: int32(number(c[0])), Town: c[2], Street: c[3], Sold: testkit.Must(time.Parse(time.DateOnly, c[4])), Price: int64(math.Round(100 * number(c[5])))}
		if c[1] != "" {
			h.Age = new(number(c[1]))
		}
		rows = append(rows, h)
	}
	path, csvPath := fresh(t, "houses.parquet"), testkit.File(t, "houses.csv", text)
	testkit.OK(t, parquet.WriteFile(path, rows, parquet.MaxRowsPerRowGroup(200), parquet.PageBufferSize(256)))
	model := fitModel(t, csvPath)
	testkit.Close(t, predicted(t, fitModel(t, path), path), predicted(t, model, csvPath), 0)
	out := runWith(t, content(path), 0, "predict", model, "-", "--keep", "sold,area")
	testkit.Holds(t, out.stdout, fmt.Sprintf("\n%s,%d,", rows[499].Sold.Format(time.DateOnly), rows[499].Area))
	testkit.Holds(t, out.stderr, `"rooms" is left out`)
	for _, damaged := range []string{content(path)[:2000], "PAR1" + strings.Repeat("\xff", 600) + content(path)[604:]} {
		testkit.Holds(t, runWith(t, damaged, 1, "predict", model, "-").stderr, "damaged")
	}
}
