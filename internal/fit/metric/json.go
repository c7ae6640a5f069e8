package metric

import (
	"encoding/json"
	"math"
)

// Score is a number that may be missing: NaN, which JSON lacks, is null there.
type Score float64

// MarshalJSON implements json.Marshaler.
func (s Score) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(s)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(s))
}

// UnmarshalJSON implements json.Unmarshaler.
func (s *Score) UnmarshalJSON(text []byte) error {
	*s = Score(math.NaN())
	return json.Unmarshal(text, (*float64)(s)) // null changes nothing
}

// Convert copies a list to another type of number. Nil stays nil.
func Convert[To, From ~float64](values []From) (converted []To) {
	for _, v := range values {
		converted = append(converted, To(v))
	}
	return converted
}
