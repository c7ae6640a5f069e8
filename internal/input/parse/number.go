package parse

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// exactDigits is the most digits whose value, and whose power of ten, a float64 holds exactly.
const exactDigits = 15

var powersOfTen = [exactDigits + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// Plain reads a finite number as programs write it, such as -12.5 or 1e-3, and nothing else.
func Plain(s string) (v float64, ok bool) {
	start := 0
	if s != "" && s[0] == '-' {
		start = 1
	}
	var mantissa int64
	digits, decimals := len(s)-start, -1
	for i := start; i < len(s); i++ {
		switch c := s[i]; {
		case isDigit(c):
			mantissa = mantissa*10 + int64(c-'0')
		case c == '.' && decimals < 0:
			digits, decimals = digits-1, len(s)-i-1
		case (c == 'e' || c == 'E') && !strings.Contains(s, "_"):
			return parseFinite(s)
		default:
			return 0, false
		}
	}
	if digits == 0 {
		return 0, false
	}
	if digits > exactDigits {
		return parseFinite(s)
	}
	// One division of two exact numbers is rounded correctly.
	v = float64(mantissa) / powersOfTen[max(decimals, 0)]
	if start == 1 {
		v = -v
	}
	return v, true
}

func parseFinite(s string) (float64, bool) {
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func leadingDigits(s string) int {
	n := 0
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return n
}

// Numeral is a cell read as a number under each decimal mark. A reading that fails is NaN.
type Numeral struct {
	WithPoint, WithComma float64
	// Unit is the currency or percent sign, which does not change the value.
	Unit string
}

// Valid reports whether the cell is a number under either mark.
func (n Numeral) Valid() bool { return !math.IsNaN(n.WithPoint) || !math.IsNaN(n.WithComma) }

// Ambiguous reports whether the two marks give two numbers, as for 1,234.
func (n Numeral) Ambiguous() bool { return n.WithPoint < n.WithComma || n.WithPoint > n.WithComma }

// Clue is the mark that the cell demands, if it does.
func (n Numeral) Clue() Mark {
	switch point, comma := !math.IsNaN(n.WithPoint), !math.IsNaN(n.WithComma); {
	case point && !comma:
		return Point
	case comma && !point:
		return Comma
	}
	return 0
}

// ReadNumber reads a number that may have padding, thousands separators, a currency or percent sign,
// and any minus sign or an accountant's brackets.
func ReadNumber(s string) Numeral {
	body, unit, sign := undress(s)
	if body != "" && leadingDigits(body) == len(body) {
		v := sign * readDigits(body, Point)
		return Numeral{WithPoint: v, WithComma: v, Unit: unit}
	}
	if strings.EqualFold(body, "inf") || strings.EqualFold(body, "infinity") || body == "∞" {
		return Numeral{WithPoint: sign * math.Inf(1), WithComma: sign * math.Inf(1)}
	}
	return Numeral{WithPoint: sign * readDigits(body, Point), WithComma: sign * readDigits(body, Comma), Unit: unit}
}

var minusSigns = strings.NewReplacer("−", "-", "–", "-", "‒", "-", "‐", "-", "‑", "-")

// undress takes one sign and one unit off either end of s.
func undress(s string) (body, unit string, sign float64) {
	s, sign = table.Trim(s), 1
	if needsFolding(s) {
		s = minusSigns.Replace(width.Fold.String(s))
	}
	for signed := false; len(s) > 1; s = table.Trim(s) {
		first, last := s[0], s[len(s)-1]
		switch {
		case !signed && first == '(' && last == ')':
			s, sign, signed = s[1:len(s)-1], -1, true
		case !signed && first == '-':
			s, sign, signed = s[1:], -1, true
		case !signed && first == '+':
			s, signed = s[1:], true
		case !signed && last == '-':
			s, sign, signed = s[:len(s)-1], -1, true
		case unit != "":
			return s, unit, sign
		default:
			if s, unit = cutUnit(s); unit == "" {
				return s, "", sign
			}
		}
	}
	return s, unit, sign
}

// needsFolding reports whether s may hold a wide digit or another minus sign. A currency sign is neither.
func needsFolding(s string) bool {
	for _, r := range s {
		if r >= '‐' && r != '€' {
			return true
		}
	}
	return false
}

func cutUnit(s string) (rest, unit string) {
	if isDigit(s[0]) && isDigit(s[len(s)-1]) {
		return s, ""
	}
	if rest = strings.TrimLeftFunc(s, inUnit); isUnit(s[:len(s)-len(rest)]) {
		return rest, s[:len(s)-len(rest)]
	}
	if rest = strings.TrimRightFunc(s, inUnit); isUnit(s[len(rest):]) {
		return rest, s[len(rest):]
	}
	return s, ""
}

func inUnit(r rune) bool {
	return r == '%' || r == '$' || r > '9' && (unicode.IsLetter(r) || unicode.Is(unicode.Sc, r))
}

func isUnit(s string) bool {
	switch s {
	case "%", "US$", "R$", "A$", "AU$", "C$", "CA$", "NZ$", "HK$", "kr", "zł", "Kč", "円", "元",
		"USD", "EUR", "GBP", "CHF", "JPY", "CNY", "INR", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "PLN", "BRL":
		return true
	}
	r, size := utf8.DecodeRuneInString(s)
	return size == len(s) && unicode.Is(unicode.Sc, r)
}

// readDigits reads an unsigned number with the given mark, or gives NaN.
func readDigits(s string, mark Mark) float64 {
	var buffer [40]byte
	plain, rest, ok := appendWhole(buffer[:0], s, mark)
	if rest != "" && rest[0] == byte(mark) {
		end := 1 + leadingDigits(rest[1:])
		plain, rest = append(append(plain, '.'), rest[1:end]...), rest[end:]
	}
	if !ok || len(plain) == 0 || string(plain) == "." || rest != "" && !isExponent(rest) {
		return math.NaN()
	}
	if len(plain) <= exactDigits && rest == "" {
		return exactValue(plain)
	}
	v, _ := strconv.ParseFloat(string(append(plain, rest...)), 64) // the one error left is overflow, which gives Inf
	return v
}

// Simple reads the likes of -1,234.5 under a known mark, in one pass. It is the usual case of ReadNumber.
func Simple(s string, mark Mark) (v float64, ok bool) {
	s, negative := strings.CutPrefix(s, "-")
	var mantissa int64
	digits, run, grouped, fraction := 0, 0, false, false
	for i := range len(s) {
		switch c := s[i]; {
		case isDigit(c):
			mantissa, digits, run = mantissa*10+int64(c-'0'), digits+1, run+1
		case c != '.' && c != ',', fraction, run == 0, grouped && run != 3:
			return 0, false
		case c == byte(mark):
			fraction, run = true, 0
		case run > 3 || s[0] == '0':
			return 0, false
		default:
			grouped, run = true, 0
		}
	}
	if mark == 0 || run == 0 || digits > exactDigits || grouped && !fraction && run != 3 {
		return 0, false
	}
	if v = float64(mantissa); fraction {
		v /= powersOfTen[run]
	}
	if negative {
		v = -v
	}
	return v, true
}

// exactValue reads a few digits that may have a point among them, as Plain does.
func exactValue(digits []byte) float64 {
	var mantissa int64
	decimals := 0
	for i, c := range digits {
		if c == '.' {
			decimals = len(digits) - i - 1
		} else {
			mantissa = mantissa*10 + int64(c-'0')
		}
	}
	return float64(mantissa) / powersOfTen[decimals]
}

func isExponent(s string) bool {
	if len(s) < 2 || s[0] != 'e' && s[0] != 'E' {
		return false
	}
	if s = s[1:]; s[0] == '-' || s[0] == '+' {
		s = s[1:]
	}
	return s != "" && leadingDigits(s) == len(s)
}

const groupSeparators = ".,'’ \u00A0\u202F\u2009"

// appendWhole copies the digits before the decimal mark. Groups have three digits, or two before
// the last as in India, and all have the same separator.
func appendWhole(plain []byte, s string, mark Mark) (digits []byte, rest string, ok bool) {
	first := leadingDigits(s)
	plain, rest = append(plain, s[:first]...), s[first:]
	separator, size := utf8.DecodeRuneInString(rest)
	if rest == "" || separator == rune(mark) || !strings.ContainsRune(groupSeparators, separator) {
		return plain, rest, true
	}
	if first == 0 || first > 3 || s[0] == '0' {
		return plain, rest, false
	}
	group := 0
	for prefix := rest[:size]; strings.HasPrefix(rest, prefix); {
		rest = rest[size:]
		previous := group
		group = leadingDigits(rest)
		if indian := group == 2 && separator == ',' && first < 3 && previous != 3; group != 3 && !indian {
			return plain, rest, false
		}
		plain, rest = append(plain, rest[:group]...), rest[group:]
	}
	return plain, rest, group == 3
}
