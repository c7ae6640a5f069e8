package main

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// keptFrom predicts into Parquet, and spells out the type and the values of each kept column.
func keptFrom(t *testing.T, data, keep string) (columns []string) {
	out := fresh(t, "out.parquet")
	run(t, "predict", fitModel(t, testkit.File(t, "t.csv", "x,y\n1,2\n2,4\n3,6\n"), "-r", "1"), data, "-o", out, "--keep", keep)
	file := testkit.Must(parquet.OpenFile(strings.NewReader(content(out)), int64(len(content(out)))))
	rows := make([]parquet.Row, file.NumRows())
	_, _ = parquet.NewReader(file).ReadRows(rows)
	for j, chunk := range file.Metadata().RowGroups[0].Columns[:strings.Count(keep, ",")+1] {
		if slices.ContainsFunc(chunk.MetaData.Encoding, func(e format.Encoding) bool { return e != format.Plain && e != format.RLE }) {
			t.Errorf("column %d has the encodings %v", j, chunk.MetaData.Encoding)
		}
		columns = append(columns, fmt.Sprint(file.Root().Columns()[j].Type(), " ", rows[0][j], " ", rows[1][j]))
	}
	return columns
}

func TestKeptColumnsKeepTheirTypesAndNullsInParquet(t *testing.T) {
	type row struct {
		ID   *int32    `parquet:"id"`
		Note *string   `parquet:"note"`
		At   time.Time `parquet:"at,timestamp(millisecond)"`
		X    float64   `parquet:"x"`
	}
	var typed bytes.Buffer
	testkit.OK(t, parquet.Write(&typed, []row{{ID: new(int32(7)), At: time.UnixMilli(5)}, {Note: new(" 007"), At: time.UnixMilli(6)}}))
	for data, want := range map[[2]string][]string{
		{typed.String(), "id,note,at"}: {"INT(32,true) 7 <null>", "STRING <null>  007", "TIMESTAMP(isAdjustedToUTC=true,unit=MILLIS) 5 6"},
		{"id,zip,cash,ok,note,x\n9007199254740993,00501,$5,True,,1.5\nNA,10001,$6,False,NA,2\n", "id,zip,cash,ok,note,x"}: {
			"INT(64,true) 9007199254740993 <null>", "STRING 00501 10001", "STRING $5 $6", "BOOLEAN true false", "STRING <null> NA", "DOUBLE 1.5 2",
		},
		{`[{"id": 7, "code": "7", "x": 1}, {"x": 2}]`, "id,code"}: {"INT(64,true) 7 <null>", "STRING 7 <null>"},
	} {
		if got := keptFrom(t, testkit.File(t, "data", data[0]), data[1]); !slices.Equal(got, want) {
			t.Errorf("got %q\nwant %q", got, want)
		}
	}
}
