package parse

import (
	"encoding/binary"
	"math/bits"
)

// LeadingDecimal reads the likes of -12.5 from the start of text, as Plain would read them alone.
// The length is 0 if there is none, or if it has too many digits for one division to be exact.
func LeadingDecimal(text []byte) (v float64, length int) {
	if len(text) == 0 {
		return 0, 0
	}
	sign := 0
	if text[0] == '-' {
		sign = 1
	}
	var mantissa uint64
	at := sign
	for ; at < len(text) && isDigit(text[at]); at++ {
		mantissa = mantissa*10 + uint64(text[at]-'0')
	}
	whole, decimals := at-sign, 0
	if at < len(text) && text[at] == '.' {
		at++
		if at+8 <= len(text) {
			var fraction uint64
			fraction, decimals = digitsInWord(binary.LittleEndian.Uint64(text[at:]))
			mantissa, at = mantissa*wholePowersOfTen[decimals]+fraction, at+decimals
		}
		for ; at < len(text) && isDigit(text[at]); at++ {
			mantissa, decimals = mantissa*10+uint64(text[at]-'0'), decimals+1
		}
	}
	if digits := whole + decimals; digits == 0 || digits > exactDigits {
		return 0, 0
	}
	return float64(int64(mantissa)) / powersOfTen[decimals] * signs[sign], at
}

var (
	wholePowersOfTen = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}
	signs            = [2]float64{1, -1}
)

// digitsInWord reads the digits that lead eight bytes, with no branch on their count.
func digitsInWord(word uint64) (value uint64, count int) {
	const ones = 0x0101010101010101
	word ^= '0' * ones
	count = bits.TrailingZeros64(((word+(0x80-10)*ones)|word)&(0x80*ones)) / 8
	word <<= uint(64 - 8*count)
	word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32, count
}
