package assess

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// Goal says what a fit was asked for, as in `poisson loss, exposure "years"`.
func Goal(cfg config.Config) string {
	parts := []string{lossInWords(cfg.LossSpec())}
	if cfg.Exposure != "" {
		parts = append(parts, fmt.Sprintf("exposure %q", cfg.Exposure))
	}
	for _, name := range slices.Sorted(maps.Keys(cfg.Monotone)) {
		parts = append(parts, fmt.Sprintf("only %s with %q", cfg.Monotone[name], name))
	}
	switch {
	case cfg.SplitBy != "":
		parts = append(parts, fmt.Sprintf("split by %s %q", cfg.Split, cfg.SplitBy))
	case cfg.Split != "":
		parts = append(parts, "split by the order of the rows")
	}
	return strings.Join(parts, ", ")
}

func lossInWords(fitted loss.Spec) string {
	switch fitted.Name {
	case loss.Tweedie:
		return fmt.Sprintf("%s loss of power %v", fitted.Name, fitted.Power)
	case loss.Quantile:
		return fmt.Sprintf("%s loss at %s", fitted.Name, strings.Trim(fmt.Sprint(fitted.Levels), "[]"))
	default:
		return fmt.Sprint(fitted.Name, " loss")
	}
}

// Percent writes a share, as in "89.5%".
func Percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

// UsualLevels lists the common levels of intervals that the model has enough calibration rows for.
func UsualLevels(m *model.Model) []float64 {
	return slices.DeleteFunc([]float64{0.5, 0.8, 0.9, 0.95, 0.99}, func(level float64) bool { return m.CheckLevel(level) != nil })
}
