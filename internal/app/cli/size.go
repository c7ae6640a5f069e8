package cli

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// Size is a number of bytes, as a flag.
type Size int64

// Set reads the likes of 256MiB, 1.5GB and 512M.
func (s *Size) Set(text string) error {
	unit := strings.ToLower(strings.TrimLeft(text, "0123456789. "))
	factor := map[string]float64{
		"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
		"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	}[unit]
	number, _ := strconv.ParseFloat(strings.TrimSpace(text[:len(text)-len(strings.TrimLeft(text, "0123456789. "))]), 64) // 0 on an error
	if bytes := number * factor; bytes >= 1 && bytes < math.MaxInt64/4 {
		*s = Size(bytes)
		return nil
	}
	return errors.New("give a size such as 256MiB or 2GiB")
}

func (s *Size) String() string { return strconv.FormatInt(int64(*s), 10) }

// Type names the value in the help.
func (*Size) Type() string { return "SIZE" }
