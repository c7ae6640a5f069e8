package cfnlearn_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/cfnlearn/cfnlearn"
)

func ExampleCSVOptions_text() {
	rows := "review,stars\n"
	for i := range 400 {
		opinion := []string{"not good", "not bad", "good", "very good"}[i%4]
		rows += fmt.Sprintf("Order %d was %s,%d\n", i, opinion, []int{1, 3, 4, 5}[i%4])
	}
	// The column would be taken for text without being told.
	train, err := cfnlearn.CSVOptions{Types: map[string]string{"review": "text"}}.Read(strings.NewReader(rows), "stars")
	if err != nil {
		log.Fatal(err)
	}
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{})
	if err := reg.Fit(train); err != nil {
		log.Fatal(err)
	}
	for _, review := range []string{"It was very good", "It was not good"} {
		stars, err := reg.PredictRecord(map[string]any{"review": review})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.0f\n", review, stars)
	}
	// Output:
	// It was very good: 5
	// It was not good: 1
}
