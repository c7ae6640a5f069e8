package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
)

// task is a table, encoded once for all its fits.
type task struct {
	name    string
	train   matrix.Data
	queries *encode.Queries
	actual  []float64
}

func readTables(folders []string, mostRows int) (tables []task, err error) {
	for _, folder := range folders {
		named, _ := filepath.Glob(filepath.Join(folder, "*.train.csv")) // only a bad pattern can fail it
		invented, _ := filepath.Glob(filepath.Join(folder, "*", "train.csv"))
		for _, path := range slices.Concat(named, invented) {
			t, err := readTask(path, mostRows)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", path, err)
			}
			tables = append(tables, t)
		}
	}
	if len(tables) == 0 {
		return nil, errors.New("name some folders that hold NAME.train.csv files")
	}
	return tables, nil
}

func readTask(path string, mostRows int) (task, error) {
	t := task{name: strings.TrimSuffix(filepath.Base(path), ".train.csv")}
	train, err := readData(path)
	if err != nil {
		return t, err
	}
	var valid *encode.Data
	if folder := filepath.Dir(path); filepath.Base(path) == "train.csv" {
		t.name = "invented " + filepath.Base(folder)
		if valid, err = readData(filepath.Join(folder, "test.csv")); err != nil {
			return t, err
		}
	} else {
		train, valid = cut(train, mostRows)
	}
	draft, err := pipeline.NewDraft(context.Background(), train, nil, config.Config{})
	if err != nil {
		return t, err
	}
	t.train, t.actual = draft.Matrix, valid.Y
	t.queries, err = draft.Encoder.Queries(valid.Features)
	return t, err
}

// cut takes a random fifth of the rows for validation, and also those that are too many to train on.
func cut(all *encode.Data, mostRows int) (train, valid *encode.Data) {
	order, count := rand.New(rand.NewPCG(1, 1)).Perm(len(all.Y)), len(all.Y)*4/5
	if mostRows > 0 {
		count = min(count, mostRows)
	}
	const mostValid = 10_000
	rest := order[count:min(len(order), count+mostValid)]
	return all.Subset(slices.Sorted(slices.Values(order[:count]))), all.Subset(slices.Sorted(slices.Values(rest)))
}

func readData(path string) (*encode.Data, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	header, err := csv.NewReader(file).Read()
	if err := errors.Join(err, file.Close()); err != nil {
		return nil, err
	}
	grid, err := cfnlearn.ReadCSV(path, header[len(header)-1])
	if err != nil {
		return nil, err
	}
	rows, target, err := golearn.Training(grid)
	if err != nil {
		return nil, err
	}
	return encode.Prepare(rows, target, nil)
}
