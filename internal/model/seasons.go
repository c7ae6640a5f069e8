package model

import (
	"slices"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method/season"
)

// Seasons is the part that forecasts, or nil. It is the encoder's offset, so that no road to a prediction can miss it.
func (m *Model) Seasons() *season.Part { return SeasonsOf(m.Encoder) }

// SeasonsOf is Seasons for a model that has no network yet. The encoder may be nil.
func SeasonsOf(e *encode.Encoder) *season.Part {
	if e == nil {
		return nil
	}
	part, _ := e.Offset.(*season.Part)
	return part
}

// DecodeSeasons reads what a part's Encode wrote, and makes it the encoder's offset.
func DecodeSeasons(r *wire.Reader, e *encode.Encoder) error {
	part := season.Decode(r, e.Width())
	if r.Err() == nil {
		e.Offset = part
	}
	return r.Err()
}

// shareWithSeasons gives the time and the keys their shares of the target's variance, and the network's shares the rest.
func (m *Model) shareWithSeasons(shares []float64) {
	if m.Seasons() == nil {
		return
	}
	found, names := m.Seasons().Findings(), m.Encoder.Names()
	total := found.OfTime + found.OfSeries
	left := max(1-total, 0)
	for i := range shares {
		shares[i] *= left
		total += shares[i]
		if names[i] == found.Time {
			shares[i] += found.OfTime
		} else if slices.Contains(found.Keys, names[i]) {
			shares[i] += found.OfSeries / float64(len(found.Keys))
		}
	}
	for i := 0; i < len(shares) && total > 0; i++ {
		shares[i] /= total
	}
}
