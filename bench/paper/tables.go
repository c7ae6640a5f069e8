package main

import (
	"fmt"
	"math"
	"strconv"
)

// compare reruns one of the paper's tables.
func (s *study) compare(table []published) (string, error) {
	learners, trials := []*learner{tunedClassic, tunedAdaptive, ridge, elm, constant}, s.trials
	if table[0].problem.rows > paperRows { // too many rows for a kernel matrix
		learners, trials = []*learner{tunedClassic, tunedAdaptive, elm, constant}, s.largeTrials
	}
	problems := make([]problem, len(table))
	for i, row := range table {
		problems[i] = row.problem
	}
	if err := s.measure(problems, learners, trials); err != nil {
		return "", err
	}
	m := newMarkdown("Problem", "Method", "Test RMSE", "Published", "Train RMSE [published]",
		"Tuning, s [published]", "Test, s [published]", "Chosen in the first trial")
	for _, row := range table {
		name := row.problem.String()
		for _, l := range learners {
			ours, std := s.mean(row.problem, l, trials)
			theirs, test := row.of(l), figure(ours.testRMSE)
			if trials > 1 {
				test += " ± " + significant(std, 1)
			}
			m.row(name, l.name, test, asPublished("%s", theirs.testRMSE),
				figure(ours.trainRMSE)+asPublished(" [%s]", theirs.trainRMSE),
				seconds(ours.tuneSeconds)+asPublished(" [%s]", theirs.tuneSeconds),
				seconds(ours.testSeconds)+asPublished(" [%s]", theirs.testSeconds), ours.settings)
			name = ""
		}
	}
	return m.String(), nil
}

// asPublished lays out one of the paper's figures, where 0 means that it has none.
func asPublished(layout string, v float64) string {
	if v == 0 {
		return ""
	}
	return fmt.Sprintf(layout, strconv.FormatFloat(v, 'f', -1, 64))
}

func seconds(v float64) string {
	if v < 0.0001 {
		return "0"
	}
	return significant(v, 2)
}

// adaptiveAgainstRidge measures Adaptive where kernel ridge is at its best: on smooth, noisy functions.
func (s *study) adaptiveAgainstRidge() (string, error) {
	problems := []problem{f1, f2, f3in2D, f3in3D, f5in2D, f5in3D, f5in5D}
	if err := s.measure(problems, []*learner{defaultAdaptive, tunedAdaptive, ridge}, s.trials); err != nil {
		return "", err
	}
	m := newMarkdown("Problem", "Tuned Adaptive ÷ tuned kernel ridge", "Untuned Adaptive ÷ the same")
	for _, p := range problems {
		peer := s.testRMSE(p, ridge, s.trials)
		m.row(p.String(), figure(s.testRMSE(p, tunedAdaptive, s.trials)/peer), figure(s.testRMSE(p, defaultAdaptive, s.trials)/peer))
	}
	return m.String(), nil
}

// repairs shows what the formulas give as printed.
func (s *study) repairs() (string, error) {
	trials := min(s.trials, 2) // the differences dwarf the noise
	m := newMarkdown("Problem", "Largest value as printed", "Classic's test RMSE as printed", "÷ published", "Kernel ridge's", "÷ published")
	for _, row := range []published{table1[0], table1[1], table2[2], table2[3], table2[5]} {
		p := row.problem.asPrinted()
		if err := s.measure([]problem{p}, []*learner{tunedClassic, ridge}, trials); err != nil {
			return "", err
		}
		_, test := p.draw(0)
		largest := 0.0
		for _, y := range test.y {
			largest = max(largest, math.Abs(y))
		}
		ours, peer := s.testRMSE(p, tunedClassic, trials), s.testRMSE(p, ridge, trials)
		m.row(p.String(), significant(largest, 2), figure(ours), significant(ours/row.classic.testRMSE, 2),
			figure(peer), significant(peer/row.ridge.testRMSE, 2))
	}
	return m.String(), nil
}
