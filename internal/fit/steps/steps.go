// Package steps fits, applies and saves the steps that package pipeline puts before a model.
package steps

import (
	"context"
	"fmt"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Step is a way to change the features. Learning does not change it, so folds may share one.
type Step interface {
	// String names the step with its settings. A saved pipeline loads only into steps of the same names.
	String() string
	Learn(ctx context.Context, train Training) (Stage, error)
	// Restore reads what its stage's Save wrote, from bytes that cannot be trusted.
	Restore(r *wire.Reader) (Stage, error)
}

// Stage is a fitted step. It is safe for concurrent use.
type Stage interface {
	// Apply keeps the rows and their order, and does not change t.
	Apply(t *table.Table) (*table.Table, error)
	Save(w *wire.Writer) error
}

// Training is what a step learns from.
type Training struct {
	*encode.Data
	// Reserved names the columns that the model needs as they are: its exposure, and its groups or times.
	Reserved []string
}

// Chain is steps that have been fitted in turn. Nothing changes it.
type Chain struct {
	steps  []Step
	stages []Stage
	inputs []input // the features that the first step saw
	target string
}

// Learn fits the steps, and returns the data as the last leaves it, with its validation rows.
func Learn(ctx context.Context, list []Step, data *encode.Data, reserved ...string) (*Chain, *encode.Data, error) {
	c := &Chain{steps: list, inputs: inputsOf(data.Features.Columns), target: data.Target}
	current := *data
	for i, step := range list {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		stage, err := guarded(func() (Stage, error) { return step.Learn(ctx, Training{&current, reserved}) })
		if err == nil {
			current.Features, err = applyToTraining(stage, &current)
		}
		if err != nil {
			return nil, nil, c.fault(i, err)
		}
		c.stages = append(c.stages, stage)
	}
	if data.Valid != nil {
		valid := *data.Valid
		var err error
		if valid.Features, err = c.Apply(valid.Features); err != nil {
			return nil, nil, encode.InValid(err)
		}
		current.Valid = &valid
	}
	return c, &current, nil
}

// Apply takes a table of features through every stage.
func (c *Chain) Apply(t *table.Table) (*table.Table, error) {
	if err := table.CheckNames(t); err != nil {
		return nil, err
	}
	for i, stage := range c.stages {
		next, err := guarded(func() (*table.Table, error) { return stage.Apply(t) })
		if err != nil {
			return nil, c.fault(i, err)
		}
		t = next
	}
	return t, nil
}

// ApplyAround is Apply for a caller's table. Its target, if it has one, goes round the steps.
func (c *Chain) ApplyAround(t *table.Table) (*table.Table, error) {
	at := table.Match(append([]string{c.target}, namesOf(c.inputs)...), t.Names())[0]
	if at < 0 {
		return c.Apply(t)
	}
	features, err := c.Apply(replaced(t, []int{at}))
	if err != nil {
		return nil, err
	}
	return replaced(features, nil, t.Columns[at]), nil
}

// Names lists the steps' names.
func Names(list []Step) []string {
	names := make([]string, len(list))
	for i, step := range list {
		names[i] = step.String()
	}
	return names
}

func (c *Chain) fault(step int, err error) error {
	return fmt.Errorf("step %d, %v: %w", step+1, c.steps[step], err)
}

// guarded makes an error of a panic in a caller's code, which may run on a goroutine that is not the caller's.
func guarded[T any](work func() (T, error)) (result T, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("it panicked: %v", fault)
		}
	}()
	return work()
}

func (t Training) isReserved(column int) bool {
	return slices.ContainsFunc(t.Reserved, func(name string) bool {
		return name != "" && table.Fold(name) == table.Fold(t.Features.Columns[column].Name)
	})
}
