package stream

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/sample"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/folds"
	"github.com/cfnlearn/cfnlearn/internal/fit/search"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Search is a search on surveyed files. Under a memory budget it runs on a sample, and its winner is
// then fitted in passes.
type Search struct {
	Source *dataset.Training
	Spec   search.Spec
	Memory int64 // 0 for no limit
}

func (s *Search) strata() (sample.Strata, error) {
	strata := sample.Strata{Total: s.Source.Rows, Count: s.Source.Rows, Seed: s.Spec.Config.Seed}
	if s.Memory == 0 {
		return strata, nil
	}
	const copies = 3 // the table, and two folds at a time
	settings, err := SettingsFor(s.Source, s.Spec.Config, s.Memory)
	strata.Count = min(strata.Count, settings.Budget.SampleRows/copies)
	return strata, err
}

// Sampled reports whether the search leaves some rows out.
func (s *Search) Sampled() bool {
	strata, _ := s.strata() // Evaluator reports the error
	return strata.Count < strata.Total
}

// Evaluator reads the rows to search on.
func (s *Search) Evaluator(ctx context.Context, reader *dataset.Reader) (*search.Evaluator, error) {
	strata, err := s.strata()
	if err != nil {
		return nil, err
	}
	var rows *table.Table
	if strata.Count < strata.Total {
		rows, err = reader.ReadSample(ctx, s.Source.Parts, s.Source.Layout, strata)
	} else {
		rows, err = reader.ReadTraining(ctx, s.Source)
	}
	if err != nil {
		return nil, err
	}
	features, weights, err := encode.TakeWeights(rows, s.Source.Weight)
	if err != nil {
		return nil, err
	}
	spec := s.Spec
	spec.Memory = s.Memory
	return search.NewEvaluator(ctx, features, s.Source.Target, weights, spec)
}

// WinnerSource is the source without a column of groups that only the folds know of.
func (s *Search) WinnerSource() *dataset.Training {
	if cfg := s.Spec.Aligned().Config; cfg.Split == config.ByGroup && cfg.SplitBy == s.Spec.Split.Column {
		return s.Source
	}
	source, layout := *s.Source, *s.Source.Layout
	if at, err := table.NewIndex(source.Names).Lookup(s.Spec.Split.Column); err == nil && s.Spec.Split.Kind == folds.Group {
		layout.Fields = slices.DeleteFunc(slices.Clone(layout.Fields), func(f schema.Field) bool { return f.From == at })
	}
	source.Layout = &layout
	return &source
}
