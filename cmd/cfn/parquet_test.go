package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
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

func parquetText[T any](t *testing.T, rows []T) string {
	var file strings.Builder
	testkit.OK(t, parquet.Write(&file, rows))
	return file.String()
}

func TestASparkFolderGivesTheModelOfTheCSV(t *testing.T) {
	type sale struct {
		Postcode string   `parquet:"postcode"`
		Age      *float64 `parquet:"age,optional"`
		Price    float64  `parquet:"price"`
	}
	// A writer that sees only nulls in a column has to guess its type.
	type ageless struct {
		Postcode string  `parquet:"postcode"`
		Age      *string `parquet:"age,optional"`
		Price    float64 `parquet:"price"`
	}
	var east []ageless
	var west []sale
	eastText, westText := "", ""
	for i := range 200 {
		postcode, age, price := fmt.Sprintf("%05d", 900+i%10*37), float64(i*7%31), float64(i%10*i%7)
		east, eastText = append(east, ageless{postcode, nil, price}), eastText+fmt.Sprintf("east,%s,,%v\n", postcode, price)
		west, westText = append(west, sale{postcode, &age, price + age}), westText+fmt.Sprintf("west,%s,%v,%v\n", postcode, age, price+age)
	}
	folder := t.TempDir()
	testkit.OK(t, os.CopyFS(folder, fstest.MapFS{
		"_SUCCESS":                        {},
		"region=east/.part-0.parquet.crc": {Data: []byte("crc")},
		"region=east/part-0.parquet":      {Data: []byte(parquetText(t, east))},
		"region=west/part-0.parquet":      {Data: []byte(parquetText(t, west))},
	}))
	csvPath := testkit.File(t, "sales.csv", "region,postcode,age,price\n"+eastText+westText)
	ofFolder, want := fitModel(t, folder), predicted(t, fitModel(t, csvPath), csvPath)
	testkit.Close(t, predicted(t, ofFolder, folder), want, 0)
	testkit.Close(t, predicted(t, ofFolder, csvPath), want, 0)
	described := strings.Join(strings.Fields(run(t, "inspect", ofFolder).stdout), " ")
	testkit.Holds(t, described, "region category", "postcode category", "age number")
}

func TestAPandasIndexIsNeverTheDefaultTarget(t *testing.T) {
	for _, name := range []string{"levels", "range_index"} {
		path := "../../internal/input/parquetfile/testdata/" + name + ".parquet"
		model, named := fitModel(t, path), fitModel(t, path, "--target", "y")
		testkit.Close(t, predicted(t, model, path), predicted(t, named, path), 0)
	}
}
