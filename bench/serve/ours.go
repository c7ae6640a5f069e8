package main

import (
	"cmp"
	"context"
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
)

// ours is a default fit, with its test rows in the form that each way of predicting takes.
type ours struct {
	regressor *cfnlearn.CFNRegressor
	predictor *cfnlearn.RowPredictor
	bytes     int
	grid      base.FixedDataGrid
	records   []map[string]any
	rows      [][]cfnlearn.Value
	want      []float64 // from the batch
}

func loadOurs(tables, models, name string) (*ours, error) {
	text, err := os.ReadFile(filepath.Join(tables, name+".test.csv"))
	if err != nil {
		return nil, err
	}
	lines, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		return nil, err
	}
	header, target := lines[0], lines[0][len(lines[0])-1]
	o := &ours{regressor: cfnlearn.NewCFNRegressor(cfnlearn.Config{Workers: 1})}
	if err := o.fit(tables, models, name, target); err != nil {
		return nil, err
	}
	if o.predictor, err = o.regressor.Prepare(cfnlearn.RowOptions{Columns: header}); err != nil {
		return nil, err
	}
	return o, o.setRows(lines[:min(len(lines), 1+mostRows)], target)
}

func (o *ours) fit(tables, models, name, target string) error {
	if models != "" {
		if err := o.regressor.Load(filepath.Join(models, name+".cfn")); err != nil {
			return err
		}
	} else {
		train, err := cfnlearn.ReadCSV(filepath.Join(tables, name+".train.csv"), target)
		if err != nil {
			return err
		}
		if err := o.regressor.Fit(train); err != nil {
			return err
		}
	}
	saved, err := o.regressor.MarshalBinary()
	o.bytes = len(saved)
	return err
}

func (o *ours) setRows(lines [][]string, target string) error {
	for _, line := range lines[1:] {
		record, row := map[string]any{}, make([]cfnlearn.Value, len(line))
		for j, cell := range line {
			record[lines[0][j]], row[j] = cell, cfnlearn.Text(cell)
			if number, err := strconv.ParseFloat(cell, 64); err == nil {
				record[lines[0][j]], row[j] = number, cfnlearn.Number(number)
			}
		}
		o.records, o.rows = append(o.records, record), append(o.rows, row)
	}
	var text strings.Builder
	err := csv.NewWriter(&text).WriteAll(lines)
	if err != nil {
		return err
	}
	if o.grid, err = (cfnlearn.CSVOptions{}).Read(strings.NewReader(text.String()), target); err != nil {
		return err
	}
	predictions, err := o.regressor.Predict(o.grid)
	if err != nil {
		return err
	}
	o.want, err = golearn.Column(predictions, target)
	return err
}

func (o *ours) inBatch() error {
	_, err := o.regressor.Predict(o.grid)
	return err
}

func (o *ours) explained() error {
	_, err := o.regressor.Explain(context.Background(), o.grid)
	return err
}

func (o *ours) byRecord() error {
	for i, record := range o.records {
		got, err := o.regressor.PredictRecord(record)
		if err := cmp.Or(err, agree(i, got, o.want[i], 0)); err != nil {
			return err
		}
	}
	return nil
}

func (o *ours) prepared() error {
	var answer cfnlearn.Answer
	for i, row := range o.rows {
		err := o.predictor.Predict(row, &answer)
		if err := cmp.Or(err, agree(i, answer.Prediction, o.want[i], 0)); err != nil {
			return err
		}
	}
	return nil
}
