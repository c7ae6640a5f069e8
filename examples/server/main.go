// Scoring single records in an HTTP handler. It serves on loopback, sends itself two requests and ends.
package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/app/sampledata"
)

// scorer needs no lock: a fitted regressor is safe for concurrent use.
func scorer(reg *cfnlearn.CFNRegressor) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var record map[string]any
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 1<<20)).Decode(&record); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		prediction, err := reg.PredictRecord(record)
		if err != nil {
			http.Error(w, err.Error(), http.StatusUnprocessableEntity)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		if err := json.NewEncoder(w).Encode(map[string]float64{"prediction": prediction}); err != nil {
			log.Print(err)
		}
	}
}

func main() {
	// A real service would call Load on a saved model.
	options := cfnlearn.CSVOptions{Ignore: []string{"island", "year", "bill_length_mm", "bill_depth_mm"}}
	data, err := options.Read(strings.NewReader(sampledata.Penguins), "body_mass_g")
	if err != nil {
		log.Fatal(err)
	}
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{})
	if err := reg.Fit(data); err != nil {
		log.Fatal(err)
	}

	server := httptest.NewServer(scorer(reg))
	for _, request := range []string{`{"species": "Gentoo", "flipper_length_mm": 220, "sex": null}`, `{"species": "Gentoo", "sex": "male"}`} {
		if err := ask(server.URL, request); err != nil {
			log.Fatal(err)
		}
	}
	server.Close()
}

func ask(url, request string) error {
	response, err := http.Post(url, "application/json", strings.NewReader(request))
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	fmt.Printf("%s\n  %s: %s", request, response.Status, answer)
	return err
}
