package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
)

// study runs experiments, and keeps their results for the parts that share them.
type study struct {
	trials, largeTrials int
	docs                string // the folder of the page
	runs                map[entry][]run
}

// entry is a learner on a problem: a row of a table, or a point of a plot.
type entry struct {
	problem problem
	learner *learner
}

// run is one trial of an entry.
type run struct{ testRMSE, tuneSeconds float64 }

// measure runs each learner on each problem, unless it has done so before. Trials run side by side,
// each on one worker.
func (s *study) measure(problems []problem, learners []*learner, trials int) error {
	type job struct {
		entry
		trial int
	}
	var jobs []job
	for _, p := range problems {
		for _, l := range learners {
			e := entry{p, l}
			for trial := len(s.runs[e]); trial < trials; trial++ {
				s.runs[e] = append(s.runs[e], run{})
				jobs = append(jobs, job{e, trial})
			}
		}
	}
	return sideBySide(len(jobs), func(i int) (err error) {
		j := jobs[i]
		if s.runs[j.entry][j.trial], err = j.run(j.trial); err != nil {
			return fmt.Errorf("%s on %v: %w", j.learner.name, j.problem, err)
		}
		return nil
	})
}

func sideBySide(tasks int, do func(task int) error) error {
	errs := make([]error, tasks)
	err := parallel.For(context.Background(), 0, tasks, func(_, task int) { errs[task] = do(task) })
	return errors.Join(append(errs, err)...)
}

func (e entry) run(trial int) (run, error) {
	train, test := e.problem.draw(trial)
	start := time.Now()
	model, err := e.learner.tune(train)
	if err != nil {
		return run{}, err
	}
	r := run{tuneSeconds: time.Since(start).Seconds()}
	r.testRMSE, err = model.rmse(test)
	return r, err
}

// testRMSE averages the first trials of an entry that has been measured.
func (s *study) testRMSE(p problem, l *learner, trials int) float64 {
	mean := 0.0
	for _, r := range s.runs[entry{p, l}][:trials] {
		mean += r.testRMSE / float64(trials)
	}
	return mean
}
