// Package bridge lets the public packages reach into each other, without exporting more to users.
package bridge

import (
	"github.com/cfnlearn/cfnlearn/internal/folds"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/network"
)

// NewRegressor returns a *cfnlearn.CFNRegressor that holds m, and would fit again with cfg.
// Package cfnlearn sets it.
var NewRegressor func(m *model.Model, cfg network.Config) any

// SpecOf describes one of the splitters of package crossval, which sets it.
var SpecOf func(splitter any) (spec folds.Spec, ok bool)
