// Package bridge lets package crossval hand out a fitted regressor, without a public way to build one.
package bridge

import (
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/network"
)

// NewRegressor returns a *cfnlearn.CFNRegressor that holds m, and would fit again with cfg.
// Package cfnlearn sets it.
var NewRegressor func(m *model.Model, cfg network.Config) any
