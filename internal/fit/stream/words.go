package stream

import (
	"context"
	"maps"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/words"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// wordSums has a pass's sums for each column of text.
type wordSums map[string]*words.Sums

func (s *wordSums) merge(other wordSums) {
	if *s == nil {
		*s = other
		return
	}
	for name, sums := range other {
		(*s)[name].Add(sums)
	}
}

// textColumn finds a feature among some rows. They have been encoded or checked before, so it is there.
func textColumn(e *encode.Encoder, t *table.Table, name string) *table.Column {
	positions, _ := e.Match(t.Names())
	return &t.Columns[positions[slices.Index(e.Names(), name)]]
}

// withWordScores gives training rows the scores of their texts, in which no row of the sample knows its own target.
func (o *Order) withWordScores(rows *encode.Data) (*encode.Data, error) {
	if len(o.Words) == 0 {
		return rows, nil
	}
	if _, err := o.encoder.Match(rows.Features.Names()); err != nil {
		return nil, err
	}
	scored, features := *rows, *rows.Features
	scored.Features, features.Columns = &features, slices.Clone(features.Columns)
	for name, sampled := range o.Words {
		column := textColumn(o.encoder, &features, name)
		column.WordScores = sampled.Scores(o.encoder.LexiconOf(name), column)
	}
	return &scored, nil
}

// predicted leaves the column for the caller to fill in.
func (o *Order) predicted(ctx context.Context, e *encode.Encoder, network *method.Network, rows *encode.Data) (words.Rows, error) {
	q, err := e.Queries(rows.Features)
	if err != nil {
		return words.Rows{}, err
	}
	predictions, err := network.Predict(ctx, q.X, o.Config.Workers)
	q.Finish(predictions)
	return words.Rows{Y: rows.Y, Predictions: predictions, Weights: rows.Weights, Exposure: q.Exposure}, err
}

// gatherWords sums the residuals of a batch by term, in a pass that improves words.
func (o *Order) gatherWords(ctx context.Context, p *Partial, batch *encode.Data) error {
	if o.wordsNetwork == nil {
		return nil
	}
	rows, err := o.predicted(ctx, o.encoder, o.wordsNetwork, batch)
	if err != nil {
		return err
	}
	if p.Words == nil {
		p.Words = wordSums{}
		for name := range o.Words {
			p.Words[name] = words.NewSums(o.encoder.LexiconOf(name))
		}
	}
	for name, sampled := range o.Words {
		rows.Column = textColumn(o.encoder, batch.Features, name)
		sampled.Gather(p.Words[name], o.encoder.LexiconOf(name), rows)
	}
	return nil
}

// improveWords takes a step for each column in turn, and keeps it if the whole model then does better on the check rows.
func (j *Job) improveWords(ctx context.Context, sums wordSums) error {
	o := &j.Order
	if sums == nil {
		return nil
	}
	check, err := o.predicted(ctx, o.encoder, o.wordsNetwork, j.kept)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(sums)) {
		check.Column = textColumn(o.encoder, j.kept.Features, name)
		moved := o.Words[name].Step(o.encoder.LexiconOf(name), sums[name], check)
		if moved == nil {
			continue
		}
		encoder := o.encoder.WithLexicon(name, moved)
		after, err := o.predicted(ctx, encoder, o.wordsNetwork, j.kept)
		if err != nil {
			return err
		}
		if o.Words[name].Loss(after, check.Predictions) < o.Words[name].Loss(check, check.Predictions) {
			o.encoder, j.model.Encoder, check = encoder, encoder, after
		}
	}
	return nil
}
