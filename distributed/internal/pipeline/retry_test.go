package pipeline

import (
	"bytes"
	"cmp"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/model/modelfile"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func iterate(elements [][]byte) func(*[]byte) bool {
	return func(next *[]byte) bool {
		if len(elements) == 0 {
			return false
		}
		*next, elements = elements[0], elements[1:]
		return true
	}
}

// surveyByHand plays the runner for the survey of one file.
func surveyByHand(t testing.TB, path string, in Input) (set []byte, parts [][]byte) {
	var surveys [][]byte
	(&stretchFn{in}).ProcessElement(t.Context(), path, func(stretch []byte) {
		_, found, err := (&surveyFn{in}).ProcessElement(t.Context(), stretch)
		surveys = append(surveys, testkit.Must(found, err))
	})
	file := testkit.Must((&assembleFn{in}).ProcessElement(t.Context(), path, iterate(surveys)))
	set = testkit.Must((&joinFn{}).ProcessElement(nil, iterate([][]byte{file})))
	testkit.OK(t, splitParts(set, func(part []byte) { parts = append(parts, part) }))
	return set, parts
}

// mergeByHand gives each merge what deliver makes of its children.
func mergeByHand(t testing.TB, level map[int][][]byte, deliver func([][]byte) [][]byte) (total []byte, err error) {
	for total == nil && err == nil {
		above := map[int][][]byte{}
		up := func(parent int, packed []byte) { above[parent] = append(above[parent], packed) }
		for number, children := range level {
			err = cmp.Or(err, merge(t.Context(), number, iterate(deliver(children)), up, func(root []byte) { total = root }))
		}
		level = above
	}
	return total, err
}

// fitByHand plays the runner. It runs every step of every part the given number of times, and keeps the last output.
func fitByHand(t *testing.T, path string, partBytes int64, runs int, deliver func([][]byte) [][]byte) (*model.Model, int, error) {
	in, cfg := Input{Options: dataset.Options{LastIsTarget: true}, PartBytes: partBytes}, config.Config{Method: config.Classic, N: 32}
	set, parts := surveyByHand(t, path, in)
	current := testkit.Must((&beginFn{pack(fitSettings{Input: in, Config: cfg, Memory: 1 << 20})}).ProcessElement(t.Context(), set))
	for range stream.Passes(cfg) {
		leaves, order := map[int][][]byte{}, testkit.Must(orderOf(current))
		for _, part := range parts {
			for run := range runs {
				parent, leaf, err := gather(t.Context(), part, order)
				testkit.OK(t, err)
				if run == runs-1 {
					leaves[parent] = append(leaves[parent], leaf)
				}
			}
		}
		total, err := mergeByHand(t, leaves, deliver)
		if err != nil {
			return nil, 0, Cause(err)
		}
		current = testkit.Must(advance(t.Context(), total, current))
	}
	file := testkit.Must(modelOf(t.Context(), testkit.Must(new(concludeFn).ProcessElement(t.Context(), current))))
	return testkit.Must(modelfile.Read(bytes.NewReader(file))), len(parts), nil
}

func TestRangesOfAFileCountEachRowOnceInAFixedOrder(t *testing.T) {
	path := testkit.File(t, "table.csv", testkit.FriedmanCSV(1, 30_000, 5, 1))
	predict := func(partBytes int64, runs, leastParts int, deliver func([][]byte) [][]byte) (predictions []float64) {
		m, parts, err := fitByHand(t, path, partBytes, runs, deliver)
		testkit.OK(t, err)
		if m.Rows != 30_000 || parts < leastParts {
			t.Errorf("%d parts gave %d rows", parts, m.Rows)
		}
		for x := 0.0; x < 1; x += 0.1 {
			predictions = append(predictions, testkit.Must(m.PredictRecord(map[string]any{"x0": x, "x1": 0.9, "x2": x, "x3": 0.5, "x4": 0.7})))
		}
		return predictions
	}
	reverse := func(nodes [][]byte) [][]byte {
		slices.Reverse(nodes)
		return nodes
	}
	inRanges := predict(1, 1, fanIn+1, slices.Clone)
	testkit.Close(t, inRanges, predict(0, 1, 1, slices.Clone), 1e-9)
	testkit.Close(t, predict(1, 2, fanIn+1, reverse), inRanges, 0)

	for want, deliver := range map[string]func([][]byte) [][]byte{
		"partial sums in place of":    func(nodes [][]byte) [][]byte { return slices.Concat(nodes, nodes) },
		"partial sum 0 in place of 1": func(nodes [][]byte) [][]byte { return slices.Repeat(nodes[:1], len(nodes)) },
	} {
		_, _, err := fitByHand(t, path, 256<<10, 1, deliver)
		testkit.Fails(t, err, want)
	}
}
