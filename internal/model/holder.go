package model

import (
	"sync/atomic"

	"github.com/cfnlearn/cfnlearn/internal/config"
)

// Holder is the settings for a fit, and the latest model.
type Holder struct {
	cfg    config.Config
	fitted atomic.Pointer[Model]
}

// Config is the settings as given.
func (h *Holder) Config() config.Config { return h.cfg }

// Fitted is the place of the model, which is nil before a fit.
func (h *Holder) Fitted() *atomic.Pointer[Model] { return &h.fitted }

// Sealed is a Holder with nothing exported. cfnlearn.CFNRegressor embeds it, so that this module's other
// packages can reach a regressor's model, through HolderOf, and users cannot.
type Sealed struct{ held Holder }

// NewSealed has the settings, and no model yet.
func NewSealed(cfg config.Config) Sealed { return Sealed{Holder{cfg: cfg}} }

func (s *Sealed) holder() *Holder { return &s.held }

// HolderOf opens a value that embeds Sealed.
func HolderOf(r interface{ holder() *Holder }) *Holder { return r.holder() }
