package model

import (
	"sync/atomic"

	"github.com/cfnlearn/cfnlearn/internal/method"
)

// Holder is the settings for a fit, and the latest model. cfnlearn.CFNRegressor is defined as this
// type, so that another public package can make one by conversion.
type Holder struct {
	cfg    method.Config
	fitted atomic.Pointer[Model]
}

// NewHolder holds m, which may be nil.
func NewHolder(cfg method.Config, m *Model) *Holder {
	h := &Holder{cfg: cfg}
	h.fitted.Store(m)
	return h
}

// Config is the settings as given.
func (h *Holder) Config() method.Config { return h.cfg }

// Fitted is the place of the model, which is nil before a fit.
func (h *Holder) Fitted() *atomic.Pointer[Model] { return &h.fitted }
