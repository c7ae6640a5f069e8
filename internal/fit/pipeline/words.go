package pipeline

import (
	"context"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/encode/lexicon"
	"github.com/cfnlearn/cfnlearn/internal/fit/wild"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method/words"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// learnWords learns from the columns of text, and gives o their lexicons. In the draft's rows, those columns then
// carry their held-out scores, so that whatever encodes these rows again sees what the network saw.
func (d *Draft) learnWords(ctx context.Context, o *encode.Options, isSample bool) error {
	data, features, cfg := *d.Data, *d.Data.Features, d.Config
	if !slices.ContainsFunc(features.Columns, isCategory) {
		return nil
	}
	p := words.Problem{
		Y: data.Y, Weights: data.Weights, Units: o.Units.Of, InTimeOrder: o.Units.InTimeOrder,
		Loss: cfg.LossSpec(), Seed: cfg.Seed, OnlyStated: cfg.Method == config.Classic, Phrases: encode.Phrases,
	}
	var err error
	p.Columns, p.Exposure, err = o.Inputs(&data)
	if err != nil {
		return err
	}
	learned, err := words.Learn(ctx, p)
	if err != nil || len(learned) == 0 {
		return err
	}
	features.Columns, o.Words = slices.Clone(features.Columns), map[string]*lexicon.Lexicon{}
	d.Words = map[string]words.Sampled{}
	for i := range features.Columns {
		column := &features.Columns[i]
		if found, pays := learned[column.Name]; pays {
			o.Words[column.Name], column.WordScores = found.Lexicon, found.HeldOut
			if isSample {
				d.Words[column.Name] = found.Sampled(column)
			}
		}
	}
	data.Features, d.Data = &features, &data
	return nil
}

// withTraits gives a trial for wild rows a column for each word that sets some of the suspects apart.
func withTraits(rows matrix.Data, features *table.Table) matrix.Data {
	if !slices.ContainsFunc(features.Columns, isCategory) {
		return rows
	}
	suspects := wild.Suspects(rows.Y, rows.Weights)
	for i := range features.Columns {
		for _, trait := range words.Traits(&features.Columns[i], suspects) {
			rows.X, rows.Roles = matrix.WithColumn(rows.X, trait), append(rows.Roles, matrix.Role{})
		}
	}
	return rows
}

func isCategory(c table.Column) bool { return c.Kind == table.Category }
