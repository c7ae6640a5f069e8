package search

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/fit/metric"
)

// WithList makes the spec one of some candidates, in place of a grid. A candidate's zero fields take the shared settings.
func (s Spec) WithList(list []config.Config) (Spec, error) {
	if len(list) == 0 {
		return s, errors.New("the list of candidates is empty")
	}
	shared, variants := variantOf(s.Config), make([]config.Config, len(list))
	s.Candidates, s.Variants = make([]Candidate, len(list)), map[string]config.Config{}
	for i, given := range list {
		cfg := overlaid(given, s.Config)
		s.Candidates[i], variants[i] = candidateOf(cfg), variantOf(cfg)
		if err := cmp.Or(s.Candidates[i].check(), checkSameRows(variants[0], variants[i])); err != nil {
			return s, fmt.Errorf("candidate %d: %w", i+1, err)
		}
	}
	base := baseOf(variants, shared)
	for i, variant := range variants {
		s.Candidates[i].Variant = differences(variant, base)
		s.Variants[s.Candidates[i].Variant] = variant
	}
	otherLoss := func(c config.Config) bool { return !reflect.DeepEqual(c.LossSpec(), base.LossSpec()) }
	if s.Metric == "" && s.OwnMetric == nil && slices.ContainsFunc(variants, otherLoss) {
		own := metric.OfLoss(shared.LossSpec())
		s.OwnMetric = &own
		s.notes = append(s.notes, fmt.Sprintf("the candidates differ in their loss, and all were scored by %s: set a metric to choose another", own.Name))
	}
	base.Workers, base.Progress = s.Config.Workers, s.Config.Progress
	s.Config, s.N, s.R, s.W, s.Rate = base, nil, nil, nil, nil
	return s, nil
}

// baseOf chooses the settings that stand for all: they find the wild rows, and theirs is the fit without tuning.
func baseOf(variants []config.Config, shared config.Config) config.Config {
	if slices.ContainsFunc(variants, func(c config.Config) bool { return differences(c, shared) == "" }) {
		return shared
	}
	return variants[max(0, slices.IndexFunc(variants, func(c config.Config) bool { return c.Validate() == nil }))]
}

// checkSameRows refuses settings whose scores could not be compared.
func checkSameRows(first, c config.Config) error {
	if c.Split != first.Split || c.SplitBy != first.SplitBy || c.Exposure != first.Exposure {
		return errors.New("its split or its exposure differs from the first's, and all must be scored on the same rows and folds")
	}
	return nil
}

func (c Candidate) check() error {
	for _, axis := range axes {
		if v := axis.Of(c); !isSetting(v) {
			return fmt.Errorf("%s is %v: it must be positive and finite, or automatic", axis.Name, v)
		}
	}
	return nil
}

// variantOf is the settings beside the axes that can change a model.
func variantOf(c config.Config) config.Config {
	c = Candidate{}.Apply(c.Clone())
	c.Workers, c.Progress = 0, nil
	return c
}

func overlaid(c, shared config.Config) config.Config {
	own := reflect.ValueOf(&c).Elem()
	for i := range own.NumField() {
		if own.Field(i).IsZero() {
			own.Field(i).Set(reflect.ValueOf(shared).Field(i))
		}
	}
	return c
}

// namedValue is one field of the settings as text, under its key in JSON.
type namedValue struct{ name, value string }

func fieldsOf(c config.Config) (fields []namedValue) {
	value := reflect.ValueOf(variantOf(c))
	for i := range value.NumField() {
		name, _, _ := strings.Cut(value.Type().Field(i).Tag.Get("json"), ",")
		text := "default"
		switch field := value.Field(i); {
		case field.Kind() == reflect.String && !field.IsZero(), field.CanUint():
			text = fmt.Sprint(field)
		case !field.IsZero():
			encoded, err := json.Marshal(field.Interface())
			if text = string(encoded); err != nil { // as for NaN, which the fit will refuse
				text = fmt.Sprint(field)
			}
		}
		fields = append(fields, namedValue{name, text})
	}
	return fields
}

// differences names how c differs from base beside the axes, as in "method=classic seed=2".
func differences(c, base config.Config) string {
	var parts []string
	usual := fieldsOf(base)
	for i, field := range fieldsOf(c) {
		if field != usual[i] {
			parts = append(parts, field.name+"="+field.value)
		}
	}
	return strings.Join(parts, " ")
}

// ConfigOf gives all the settings of a candidate. Only the search itself reports progress.
func (s Spec) ConfigOf(c Candidate) config.Config {
	cfg := s.Config
	if c.Variant != "" {
		cfg = s.Variants[c.Variant]
		cfg.Workers, cfg.Split, cfg.SplitBy = s.Config.Workers, s.Config.Split, s.Config.SplitBy
	}
	cfg.Progress = nil
	return c.Apply(cfg)
}

// listedGroups puts together the candidates that one fit serves, in the order of their first.
func (s Spec) listedGroups() (groups [][]Candidate) {
	places := map[Candidate]int{}
	for _, c := range s.Candidates {
		fit := c
		fit.R = 0
		if s.ConfigOf(c).Method == config.Classic {
			fit.W = 0
		}
		at, known := places[fit]
		if !known {
			at, places[fit], groups = len(groups), len(groups), append(groups, nil)
		}
		if !slices.Contains(groups[at], c) {
			groups[at] = append(groups[at], c)
		}
	}
	return groups
}

// expanded lists the candidates of a spec that asks for random ones, or for an ensemble with no grid.
// allows tells whether the targets suit a loss.
func (s Spec) expanded(allows func(loss.Name) bool) (Spec, error) {
	switch {
	case s.Candidates != nil:
		return s, nil
	case s.Random > 0:
		drawn, err := s.Draw(s.Split.Seed)
		s.Candidates = drawn
		return s, err
	case s.ownEnsemble():
		s.Config.Rate = s.plain().Rate
		listed, err := s.WithList(ensembleCandidates(s.Config, allows))
		listed.OwnMetric, listed.notes = s.OwnMetric, s.notes // the shared loss scores them all, as the caller expects
		return listed, err
	}
	return s, nil
}

// ownEnsemble tells whether the search chooses an ensemble's candidates itself.
func (s Spec) ownEnsemble() bool {
	return s.Pick == PickEnsemble && !s.HasGrid() && s.Config.Method != config.Classic
}
