package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"

	"github.com/dmitryikh/leaves"
)

// peer is a LightGBM model with its test rows, and Python's predictions for them.
type peer struct {
	model *leaves.Ensemble
	bytes int
	rows  [][]float64
	want  []float64
}

func loadPeer(folder fs.FS, name string) (*peer, error) {
	text, err := fs.ReadFile(folder, name+".lightgbm.txt")
	if err != nil {
		return nil, err
	}
	p := &peer{bytes: len(text)}
	// leaves stops at version 3. Version 4 only adds linear trees, which these are not.
	text = bytes.Replace(text, []byte("version=v4"), []byte("version=v3"), 1)
	if p.model, err = leaves.LGEnsembleFromReader(bufio.NewReader(bytes.NewReader(text)), false); err != nil {
		return nil, err
	}
	if text, err = fs.ReadFile(folder, name+".rows.json"); err != nil {
		return nil, err
	}
	var test struct {
		Rows        [][]*float64 // nil for a gap
		Predictions []float64
	}
	if err := json.Unmarshal(text, &test); err != nil {
		return nil, err
	}
	p.want = test.Predictions
	for _, cells := range test.Rows[:min(len(test.Rows), len(p.want), mostRows)] {
		row := make([]float64, len(cells))
		for j, cell := range cells {
			if row[j] = math.NaN(); cell != nil {
				row[j] = *cell
			}
		}
		p.rows = append(p.rows, row)
	}
	return p, nil
}

func (p *peer) predict() error {
	for i, row := range p.rows {
		if err := agree(i, p.model.PredictSingle(row, 0), p.want[i], 1e-9); err != nil {
			return fmt.Errorf("leaves differs from LightGBM: %w", err)
		}
	}
	return nil
}
