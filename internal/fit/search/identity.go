package search

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/steps"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// identity is all that a search's scores depend on, and the first line of its journal.
type identity struct {
	// Format is that of models, which changes with the way that they are fitted.
	Format   int               `json:"cfnlearn_journal"`
	Data     string            `json:"data"`
	Folds    string            `json:"folds"`
	Settings map[string]string `json:"settings"`
}

func (e *Evaluator) identity(plan *Plan) identity {
	id := identity{Format: wire.Format, Settings: map[string]string{
		"metric": e.Metric.Name, "further metrics": strings.Join(e.AlsoNames(), ","), "halving": fmt.Sprint(e.spec.Halving),
	}}
	for _, field := range fieldsOf(e.spec.Config) {
		if field.value != "default" {
			id.Settings[field.name] = field.value
		}
	}
	if e.spec.Steps != nil {
		id.Settings["steps"] = strings.Join(steps.Names(e.spec.Steps()), ", ")
	}
	id.Settings["candidates"] = digest(func(w *wire.Writer) {
		for _, c := range slices.Concat(plan.Groups...) {
			w.String(fmt.Sprintf("%d %d %v %v %s", c.N, c.R, c.W, c.Rate, c.Variant))
		}
	})
	id.Data = digest(func(w *wire.Writer) { writeData(w, e.given) })
	id.Folds = digest(func(w *wire.Writer) {
		for fold := range e.Folds.Len {
			train, test := e.Folds.Rows(fold)
			w.Ints(train)
			w.Ints(test)
		}
	})
	return id
}

func digest(write func(*wire.Writer)) string {
	hash := sha256.New()
	w := wire.NewWriter(hash)
	write(w)
	_ = w.Flush() // a hash takes any bytes
	const kept = 16
	return hex.EncodeToString(hash.Sum(nil)[:kept])
}

func writeData(w *wire.Writer, d *encode.Data) {
	w.String(d.Target)
	w.Floats(d.Y)
	w.Floats(d.Weights)
	for _, c := range d.Features.Columns {
		w.String(c.Name)
		w.Int(int(c.Kind))
		w.Floats(c.Values)
		for _, code := range c.Codes {
			w.Bool(code != table.Gap)
			if code != table.Gap {
				w.String(c.Levels[code])
			}
		}
	}
	if d.Valid != nil {
		writeData(w, d.Valid)
	}
}

// check names how a journal's first line differs.
func (id identity) check(line []byte) error {
	var theirs identity
	if err := json.Unmarshal(line, &theirs); err != nil {
		return errors.New("its first line is damaged")
	}
	var differing []string
	if theirs.Data != id.Data {
		differing = append(differing, "other data")
	} else if theirs.Folds != id.Folds {
		differing = append(differing, "other folds")
	}
	if settings := differingSettings(theirs.Settings, id.Settings); settings != nil {
		differing = append(differing, "other settings ("+strings.Join(settings, "; ")+")")
	}
	if theirs.Format != id.Format {
		differing = []string{"another release"}
	}
	if differing != nil {
		return fmt.Errorf("it is from a search with %s: name a new file, or delete this one", strings.Join(differing, " and "))
	}
	return nil
}

func differingSettings(was, is map[string]string) (sentences []string) {
	shown := func(value string) string {
		if value == "" {
			return "unset"
		}
		return value
	}
	for _, name := range distinct(slices.AppendSeq(slices.Collect(maps.Keys(was)), maps.Keys(is))) {
		switch {
		case was[name] == is[name]:
		case name == "candidates":
			sentences = append(sentences, "the candidates differ")
		default:
			sentences = append(sentences, fmt.Sprintf("%s was %s, and is %s", name, shown(was[name]), shown(is[name])))
		}
	}
	return sentences
}
