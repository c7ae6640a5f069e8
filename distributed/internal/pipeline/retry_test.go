package pipeline

import (
	"bytes"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// fitByHand plays the runner. It runs every step of every part the given number of times, and merges copies of the last output.
func fitByHand(t *testing.T, path string, partBytes int64, runs, copies int) (outcome []byte, parts [][]byte, err error) {
	in := Input{Options: dataset.Options{LastIsTarget: true}, PartBytes: partBytes}
	surveyed := testkit.Must((&surveyFn{in}).ProcessElement(t.Context(), path))
	set := testkit.Must((&joinFn{}).ProcessElement(nil, func(next *[]byte) bool {
		*next, surveyed = surveyed, nil
		return *next != nil
	}))
	testkit.OK(t, splitParts(set, func(part []byte) { parts = append(parts, part) }))
	current := testkit.Must((&beginFn{pack(fitSettings{in, config.Config{Method: config.Classic, N: 32}, 1 << 20})}).ProcessElement(t.Context(), set))
	for range stream.Passes(config.Config{Method: config.Classic}) {
		var merge mergeFn
		sum := merge.CreateAccumulator()
		for _, part := range parts {
			var partial []byte
			for range runs {
				partial = testkit.Must(gather(t.Context(), part, testkit.Must(orderOf(current))))
			}
			for range copies {
				sum = testkit.Must(merge.AddInput(sum, partial))
			}
		}
		if current, err = advance(t.Context(), testkit.Must(merge.ExtractOutput(sum)), current); err != nil {
			return nil, parts, err
		}
	}
	return testkit.Must(conclude(current)), parts, nil
}

func TestRangesOfAFileCountEachRowOnce(t *testing.T) {
	path := testkit.File(t, "table.csv", testkit.FriedmanCSV(1, 40_000, 5, 1))
	predict := func(partBytes int64, runs, leastParts int) []float64 {
		outcome, parts, err := fitByHand(t, path, partBytes, runs, 1)
		m := testkit.Must(modelfile.Read(bytes.NewReader(testkit.Must(modelOf(t.Context(), testkit.Must(outcome, err))))))
		if m.Rows != 40_000 || len(parts) < leastParts {
			t.Errorf("%d parts gave %d rows", len(parts), m.Rows)
		}
		return []float64{testkit.Must(m.PredictRecord(map[string]any{"x0": 0.1, "x1": 0.9, "x2": 0.3, "x3": 0.5, "x4": 0.7}))}
	}
	testkit.Close(t, predict(1, 2, 4), predict(0, 1, 1), 1e-9)
	_, _, err := fitByHand(t, path, 1, 1, 2)
	testkit.Fails(t, Cause(err), "40000 rows", "80000")
}
