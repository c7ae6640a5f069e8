package pipeline

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/encode/lexicon"
	"github.com/cfnlearn/cfnlearn/internal/method/words"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// withWords learns from the columns of text, and gives o their lexicons. In the rows that it returns, those columns
// carry their held-out scores, so that whatever encodes these rows again sees what the network saw.
func withWords(ctx context.Context, data *encode.Data, o *encode.Options, cfg config.Config) (*encode.Data, error) {
	features := *data.Features
	if !slices.ContainsFunc(features.Columns, func(c table.Column) bool { return c.Kind == table.Category }) {
		return data, nil
	}
	p := words.Problem{
		Y: data.Y, Weights: data.Weights, Units: o.Units.Of, InTimeOrder: o.Units.InTimeOrder,
		Loss: cfg.LossSpec(), Seed: cfg.Seed, OnlyStated: cfg.Method == config.Classic, Phrases: encode.Phrases,
	}
	var err error
	p.Columns, p.Exposure, err = o.Inputs(data)
	if err != nil {
		return nil, err
	}
	learned, err := words.Learn(ctx, &p)
	if err != nil || len(learned) == 0 {
		return data, err
	}
	features.Columns, o.Words = slices.Clone(features.Columns), map[string]*lexicon.Lexicon{}
	for i := range features.Columns {
		column := &features.Columns[i]
		if found, pays := learned[column.Name]; pays {
			o.Words[column.Name], column.WordScores = found.Lexicon, found.HeldOut
		}
	}
	scored := *data
	scored.Features = &features
	return &scored, nil
}
