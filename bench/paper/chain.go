package main

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/method/classic"
	"github.com/cfnlearn/cfnlearn/internal/method/sobol"
)

var chainN = []int{8, 11, 16, 23, 32, 45, 64, 90, 128, 181, 256, 362, 512, 724, 1024}

// chain compares the steps between neighbouring centres before and after the greedy ordering.
func (s *study) chain() (string, error) {
	var panels []panel
	for _, dims := range []int{2, 5} {
		p := panel{fmt.Sprintf("d = %d", dims), "n", "step length", asFloats(chainN), []line{
			{"longest, Sobol order", nil, orange, true}, {"shortest, Sobol order", nil, blue, true},
			{"longest, chain", nil, orange, false}, {"mean, chain", nil, green, false}, {"shortest, chain", nil, blue, false},
		}}
		for _, n := range chainN {
			unordered, err := sobol.Points(n, dims)
			if err != nil {
				return "", err
			}
			floats.Scale(2, unordered) // from the unit box to one as wide as [-1, 1]
			chained, err := classic.ChainedCentres(context.Background(), n, dims, config.Sobol)
			if err != nil {
				return "", err
			}
			before, after := steps(unordered, dims), steps(chained, dims)
			for i, y := range []float64{slices.Max(before), slices.Min(before), slices.Max(after), stat.Mean(after, nil), slices.Min(after)} {
				p.lines[i].ys = append(p.lines[i].ys, y)
			}
		}
		panels = append(panels, p)
	}
	return s.picture("chain", "Step lengths along the chain of centres", panels...)
}

func steps(points []float64, dims int) []float64 {
	lengths := make([]float64, len(points)/dims-1)
	for i := range lengths {
		lengths[i] = floats.Distance(points[i*dims:][:dims], points[(i+1)*dims:][:dims], 2)
	}
	return lengths
}
