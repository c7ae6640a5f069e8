package main

import (
	"fmt"
	"math"
	"strconv"
)

// smallTables reruns Tables I and II.
func (s *study) smallTables() (string, error) {
	learners := []*learner{tunedClassic, ridge, elm, defaultAdaptive, constant}
	m, err := s.compare(tables1And2, learners, s.trials)
	if err != nil {
		return "", err
	}
	cells := []string{"Time ÷ kernel ridge's"}
	for _, l := range learners[:len(learners)-1] {
		cells = append(cells, significant(s.tuneSeconds(tables1And2, l)/s.tuneSeconds(tables1And2, ridge), 1))
	}
	m.row(append(cells, "")...)
	return m.String(), nil
}

// largeTable reruns Table III, which has too many rows for a kernel matrix.
func (s *study) largeTable() (string, error) {
	m, err := s.compare(table3, []*learner{tunedClassic, elm, defaultAdaptive, constant}, s.largeTrials)
	if err != nil {
		return "", err
	}
	return m.String(), nil
}

// compare gives each learner's test RMSE on each problem, with the paper's in brackets.
func (s *study) compare(table []published, learners []*learner, trials int) (*markdown, error) {
	headings := []string{"Problem"}
	for _, l := range learners {
		headings = append(headings, l.name)
	}
	m := newMarkdown(headings...)
	for _, row := range table {
		if err := s.measure([]problem{row.problem}, learners, trials); err != nil {
			return nil, err
		}
		cells := []string{row.problem.String()}
		for _, l := range learners {
			cell := figure(s.testRMSE(row.problem, l, trials))
			if theirs := row.of(l); theirs > 0 {
				cell += fmt.Sprintf(" [%s]", strconv.FormatFloat(theirs, 'f', -1, 64))
			}
			cells = append(cells, cell)
		}
		m.row(cells...)
	}
	return m, nil
}

// tuneSeconds totals a learner's time over a table that has been measured.
func (s *study) tuneSeconds(table []published, l *learner) float64 {
	total := 0.0
	for _, row := range table {
		for _, r := range s.runs[entry{row.problem, l}] {
			total += r.tuneSeconds
		}
	}
	return total
}

// repairs shows what the formulas give as printed.
func (s *study) repairs() (string, error) {
	const trials = 1 // the differences dwarf the noise
	m := newMarkdown("As printed", "Largest value", "Classic", "Kernel ridge")
	for _, row := range tables1And2 {
		p := row.problem.asPrinted()
		if p == row.problem || p.dims == 3 {
			continue
		}
		if err := s.measure([]problem{p}, []*learner{tunedClassic, ridge}, trials); err != nil {
			return "", err
		}
		_, test := p.draw(0)
		largest := 0.0
		for _, y := range test.y {
			largest = max(largest, math.Abs(y))
		}
		m.row(p.String(), significant(largest, 2),
			significant(s.testRMSE(p, tunedClassic, trials)/row.classic, 2), significant(s.testRMSE(p, ridge, trials)/row.ridge, 2))
	}
	return m.String(), nil
}
