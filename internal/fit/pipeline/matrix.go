package pipeline

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode/units"
	"github.com/cfnlearn/cfnlearn/internal/fit/wild"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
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

// screen keeps copies together, and takes the weight from wild targets.
func screen(ctx context.Context, data *matrix.Data, cfg config.Config) (warnings []string, err error) {
	if cfg.Method != config.Classic && data.Valid == nil { // or no training row is held out
		found := units.OfMatrix(data.X, data.Y, rowIndex)
		if data.Units = found.Of; found.Warning != "" {
			warnings = append(warnings, found.Warning)
		}
	}
	found, err := judge(ctx, data.Y, data.Weights, cfg, func() (wild.Trial, error) { return wild.Trial{Data: *data}, nil })
	if err != nil || len(found) == 0 {
		return warnings, err
	}
	warnings = append(warnings, wild.Warning(len(found), wild.Describe(found, data.Y, rowIndex)))
	if data.Weights = slices.Clone(data.Weights); data.Weights == nil {
		data.Weights = slices.Repeat([]float64{1}, len(data.Y))
	}
	for _, row := range found {
		data.Weights[row] = 0
	}
	return warnings, nil
}
