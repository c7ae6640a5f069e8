package sample_test

import (
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
)

func TestAStrayValueIsOutsideTheUsualRange(t *testing.T) {
	values := []float64{-1e9}
	for v := range 200 {
		values = append(values, float64(v))
	}
	if first, last := sample.UsualRange(append(values, 1e9)); first != 0 || last != 199 {
		t.Errorf("got %v to %v", first, last)
	}
}
