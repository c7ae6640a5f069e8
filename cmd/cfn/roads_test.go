package main

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"github.com/parquet-go/parquet-go"
	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/app/cli"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// road is one way in which a table reaches a model, whose file is at the path.
type road struct {
	fit     func(t *testing.T, s sheet, path string) error // nil if the road only predicts
	predict func(t *testing.T, s sheet, path string) ([]float64, error)
	// knowsModel is set if cells are read with the model at hand, so that a few rows need give no clue.
	knowsModel bool
	// alters tells the columns that another library's types cannot hold as they are. It may be nil.
	alters func(kind string, hasGaps bool) bool
}

func (r road) altering(alters func(kind string, hasGaps bool) bool) road {
	r.alters = alters
	return r
}

// goLearnAlters knows that its parser reads digits as a float.
func goLearnAlters(kind string, _ bool) bool { return kind == "zip" || kind == "account" }

// gotaAlters knows that its reader drops leading zeros, and takes the level NA for a gap.
func gotaAlters(kind string, hasGaps bool) bool {
	return kind == "zip" || kind == "region" || boolAlters(kind, hasGaps)
}

// boolAlters knows that a Bool series is read as numbers, whose gaps are encoded otherwise than a category's.
func boolAlters(kind string, hasGaps bool) bool {
	_, truth := kinds[kind](0).value.(bool)
	return truth && hasGaps
}

// floatAlters knows that a Float series has no room for a unit, or for the word that a gap was.
func floatAlters(kind string, _ bool) bool {
	return kind == "distance" || kind == "lap" || kind == "wait" || kind == "pick"
}

// errNotOurs is a table that another library refuses before this one sees it.
var errNotOurs = errors.New("the road is closed to this table")

var roads = map[string]road{
	"CSV":     fileRoad(sheet.csv),
	"Parquet": fileRoad(parquetOf),
	"ReadCSV": gridRoad(readCSV),
	"GoLearn": gridRoad(parsedByGoLearn).altering(goLearnAlters),
	"FromDataFrame": gridRoad(func(_ *testing.T, s sheet) (*base.DenseInstances, error) {
		return cfnlearn.FromDataFrame(parsedByGota(s), "y")
	}).altering(gotaAlters),
	"Gota":        frameRoad(func(_ *testing.T, s sheet) (dataframe.DataFrame, error) { return parsedByGota(s), nil }).altering(gotaAlters),
	"typed frame": frameRoad(typedFrame).altering(boolAlters),
	"ToDataFrame": frameRoad(func(t *testing.T, s sheet) (dataframe.DataFrame, error) {
		grid, err := readCSV(t, s)
		if err != nil {
			return dataframe.DataFrame{}, err
		}
		if slices.Contains(s.names, "budget") { // a few rows in millions alone would lose their factor
			return dataframe.DataFrame{}, errNotOurs
		}
		return cfnlearn.ToDataFrame(grid)
	}).altering(floatAlters),
	"batches":       {fit: fitInBatches},
	"text records":  recordRoad(func(c cell) any { return c.text }),
	"typed records": recordRoad(func(c cell) any { return c.value }),
}

func command(t *testing.T, args ...string) (string, error) {
	var stdout, stderr strings.Builder
	root := newRoot()
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	if cli.Run(t.Context(), root, args) != 0 {
		lines := strings.Split(strings.TrimSpace(stderr.String()), "\n")
		return "", errors.New(lines[len(lines)-1])
	}
	return stdout.String(), nil
}

func fileRoad(write func(sheet) string) road {
	return road{
		knowsModel: true,
		fit: func(t *testing.T, s sheet, path string) error {
			_, err := command(t, "fit", testkit.File(t, "table", write(s)), "-o", path, "--target", "y", "--method", "classic", "-n", "16", "-r", "2")
			return err
		},
		predict: func(t *testing.T, s sheet, path string) ([]float64, error) {
			out, err := command(t, "predict", path, testkit.File(t, "table", write(s)))
			if err != nil {
				return nil, err
			}
			return numbersOf(strings.Fields(out)[1:]), nil
		},
	}
}

func fitAndSave(path string, fit func(*cfnlearn.CFNRegressor) error) error {
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{Method: "classic", N: 16, R: 2})
	if err := fit(reg); err != nil {
		return err
	}
	return reg.Save(path)
}

func loaded(path string) *cfnlearn.CFNRegressor {
	reg := new(cfnlearn.CFNRegressor)
	testkit.Must(0, reg.Load(path))
	return reg
}

func gridRoad(read func(*testing.T, sheet) (*base.DenseInstances, error)) road {
	return road{
		fit: func(t *testing.T, s sheet, path string) error {
			grid, err := read(t, s)
			if err != nil {
				return err
			}
			return fitAndSave(path, func(reg *cfnlearn.CFNRegressor) error { return reg.Fit(grid) })
		},
		predict: func(t *testing.T, s sheet, path string) ([]float64, error) {
			grid, err := read(t, s)
			if err != nil {
				return nil, err
			}
			out, err := loaded(path).Predict(grid)
			if err != nil {
				return nil, err
			}
			return golearn.Column(out, "y")
		},
	}
}

