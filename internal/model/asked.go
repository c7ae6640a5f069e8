package model

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Asked is what a fit was given, with the automatic settings still open, so that another can be like it.
// Its keys are part of the model format.
type Asked struct {
	Config   config.Config     `json:"config"`
	Weighted bool              `json:"weighted,omitempty"`
	Types    map[string]string `json:"types,omitempty"`
	// Members are an ensemble's, and Config is then the first's.
	Members []method.Member `json:"members,omitempty"`
	// These are the flags of a fit from files.
	Weight    string   `json:"weight,omitempty"`
	Ignore    []string `json:"ignore,omitempty"`
	Decimal   string   `json:"decimal,omitempty"`
	DateOrder string   `json:"dateOrder,omitempty"`
	Century   int      `json:"century,omitempty"`
}

// NewAsked leaves out the settings that change no result.
func NewAsked(cfg config.Config) *Asked {
	a := &Asked{Config: cfg.Clone()}
	a.Config.Workers, a.Config.Progress = 0, nil
	if cfg.Method == config.Adaptive {
		a.Config.Method = ""
	}
	return a
}

// With adds what the training rows tell: whether they have weights, and the types that the user stated.
func (a Asked) With(data *encode.Data) *Asked {
	a.Weighted, a.Types = data.Weights != nil, map[string]string{}
	target := table.Column{Name: data.Target, Kind: table.Number, Notation: data.TargetNotation}
	for _, c := range append(slices.Clip(data.Features.Columns), target) {
		if c.Notation.Origin.Stated {
			a.Types[c.Name] = typeName(c.Kind, &c.Notation)
		}
	}
	return &a
}

func typeName(kind table.Kind, n *table.Notation) string {
	switch {
	case n.Origin.Text:
		return table.Text.String()
	case kind == table.Number && n.Form == table.MinutesSeconds:
		return schema.Minutes
	}
	return kind.String()
}

func (a *Asked) encode(w *wire.Writer) {
	var text []byte
	if a != nil {
		text, _ = json.Marshal(a) // valid settings are all finite
	}
	w.String(string(text))
}

func decodeAsked(r *wire.Reader) *Asked {
	text := r.String()
	if text == "" {
		return nil
	}
	a := new(Asked)
	r.Require(json.Unmarshal([]byte(text), a) == nil && a.Config.Validate() == nil, "the settings that were asked for are malformed")
	r.Require(a.Members == nil || method.SoundWeights(a.Members), "the weights that were asked for are malformed")
	return a
}

// AsAsked gives the settings for a fit like the model's own. A model from before format 3 does not say which of its settings
// were automatic, so its sizes are taken to be, and the doubt says so.
func (m *Model) AsAsked() (a Asked, doubt string) {
	if m.Asked != nil {
		a = *m.Asked
		a.Config, a.Types, a.Ignore = a.Config.Clone(), maps.Clone(a.Types), slices.Clone(a.Ignore)
		return a, ""
	}
	built := m.Config()
	a = *NewAsked(built)
	a.Config.N, a.Config.R, a.Config.Rate, a.Config.Bounds = 0, 0, 0, nil
	if built.Method == config.Classic || built.W == 1 { // Adaptive chooses no other
		a.Config.W = 0
	}
	a.Types = map[string]string{}
	for _, f := range m.Encoder.Features {
		if needsStating(&f) {
			a.Types[f.Name] = typeName(f.Kind, &f.Notation)
		}
	}
	return a, fmt.Sprintf("the earlier model (%s) is of a format that does not say which settings were automatic, or whether its rows had weights: "+
		"its loss and constraints are kept, and its sizes are chosen anew", m.Settings())
}

// needsStating reports whether a feature's cells alone might give it another type.
func needsStating(f *encode.Feature) bool {
	if f.Kind != table.Category {
		return f.Notation.Form >= table.Years && f.Kind == table.Time || f.Notation.Unit == table.AnyUnit
	}
	return !slices.ContainsFunc(f.Levels, func(level string) bool { return level != "" && !parse.ReadNumber(level).Valid() })
}

// OwnGaps lists the marks for a gap that the user gave.
func (m *Model) OwnGaps() []string {
	marks := slices.Clone(m.Encoder.TargetNotation.Gaps)
	for i := range m.Encoder.Features {
		marks = append(marks, m.Encoder.Features[i].Notation.Gaps...)
	}
	slices.Sort(marks)
	return slices.Compact(marks)
}

// Warn adds to the warnings of a model that is not yet shared, and skips empty ones.
func (m *Model) Warn(warnings ...string) {
	for _, warning := range warnings {
		if warning != "" {
			m.Encoder.Warnings = append(m.Encoder.Warnings, warning)
		}
	}
}

// Unlike tells how a model that was meant to be like an earlier one is not.
func (m *Model) Unlike(earlier *Model) (warnings []string) {
	if m.Target != earlier.Target {
		warnings = append(warnings, fmt.Sprintf("the target is %q, and the earlier model's was %q", m.Target, earlier.Target))
	}
	if earlier.Asked != nil && earlier.Asked.Weighted && m.Asked != nil && !m.Asked.Weighted {
		warnings = append(warnings, "the rows have no weights, and the earlier model's had")
	}
	for i, at := range table.Match(earlier.Encoder.Names(), append(m.Encoder.Names(), m.Encoder.Unused...)) {
		switch was := &earlier.Encoder.Features[i]; {
		case at < 0:
			warnings = append(warnings, fmt.Sprintf("the earlier model's feature %q is not in the data", was.Name))
		case at < len(m.Encoder.Features) && m.Encoder.Features[at].Kind != was.Kind:
			warnings = append(warnings, fmt.Sprintf("column %q is a %s, and in the earlier model it was a %s", was.Name, m.Encoder.Features[at].Kind, was.Kind))
		}
	}
	const mostWarnings = 10
	return warnings[:min(len(warnings), mostWarnings)]
}

// Dropped names the settings that the model was asked for, and that cfg leaves at their defaults.
func (m *Model) Dropped(cfg config.Config) string {
	asked, _ := m.AsAsked()
	was := asked.Config
	var names []string
	for _, setting := range []struct {
		name    string
		dropped bool
	}{
		{"the method " + string(was.Method), was.Method != "" && cfg.Method == ""},
		{"the loss " + string(was.Loss), was.Loss != "" && was.Loss != loss.Squared && cfg.Loss == "" && len(was.Quantiles) == 0},
		{"the quantiles", len(was.Quantiles) > 0 && len(cfg.Quantiles) == 0},
		{"the exposure", was.Exposure != "" && cfg.Exposure == ""},
		{"the monotone constraints", len(was.Monotone) > 0 && len(cfg.Monotone) == 0},
		{"the split by " + string(was.Split), was.Split != "" && cfg.Split == ""},
		{"the effort " + string(was.Effort), was.Effort != "" && was.Effort != config.Standard && cfg.Effort == ""},
		{"the rule to keep wild rows", was.Wild == config.WildKeep && cfg.Wild == ""},
		{"the ensemble", len(asked.Members) > 0},
		{"the n", was.N != 0 && cfg.N == 0},
		{"the r", was.R != 0 && cfg.R == 0},
		{"the w", was.W != 0 && cfg.W == 0},
		{"the rate", was.Rate != 0 && cfg.Rate == 0},
	} {
		if setting.dropped {
			names = append(names, setting.name)
		}
	}
	return strings.Join(names, ", ")
}
