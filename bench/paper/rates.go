package main

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/gonum/stat"
)

var rateRows = []int{256, 1024, 4096, 16384}

// rates fits the slope of log RMSE against log rows.
func (s *study) rates() (string, error) {
	trials := (s.trials + 1) / 2
	learners, colours := []*learner{theoremClassic, tunedClassic, defaultAdaptive}, []color.Color{orange, blue, green}
	m := newMarkdown("Problem", "s", "Theorem's slope", theoremClassic.name, tunedClassic.name, defaultAdaptive.name)
	var panels []panel
	for _, p := range []problem{f1, f2, f3in2D, f5in2D} {
		problems := make([]problem, len(rateRows))
		for i, rows := range rateRows {
			problems[i] = p.withRows(rows)
		}
		if err := s.measure(problems, learners, trials); err != nil {
			return "", err
		}
		promised := -p.smoothness / (2*p.smoothness + float64(p.dims))
		drawn := panel{p.String(), "rows", "test RMSE", asFloats(rateRows), nil}
		cells := []string{p.String(), fmt.Sprint(p.smoothness), fmt.Sprintf("%.2f", promised)}
		for i, l := range learners {
			errs := make([]float64, len(problems))
			for j, sized := range problems {
				errs[j] = s.testRMSE(sized, l, trials)
			}
			drawn.lines = append(drawn.lines, line{l.name, errs, colours[i], false})
			cells = append(cells, fmt.Sprintf("%.2f", logSlope(drawn.xs, errs)))
		}
		guide := make([]float64, len(rateRows))
		for i, rows := range drawn.xs {
			guide[i] = drawn.lines[1].ys[0] * math.Pow(rows/drawn.xs[0], promised)
		}
		drawn.lines = append(drawn.lines, line{"the theorem's slope", guide, grey, true})
		panels = append(panels, drawn)
		m.row(cells...)
	}
	picture, err := s.picture("rates", "Test error against the number of rows", panels...)
	return picture + "\n" + m.String(), err
}

func logSlope(xs, ys []float64) float64 {
	logXs, logYs := make([]float64, len(xs)), make([]float64, len(xs))
	for i := range xs {
		logXs[i], logYs[i] = math.Log(xs[i]), math.Log(ys[i])
	}
	_, slope := stat.LinearRegression(logXs, logYs, nil, false)
	return slope
}
