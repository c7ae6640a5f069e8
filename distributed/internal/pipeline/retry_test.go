package pipeline

import (
	"bytes"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/check"
	"github.com/cfnlearn/cfnlearn/internal/dataset"
	"github.com/cfnlearn/cfnlearn/internal/modelfile"
	"github.com/cfnlearn/cfnlearn/internal/network"
	"github.com/cfnlearn/cfnlearn/internal/stream"
)

// fitByHand plays the runner. It runs every step of every part the given number of times, and merges copies of the last output.
func fitByHand(t *testing.T, path string, partBytes int64, runs, copies int) (outcome []byte, parts [][]byte, err error) {
	in := Input{Options: dataset.Options{LastIsTarget: true}, PartBytes: partBytes}
	surveyed := check.Must((&surveyFn{in}).ProcessElement(t.Context(), path))
	set := check.Must((&joinFn{}).ProcessElement(nil, func(next *[]byte) bool {
		*next, surveyed = surveyed, nil
		return *next != nil
	}))
	check.OK(t, splitParts(set, func(part []byte) { parts = append(parts, part) }))
	current := check.Must((&beginFn{pack(fitSettings{in.Options, network.Config{Method: network.Classic, N: 32}, 1 << 20})}).ProcessElement(set))
	for range stream.Passes(network.Classic) {
		var merge mergeFn
		sum := merge.CreateAccumulator()
		for _, part := range parts {
			var partial []byte
			for range runs {
				partial = check.Must(gather(t.Context(), part, check.Must(orderOf(current))))
			}
			for range copies {
				sum = check.Must(merge.AddInput(sum, partial))
			}
		}
		if current, err = advance(t.Context(), check.Must(merge.ExtractOutput(sum)), current); err != nil {
			return nil, parts, err
		}
	}
	return check.Must(conclude(current)), parts, nil
}

func TestRangesOfAFileCountEachRowOnce(t *testing.T) {
	path := check.File(t, "table.csv", check.FriedmanCSV(1, 40_000, 5, 1))
	predict := func(partBytes int64, runs, leastParts int) []float64 {
		outcome, parts, err := fitByHand(t, path, partBytes, runs, 1)
		m := check.Must(modelfile.Read(bytes.NewReader(check.Must(modelOf(check.Must(outcome, err))))))
		if m.Rows != 40_000 || len(parts) < leastParts {
			t.Errorf("%d parts gave %d rows", len(parts), m.Rows)
		}
		return []float64{check.Must(m.PredictRecord(map[string]any{"x0": 0.1, "x1": 0.9, "x2": 0.3, "x3": 0.5, "x4": 0.7}))}
	}
	check.Close(t, predict(1, 2, 4), predict(0, 1, 1), 1e-9)
	_, _, err := fitByHand(t, path, 1, 1, 2)
	check.Fails(t, Cause(err), "40000 rows", "80000")
}
