package pipeline

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strconv"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/fit/wild"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// FitMatrix is Fit for rows that are numbers already, and so need no encoder. It gives no intervals.
func FitMatrix(ctx context.Context, data matrix.Data, cfg config.Config) (net *method.Network, warnings []string, err error) {
	warnings, err = prepare(ctx, &data, cfg)
	if err != nil {
		return nil, nil, err
	}
	net, _, err = method.Fit(ctx, data, cfg)
	return net, warnings, err
}

// refuseForMatrix refuses the settings that give a column another job than that of a feature.
func refuseForMatrix(cfg config.Config) error {
	const remedy = "a matrix has only features, so use package cfnlearn"
	switch {
	case cfg.Exposure != "":
		return fmt.Errorf("the setting Exposure needs a table: %s", remedy)
	case cfg.Split != "" || cfg.SplitBy != "":
		return fmt.Errorf("the setting Split needs a table: %s, or give validation rows", remedy)
	}
	return nil
}

// rolesOf maps the constraints to columns by number.
func rolesOf(monotone map[string]config.Direction, cols int) ([]matrix.Role, error) {
	if len(monotone) == 0 {
		return nil, nil
	}
	roles := make([]matrix.Role, cols)
	for _, name := range slices.Sorted(maps.Keys(monotone)) {
		j, err := strconv.Atoi(name)
		if err != nil || j < 0 || j >= cols || name != strconv.Itoa(j) {
			return nil, fmt.Errorf(`the monotone constraint on %q: the matrix's columns are named "0" to "%d"`, name, cols-1)
		}
		roles[j].Direction = monotone[name].Sign()
	}
	return roles, nil
}

func rowIndex(row int) string { return fmt.Sprintf("row index %d", row) }

// prepare checks the input, and readies it for the method.
func prepare(ctx context.Context, data *matrix.Data, cfg config.Config) (warnings []string, err error) {
	if err := refuseForMatrix(cfg); err != nil {
		return nil, err
	}
	if data.Valid != nil && cfg.Method == config.Classic {
		return nil, fmt.Errorf("the %s method does not stop early, so it has no use for validation rows", config.Classic)
	}
	_, cols := data.X.Dims()
	if data.Roles, err = rolesOf(cfg.Monotone, cols); err != nil {
		return nil, err
	}
	if err := method.CheckTraining(ctx, *data, cfg); err != nil {
		return nil, err
	}
	return screen(ctx, data, cfg)
}

// screen does to a matrix what NewDraft does to a table. A row that is left out stays, with a weight of 0.
func screen(ctx context.Context, data *matrix.Data, cfg config.Config) (warnings []string, err error) {
	if data.Valid != nil {
		valid := *data.Valid
		data.Valid = &valid
		if leaks := units.LeaksInMatrix(data.X, data.Y, valid.X, valid.Y); len(leaks) > 0 {
			warning, usable := repeatsWarning(leaks, len(valid.Y), rowIndex)
			warnings = append(warnings, warning)
			takeWeight(&valid, leaks)
			if !usable || slices.Max(valid.Weights) == 0 {
				data.Valid = nil
			}
		}
	}
	if cfg.Method != config.Classic && data.Valid == nil { // or no training row is held out
		found := units.OfMatrix(data.X, data.Y, rowIndex)
		data.Units = found.Of
		if found.Warning != "" {
			warnings = append(warnings, found.Warning)
		}
	}
	_, cols := data.X.Dims()
	warnings = append(warnings, copiesOfTarget(columnsOf(data.X), cols, data.Y)...)
	ofTraining, err := unweighWild(ctx, data, cfg)
	warnings = append(warnings, ofTraining...)
	if err != nil || data.Valid == nil {
		return warnings, err
	}
	ofValid, err := unweighWild(ctx, data.Valid, cfg)
	for _, warning := range ofValid {
		warnings = append(warnings, "in the validation rows, "+warning)
	}
	return warnings, err
}

func unweighWild(ctx context.Context, data *matrix.Data, cfg config.Config) (warnings []string, err error) {
	trial := func() (wild.Trial, error) { return wild.Trial{Data: *data}, nil }
	found, err := candidates{data.Y, data.Weights, rowIndex, columnsOf(data.X), trial}.judge(ctx, cfg)
	takeWeight(data, slices.Concat(found.Targets, found.Cells))
	return found.warnings(data.Y, rowIndex), err
}

func takeWeight(data *matrix.Data, rows []int) {
	if len(rows) == 0 {
		return
	}
	data.Weights = slices.Clone(data.Weights)
	if data.Weights == nil {
		data.Weights = slices.Repeat([]float64{1}, len(data.Y))
	}
	for _, row := range rows {
		data.Weights[row] = 0
	}
}

// columnsOf reads each column of x into one buffer.
func columnsOf(x matrix.Matrix) iter.Seq[*table.Column] {
	return func(yield func(*table.Column) bool) {
		rows, cols := x.Dims()
		values := make([]float64, rows)
		for j := range cols {
			x.ReadColumn(values, 0, j)
			if !yield(&table.Column{Name: strconv.Itoa(j), Kind: table.Number, Values: values}) {
				return
			}
		}
	}
}
