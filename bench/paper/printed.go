package main

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/app/baseline"
)

// The functions that need a repair, exactly as the paper prints them.
var (
	printedF1 = &function{"f1", 1, func(x []float64) float64 { return printedBuhmann(x[0], 2) }}
	printedF2 = &function{"f2", 4, func(x []float64) float64 { return math.Pow(max(1-x[0], 0), 5) * (8*x[0]*x[0] + 5*x[0] + 1) }}
	printedF4 = &function{"f4", 4, func(x []float64) float64 { return 48 * baseline.F4(x) }}
	printedF5 = &function{"f5", 1, func(x []float64) float64 { return printedBuhmann(floats.Norm(x, 2), 5) }}
)

// printedBuhmann is f1 or f5, which differ in the power of their second term.
func printedBuhmann(t, power float64) float64 {
	return 1 + 80.0/3*math.Pow(t, power) - 40*t*t*t + 15*math.Pow(t, 4) + 8.0/3*math.Pow(t, 5) +
		20*t*t*math.Log(math.Abs(t))
}

func (p problem) asPrinted() problem {
	for _, printed := range []*function{printedF1, printedF2, printedF4, printedF5} {
		if printed.name == p.name {
			p.function = printed
		}
	}
	return p
}
