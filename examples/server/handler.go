package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"

	"github.com/cfnlearn/cfnlearn"
)

const mostBytes = 64 << 10

// quote is the answer to a good record. Its lists name the fields that were unlike any in training.
type quote struct {
	Prediction float64  `json:"prediction"`
	Lower      float64  `json:"lower"`
	Upper      float64  `json:"upper"`
	Unseen     []string `json:"unseen,omitempty"`
	Outside    []string `json:"outside,omitempty"`
	Gaps       []string `json:"gaps,omitempty"`
	NewGround  bool     `json:"new_ground,omitempty"`
}

func newHandler(model []byte, level float64) (http.Handler, error) {
	if level == 0 { // which Prepare takes for no interval
		return nil, errors.New("the interval's level must be between 0 and 1")
	}
	var reg cfnlearn.CFNRegressor
	if err := reg.UnmarshalBinary(model); err != nil {
		return nil, err
	}
	predictor, err := reg.Prepare(cfnlearn.RowOptions{Level: level})
	if err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /predict", func(w http.ResponseWriter, r *http.Request) { predict(w, r, predictor) })
	mux.HandleFunc("GET /model", func(w http.ResponseWriter, _ *http.Request) {
		reply(w, http.StatusOK, map[string]any{"model": reg.String(), "fields": predictor.Columns(), "interval": level})
	})
	return mux, nil
}

// predict needs no lock: a predictor is safe for concurrent use.
func predict(w http.ResponseWriter, r *http.Request, predictor *cfnlearn.RowPredictor) {
	var answer cfnlearn.Answer
	record, err := readRecord(http.MaxBytesReader(w, r.Body, mostBytes))
	if err == nil {
		err = predictor.PredictRecord(record, &answer)
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		reply(w, http.StatusRequestEntityTooLarge, map[string]string{"error": fmt.Sprintf("the body is over %d bytes", mostBytes)})
	} else if err != nil {
		reply(w, http.StatusBadRequest, map[string]string{"error": err.Error()})
	} else {
		reply(w, http.StatusOK, quote{answer.Prediction, answer.Lower, answer.Upper, answer.Unseen, answer.Outside, answer.Gaps, answer.NewGround})
	}
}

// readRecord decodes the fields one by one, so that a fault such as 1e999 has a name.
func readRecord(body io.Reader) (map[string]any, error) {
	text, err := io.ReadAll(body)
	if err != nil {
		return nil, err
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(text, &fields); err != nil {
		return nil, fmt.Errorf("the body must be one JSON object: %w", err)
	}
	record := make(map[string]any, len(fields))
	for name, field := range fields {
		var value any
		if err := json.Unmarshal(field, &value); err != nil {
			return nil, fmt.Errorf("the field %q: %w", name, err)
		}
		record[name] = value
	}
	return record, nil
}

func reply(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	if err := json.NewEncoder(w).Encode(body); err != nil {
		log.Print(err)
	}
}
