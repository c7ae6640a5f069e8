package parse

import (
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Measure is a number that may be followed by the name of a unit, or be only a bound, as in "<0.2 mg/L".
type Measure struct {
	// Numeral has the currency or percent sign, and the unit as it was written is in Name.
	Numeral
	Name    string
	Bounded bool
}

var noMeasure = Measure{Numeral: Numeral{WithPoint: math.NaN(), WithComma: math.NaN()}}

// ReadMeasure is ReadNumber for a cell that may be a measure.
func ReadMeasure(s string) Measure {
	s = table.Trim(s)
	if len(s) > len("(1k)") && s[0] == '(' && !strings.Contains(s[1:], "(") && s[len(s)-1] == ')' { // an accountant's minus
		if m := ReadMeasure(s[1 : len(s)-1]); m.Unit != "" && m.WithPoint >= 0 && MayMultiply(string(m.AppendUnit(nil))) {
			m.WithPoint, m.WithComma = -m.WithPoint, -m.WithComma
			return m
		}
	}
	const longestPrefix = len("≥ -US$ (")
	first := 0
	for first < min(len(s), longestPrefix) && !isDigit(s[first]) {
		first++
	}
	if first == len(s) || !isDigit(s[first]) {
		return Measure{Numeral: readWithoutDigits(s)}
	}
	end := first + figuresIn(s[first:])
	if rest := s[end:]; len(rest) > 1 && (rest[0] == '-' || rest[0] == '/' || rest[0] == ':') && isDigit(rest[1]) {
		return noMeasure // a date or a time, and often met
	}
	start := 0
	if first > 0 && s[0] != '=' && s[0] != '$' {
		start = len(s) - len(strings.TrimLeft(s, "<>=≤≥⩽⩾＜＞"))
	}
	name, more := strings.CutPrefix(s[end:], "+")
	m := Measure{Name: table.Trim(name), Bounded: start > 0 || more}
	if m.Name != "" && (isUnit(m.Name) || !isUnitName(m.Name)) {
		if len(m.Name) > longestPrefix {
			return noMeasure
		}
		m.Name, end = "", len(s) // it may be a sign or a bracket
	}
	m.Numeral = ReadNumber(s[start:end])
	return m
}

// readWithoutDigits reads infinity, other scripts' digits, and "$ -", an accountant's zero.
func readWithoutDigits(s string) Numeral {
	if len(s) > 1 && strings.Contains(s, "-") {
		if sign := table.Trim(strings.Replace(s, "-", "", 1)); sign != "%" && isUnit(sign) {
			return Numeral{Unit: sign}
		}
	}
	return ReadNumber(s)
}

// figuresIn is the length of the digits that start s, with the separators and the exponent among them.
func figuresIn(s string) int {
	for end := 0; ; {
		end += leadingDigits(s[end:])
		r, size := utf8.DecodeRuneInString(s[end:])
		if size == 0 {
			return end
		}
		if r == 'e' || r == 'E' {
			size += len(s[end+1:]) - len(strings.TrimLeft(s[end+1:], "+-"))
		} else if !strings.ContainsRune(groupSeparators, r) {
			return end
		}
		if leadingDigits(s[end+size:]) == 0 {
			return end
		}
		end += size
	}
}

// isUnitName accepts one or two words such as kg, °C, km/h, m2, l/100km and "sq. ft.".
func isUnitName(s string) bool {
	const longest = 20
	if len(s) > longest || strings.Count(s, " ") > 1 {
		return false
	}
	if len(s) > 1 && isLetter(rune(s[len(s)-2])) && (s[len(s)-1] == '2' || s[len(s)-1] == '3') {
		s = s[:len(s)-1]
	}
	below := false // the line of a fraction
	for i, r := range s {
		if below = below || r == '/'; isLetter(r) {
			continue
		}
		symbol := unicode.IsLetter(r) || unicode.IsMark(r) || strings.ContainsRune(`°℃℉‰%/"'′″`, r) || r > '~' && unicode.In(r, unicode.No, unicode.So, unicode.Sc)
		if !symbol && (i == 0 || !strings.ContainsRune(" .·^$", r) && (!below || !unicode.IsDigit(r))) {
			return false
		}
	}
	var buffer [longest]byte
	word := string(appendLower(buffer[:0], s))
	_, ofDate := dateWords[word]
	return !ofDate && word != "am" && word != "pm" && word != "or more" && word != "or less" && s != "/"
}

// signOf gives the commonest currencies one spelling.
func signOf(currency string) string {
	switch currency {
	case "USD", "US$":
		return "$"
	case "EUR":
		return "€"
	case "GBP":
		return "£"
	}
	return currency
}

// AppendUnit adds a key that is the same for all spellings of the measure's unit.
func (m Measure) AppendUnit(key []byte) []byte {
	sign, name := signOf(m.Unit), strings.TrimSuffix(m.Name, ".")
	if len(name) > 2 && name[len(name)-1]|0x20 == 's' && isLetter(rune(name[len(name)-2])) && name[len(name)-2] != 'p' {
		name = name[:len(name)-1] // a plural, unlike m/s and bps
	}
	key = append(key, sign...)
	start := len(key)
	key = appendLower(key, name)
	// Case alone tells mega from milli, and bytes from bits.
	if name == "M" || len(name) > 1 && name[0] == 'M' && strings.IndexByte("WVAJNP", name[1]) >= 0 && len(name) <= 3 && name != "MPH" && name != "MPG" {
		key[start] = 'M'
	}
	if len(name) > 1 && name[1] == 'B' && strings.IndexByte("kKMGT", name[0]) >= 0 {
		key[start+1] = 'B'
	}
	return key
}

// IsLoneUnit reports whether s is a unit that lost its number, given that unit's key.
func IsLoneUnit(s, key string) bool {
	return key != "" && string(Measure{Name: table.Trim(s)}.AppendUnit(nil)) == key
}

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

var commonUnits = setOf(`mm cm km in inch inche ft feet yd mi mile meter metre m2 m² m3 m³ cm2 cm² cm3 cm³ km2 km² ft2 ft² sqm sqft acre ha
	mg kg lb oz ton tonne gram ml cl dl litre liter gal cc ms sec second min minute hr hour day week month yr year
	km/h kph mph m/s mpg kmpl rpm hp bhp kw kwh wh Mw Mwh mah kcal kj nm pa hpa kpa Mpa bar mbar psi mmhg hz khz mhz ghz db bpm
	ppm ppb mg/l mg/dl g/l mmol/l µg/l kg/m3 kg/m³ kB mB gB tB mbps °c °f ℃ ℉ ° deg`)

// IsCommonUnit reports whether a key of AppendUnit is surely a unit, and not the end of a name such as 4WD.
func IsCommonUnit(key string) bool {
	return commonUnits[key] || commonUnits[strings.NewReplacer(" ", "", ".", "").Replace(key)]
}

// MayMultiply reports whether a key of AppendUnit may end in a factor, as in 1.2k, beside which a bare
// number is on another scale.
func MayMultiply(key string) bool {
	_, power, ok := Factor(key)
	return ok && power > 0
}