func frameRoad(read func(*testing.T, sheet) (dataframe.DataFrame, error)) road {
	return road{
		fit: func(t *testing.T, s sheet, path string) error {
			df, err := read(t, s)
			if err != nil {
				return err
			}
			return fitAndSave(path, func(reg *cfnlearn.CFNRegressor) error { return reg.FitDataFrame(df, "y") })
		},
		predict: func(t *testing.T, s sheet, path string) ([]float64, error) {
			df, err := read(t, s)
			if err != nil {
				return nil, err
			}
			out, err := loaded(path).PredictDataFrame(df)
			return out.Float(), err
		},
	}
}

func recordRoad(valueOf func(cell) any) road {
	return road{knowsModel: true, predict: func(_ *testing.T, s sheet, path string) (predictions []float64, _ error) {
		reg := loaded(path)
		for _, row := range s.rows {
			record := map[string]any{}
			for j, c := range row {
				record[s.names[j]] = valueOf(c)
			}
			v, err := reg.PredictRecord(record)
			if err != nil {
				return nil, err
			}
			predictions = append(predictions, v)
		}
		return predictions, nil
	}}
}

func fitInBatches(t *testing.T, s sheet, path string) error {
	half := len(s.rows) / 2
	files := []string{testkit.File(t, "a.csv", s.slice(0, half).csv()), testkit.File(t, "b.csv", s.slice(half, len(s.rows)).csv())}
	return fitAndSave(path, func(reg *cfnlearn.CFNRegressor) error {
		return reg.FitBatches(t.Context(), cfnlearn.CSVOptions{}.Batches(t.Context(), files, "y"), cfnlearn.BatchOptions{})
	})
}

func readCSV(_ *testing.T, s sheet) (*base.DenseInstances, error) {
	return cfnlearn.CSVOptions{}.Read(strings.NewReader(s.csv()), "y")
}

// parsedByGoLearn has no blank cells, for which that parser makes up a value.
func parsedByGoLearn(_ *testing.T, s sheet) (*base.DenseInstances, error) {
	spelled := sheet{names: s.names}
	for _, row := range s.rows {
		row = slices.Clone(row)
		for j, c := range row {
			if c.text == "" {
				row[j].text = "NaN"
			}
		}
		spelled.rows = append(spelled.rows, row)
	}
	grid, err := base.ParseCSVToInstancesFromReader(strings.NewReader(spelled.csv()), true)
	if err != nil {
		return nil, errNotOurs
	}
	return grid, nil
}

func parsedByGota(s sheet) dataframe.DataFrame { return dataframe.ReadCSV(strings.NewReader(s.csv())) }

func typedFrame(_ *testing.T, s sheet) (dataframe.DataFrame, error) {
	var all []series.Series
	for j, name := range s.names {
		kind, values := series.String, make([]any, len(s.rows))
		for i, row := range s.rows {
			switch v := row[j].value.(type) {
			case nil:
			case float64:
				kind, values[i] = series.Float, v
			case int64:
				kind, values[i] = series.Int, int(v)
			case bool:
				kind, values[i] = series.Bool, v
			default:
				values[i] = row[j].text
			}
		}
		all = append(all, series.New(values, kind, name))
	}
	return dataframe.New(all...), nil
}

func parquetOf(s sheet) string {
	group := parquet.Group{}
	for j, name := range s.names {
		node := parquet.String()
		switch s.typeOf(j).(type) {
		case float64:
			node = parquet.Leaf(parquet.DoubleType)
		case int64:
			node = parquet.Int(64)
		case bool:
			node = parquet.Leaf(parquet.BooleanType)
		case time.Time:
			node = parquet.Timestamp(parquet.Nanosecond)
		}
		group[name] = parquet.Optional(node)
	}
	var file bytes.Buffer
	w := parquet.NewWriter(&file, parquet.NewSchema("table", group), parquet.MaxRowsPerRowGroup(70))
	for _, cells := range s.rows {
		row := make(parquet.Row, len(cells))
		for j, c := range cells {
			leaf, _ := w.Schema().Lookup(s.names[j])
			value, present := parquet.ValueOf(c.value), 1
			if _, long := c.value.(time.Duration); long {
				value = parquet.ValueOf(c.text)
			} else if c.value == nil {
				present = 0
			}
			row[leaf.ColumnIndex] = value.Level(0, present, leaf.ColumnIndex)
		}
		testkit.Must(w.WriteRows([]parquet.Row{row}))
	}
	testkit.Must(0, w.Close())
	return file.String()
}
