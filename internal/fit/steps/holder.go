package steps

import (
	"sync/atomic"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/model"
)

// Holder is a pipeline's parts, and its latest fit. The zero value has no steps, and the default settings.
type Holder struct {
	steps     []Step
	regressor *model.Holder
	fitted    atomic.Pointer[Fitted]
}

// Steps is the steps as given.
func (h *Holder) Steps() []Step { return h.steps }

// Config is the regressor's settings as given.
func (h *Holder) Config() config.Config {
	if h.regressor == nil {
		return config.Config{}
	}
	return h.regressor.Config()
}

// Fitted is nil before a fit.
func (h *Holder) Fitted() *Fitted { return h.fitted.Load() }

// Adopt replaces the fit, and gives the regressor its model.
func (h *Holder) Adopt(f *Fitted) {
	h.fitted.Store(f)
	h.share(f)
}

// Replace is Adopt, unless the fit is no longer the earlier one.
func (h *Holder) Replace(earlier, f *Fitted) bool {
	if !h.fitted.CompareAndSwap(earlier, f) {
		return false
	}
	h.share(f)
	return true
}

func (h *Holder) share(f *Fitted) {
	if h.regressor != nil {
		h.regressor.Fitted().Store(f.Model)
	}
}

// Sealed is a Holder with nothing exported. pipeline.Pipeline embeds it, so that this module's other
// packages can reach a pipeline's parts, through HolderOf, and users cannot.
type Sealed struct{ held Holder }

// NewSealed has the parts, and no fit yet.
func NewSealed(regressor *model.Holder, list []Step) Sealed {
	return Sealed{Holder{steps: list, regressor: regressor}}
}

func (s *Sealed) holder() *Holder { return &s.held }

// HolderOf opens a value that embeds Sealed.
func HolderOf(p interface{ holder() *Holder }) *Holder { return p.holder() }
