package parse

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Factor splits a key of AppendUnit, such as $k, into a currency and the power of ten that follows it.
// It gives false for a key that is anything else.
func Factor(key string) (currency string, power int, ok bool) {
	if key == "" || key != "%" && isUnit(key) {
		return key, 0, true
	}
	name := strings.TrimLeftFunc(key, func(r rune) bool { return unicode.Is(unicode.Sc, r) || unicode.IsUpper(r) && len(key) > 2 })
	currency = key[:len(key)-len(name)]
	if strings.HasSuffix(currency, "M") && name == "" {
		currency, name = strings.TrimSuffix(currency, "M"), "M"
	}
	if factor, code, found := strings.Cut(name, " "); found && currency == "" && len(code) == len("USD") && isUnit(strings.ToUpper(code)) {
		currency, name = signOf(strings.ToUpper(code)), factor
	}
	if currency == "" { // as in 5 k€
		rest := strings.TrimRightFunc(name, func(r rune) bool { return unicode.Is(unicode.Sc, r) })
		currency, name = name[len(rest):], strings.TrimRight(rest, " .")
	}
	power = powerOf(name)
	return currency, power, power > 0 && (currency == "" || isUnit(currency))
}

func powerOf(factor string) (power int) {
	switch factor {
	case "k", "thousand", "tsd":
		power = 3
	case "万":
		power = 4
	case "l", "lac", "lakh":
		power = 5
	case "m", "M", "mm", "mn", "mio", "mil", "mln", "million":
		power = 6
	case "cr", "crore":
		power = 7
	case "億", "亿":
		power = 8
	case "b", "bn", "bln", "mrd", "billion":
		power = 9
	case "t", "tn", "trillion":
		power = 12
	}
	return power
}

// Rescaling is the power of ten that turns an amount in one unit, such as $k, into one in another, such as $M or $.
func Rescaling(from, to string) (power int, ok bool) {
	fromCurrency, fromPower, fromOK := Factor(from)
	toCurrency, toPower, toOK := Factor(to)
	return fromPower - toPower, fromOK && toOK && (fromCurrency == toCurrency || fromCurrency == "")
}

// Shift multiplies v by a power of ten in decimal, so that 56.7M is exactly 56700000.
func Shift(v float64, power int) float64 {
	if power == 0 || math.IsNaN(v) || math.IsInf(v, 0) {
		return v
	}
	shifted, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'f', -1, 64)+"e"+strconv.Itoa(power), 64) // an overflow gives infinity
	return shifted
}

// IsSurelyAmount reports whether any of some keys of AppendUnit has a currency, or a factor that is no
// unit and ends no code, as the m of metres and the B of 12B do.
func IsSurelyAmount(keys ...string) bool {
	for _, key := range keys {
		currency, power, ok := Factor(key)
		if ok && (currency != "" || power > 0 && !slices.Contains([]string{"m", "M", "mm", "mil", "l", "b", "t"}, key)) {
			return true
		}
	}
	return false
}
