package pipeline

import (
	"context"
	"encoding"
	"errors"
	"fmt"
	"slices"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/steps"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
)

// Step changes the features before the regressor sees them. Fitting does not change a Step: what it
// learns is in the [Transformer]. So one step may serve several pipelines and folds at once.
type Step interface {
	// String names the step with its settings, for errors and for [Pipeline.Load] to compare.
	String() string
	// Fit learns from the training rows, whose class attribute is the target.
	Fit(ctx context.Context, train base.FixedDataGrid) (Transformer, error)
}

// Transformer is a fitted [Step]. It may be called from several goroutines at once.
// To be saved, it must be an [encoding.BinaryMarshaler], and its step a [Loader].
type Transformer interface {
	// Transform returns new features for the same rows, in the same order. It is given the columns that
	// the step was fitted on, with the same names and types but in new attributes, and never the target.
	Transform(features base.FixedDataGrid) (base.FixedDataGrid, error)
}

// Loader is a [Step] that can read what its transformer's MarshalBinary wrote.
type Loader interface {
	Load(saved []byte) (Transformer, error)
}

// Bins cuts each of the columns into at most count bins of about equal numbers of rows, and replaces a value
// by its bin's median. A gap stays a gap. With no columns it takes every numeric feature, except the
// regressor's Exposure and SplitBy.
func Bins(count int, columns ...string) Step {
	return builtIn{steps.Bins{Count: count, Columns: slices.Clone(columns)}}
}

// PCA replaces the columns by their leading principal components, named pc1, pc2 and so on. It centres
// them and does not scale them, and takes a gap for the column's mean. No columns means what it does for [Bins].
func PCA(components int, columns ...string) Step {
	return builtIn{steps.PCA{Components: components, Columns: slices.Clone(columns)}}
}

// ScaledPCA is [PCA] for columns in different units: it first gives each a standard deviation of 1.
func ScaledPCA(components int, columns ...string) Step {
	return builtIn{steps.PCA{Components: components, Columns: slices.Clone(columns), Scaled: true}}
}

// Select keeps only these features, and the regressor's Exposure and SplitBy.
func Select(columns ...string) Step { return builtIn{steps.Choose{Columns: slices.Clone(columns)}} }

// Drop leaves these features out.
func Drop(columns ...string) Step {
	return builtIn{steps.Choose{Columns: slices.Clone(columns), Drop: true}}
}

// Derive adds a feature that f makes of a row's values in the columns, which hold numbers or dates. A date
// is its seconds since 1970, and NaN is a gap, both ways. f may be called from several goroutines at once.
//
// A file cannot hold f. It keeps a few of its results instead, and Load refuses a function that gives others.
func Derive(name string, f func(values ...float64) float64, columns ...string) Step {
	return builtIn{steps.Derive{Name: name, Func: f, Columns: slices.Clone(columns)}}
}

// Filter makes a step of any GoLearn filter. For each fit, newFilter makes the filter and adds attributes of
// train to it, and the step then trains it. A category that the filter has not seen becomes a gap.
// GoLearn's filters cannot be saved, so neither can a pipeline that has one.
func Filter(name string, newFilter func(train base.FixedDataGrid) (base.Filter, error)) Step {
	return builtIn{steps.Filter{Name: name, New: newFilter}}
}

// builtIn is a step that a pipeline runs on typed columns, with no grid between.
type builtIn struct{ step steps.Step }

func (b builtIn) String() string { return b.step.String() }

// Fit serves a caller that uses the step outside a pipeline.
func (b builtIn) Fit(ctx context.Context, train base.FixedDataGrid) (Transformer, error) {
	t, target, err := golearn.Training(train)
	if err != nil {
		return nil, prefixed(err)
	}
	data, err := encode.Prepare(t, target, nil)
	if err != nil {
		return nil, prefixed(err)
	}
	chain, _, err := steps.Learn(ctx, []steps.Step{b.step}, data)
	if err != nil {
		return nil, prefixed(err)
	}
	return transformer{chain}, nil
}

type transformer struct{ chain *steps.Chain }

func (tr transformer) Transform(data base.FixedDataGrid) (base.FixedDataGrid, error) {
	grid, err := tr.chain.ApplyToGrid(data)
	return grid, prefixed(err)
}

// adapted is a step as package steps runs it.
func adapted(step Step) steps.Step {
	if own, ok := step.(builtIn); ok {
		return own.step
	}
	if golearn.IsNil(step) {
		step = absent{}
	}
	loader, canLoad := step.(Loader)
	return steps.OnGrids{
		Name: step.String(),
		Fit: func(ctx context.Context, train base.FixedDataGrid) (steps.GridTransform, error) {
			fitted, err := step.Fit(ctx, train)
			return transformOf(fitted, canLoad, err)
		},
		Load: func(saved []byte) (steps.GridTransform, error) {
			if !canLoad {
				return steps.GridTransform{}, errNoLoad
			}
			fitted, err := loader.Load(saved)
			return transformOf(fitted, canLoad, err)
		},
	}
}

var errNoLoad = errors.New("the step has no Load method")

func transformOf(fitted Transformer, canLoad bool, err error) (steps.GridTransform, error) {
	if err != nil {
		return steps.GridTransform{}, err
	}
	if fitted == nil {
		return steps.GridTransform{}, errors.New("it gave no transformer")
	}
	save := func() ([]byte, error) {
		marshaler, ok := fitted.(encoding.BinaryMarshaler)
		switch {
		case !ok:
			return nil, fmt.Errorf("its transformer, a %T, has no MarshalBinary method", fitted)
		case !canLoad:
			return nil, errNoLoad
		}
		return marshaler.MarshalBinary()
	}
	return steps.GridTransform{Apply: fitted.Transform, Save: save}, nil
}

// absent stands for a nil step, which New has no way to refuse.
type absent struct{}

func (absent) String() string { return "nil" }

func (absent) Fit(context.Context, base.FixedDataGrid) (Transformer, error) {
	return nil, errors.New("the step is nil")
}
