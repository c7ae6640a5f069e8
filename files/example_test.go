package files_test

import (
	"fmt"
	"log"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/files"
)

func ExampleRead() {
	grid, err := files.Read("testdata/sales/*/*.jsonl", "price", cfnlearn.CSVOptions{})
	if err != nil {
		log.Fatal(err)
	}
	df, err := cfnlearn.ToDataFrame(grid)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(df.Names(), df.Col("town"), df.Col("price"))
	// Output: [town area price] [Oslo Oslo Rome] [310 455 280]
}
