package cfnlearn

import (
	"context"
	"fmt"
	"slices"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/input/golearn"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Refit replaces a fitted or loaded model with one of new rows, under the settings as they were first asked for: what was
// set stays, and what was automatic is chosen anew. It follows the --ignore and --weight of a model from the command, too.
// An ensemble keeps its members' settings and weights.
// A grid with no class gets the model's target. [CFNRegressor.Warnings] tells of columns that went or changed their type.
//
// A model that was saved before format 3 keeps its method, loss and constraints, and takes an automatic n and r.
func (r *CFNRegressor) Refit(ctx context.Context, data base.FixedDataGrid) error {
	return r.RefitWith(ctx, data, FitOptions{})
}

// RefitWith is Refit with weights or validation rows, which no model keeps.
func (r *CFNRegressor) RefitWith(ctx context.Context, data base.FixedDataGrid, o FitOptions) error {
	earlier, err := r.model()
	if err != nil {
		return err
	}
	asked, doubt := earlier.AsAsked()
	own := r.held().Config()
	asked.Config.Workers, asked.Config.Progress = own.Workers, own.Progress
	t, target, err := tableLike(ctx, data, earlier.Target, asked.Ignore)
	if err != nil {
		return prefixed(err)
	}
	if _, err := t.Find(asked.Weight); err == nil && asked.Weight != "" {
		var weights []float64
		if t, weights, err = encode.TakeWeights(t, asked.Weight); err != nil {
			return prefixed(err)
		}
		if o.Weights == nil {
			o.Weights = weights
		}
	}
	m, err := fitted(ctx, t, target, asked.Config, o, asked.Members...)
	if err == nil {
		m.Warn(append(m.Unlike(earlier), doubt)...)
		asked.Config, asked.Weighted = m.Asked.Config, m.Asked.Weighted
		if len(m.Asked.Types) > 0 {
			asked.Types = m.Asked.Types
		}
		m.Asked = &asked
	}
	return r.adopt(m, err)
}

// tableLike reads a grid without the ignored columns. Its class, if it has one, comes before the given target.
func tableLike(ctx context.Context, data base.FixedDataGrid, target string, ignore []string) (*table.Table, string, error) {
	t, err := golearn.ToTableContext(ctx, data)
	if err == nil && len(data.AllClassAttributes()) > 0 {
		target, err = golearn.Target(data)
	}
	if err != nil {
		return nil, "", err
	}
	ignored := table.NewIndex(ignore)
	t.Columns = slices.DeleteFunc(t.Columns, func(c table.Column) bool {
		_, found := ignored.Find(c.Name)
		return found && c.Name != target
	})
	t, err = schema.Training(t, target)
	return t, target, err
}

// adoptFit is adopt for a fit with cfg, and warns if that lacks settings of the model that it replaces.
func (r *CFNRegressor) adoptFit(cfg config.Config, m *model.Model, err error) error {
	if earlier := r.held().Fitted().Load(); earlier != nil && err == nil {
		if dropped := earlier.Dropped(cfg); dropped != "" {
			m.Warn(fmt.Sprintf("Fit uses the regressor's own settings, and so dropped %s of the model that it replaced: Refit keeps them", dropped))
		}
	}
	return r.adopt(m, err)
}
