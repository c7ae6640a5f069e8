package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/config/loss"
)

// validateGoal checks the settings that say what to predict, and for which rows.
func (c Config) validateGoal() error {
	spec := c.LossSpec()
	err := cmp.Or(
		oneOf("effort", c.Effort, Quick, Standard, Thorough),
		oneOf("loss", c.Loss, loss.Names...), oneOf("split", c.Split, ByGroup, ByTime),
		spec.Validate(), c.refuseForClassic())
	for _, name := range slices.Sorted(maps.Keys(c.Monotone)) {
		if c.Monotone[name].Sign() == 0 {
			err = cmp.Or(err, fmt.Errorf("the monotone constraint on %q is %q: use %s or %s", name, c.Monotone[name], Up, Down))
		}
	}
	switch {
	case err != nil:
		return err
	case c.Exposure != "" && !spec.LogLink():
		return fmt.Errorf("the exposure %q needs the %s, %s or %s loss, and the loss is %s",
			c.Exposure, loss.Poisson, loss.Gamma, loss.Tweedie, spec.Name)
	case c.Split == ByGroup && c.SplitBy == "":
		return errors.New("a grouped split needs the name of the column that holds the groups")
	case c.Split == "" && c.SplitBy != "":
		return fmt.Errorf("a split by %q needs to be a split by %s or by %s", c.SplitBy, ByGroup, ByTime)
	}
	return nil
}

// refuseForClassic keeps Classic the paper's method.
func (c Config) refuseForClassic() error {
	var setting string
	switch name := c.LossSpec().Name; {
	case c.Method != Classic:
		return nil
	case name == loss.Quantile:
		setting = "quantiles"
	case name != loss.Squared:
		setting = fmt.Sprintf("%s loss", name)
	case c.Exposure != "":
		setting = "exposure"
	case len(c.Monotone) > 0:
		setting = "monotone constraints"
	case c.Effort != "" && c.Effort != Standard:
		setting = fmt.Sprintf("effort %q", c.Effort)
	default:
		return nil
	}
	return fmt.Errorf("the %s method has no %s: set the method to %s", Classic, setting, Adaptive)
}
