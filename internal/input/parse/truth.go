package parse

import "github.com/cfnlearn/cfnlearn/internal/table"

// TruthSpelling is a family of spellings of true and false. The zero value is none.
type TruthSpelling uint8

// The families. A letter is a truth only in a column that holds nothing else.
const (
	TruthWords  TruthSpelling = 1 << iota // true, false, yes, no
	TruthDigits                           // 1, 0
	LettersYN
	LettersTF
)

// Truth reads s as 1 or 0.
func Truth(s string) (value int, spelling TruthSpelling) {
	var buffer [len("false")]byte
	if s = table.Trim(s); len(s) > len(buffer) {
		return 0, 0
	}
	switch string(appendLower(buffer[:0], s)) {
	case "true", "yes":
		return 1, TruthWords
	case "false", "no":
		return 0, TruthWords
	case "1", "1.0":
		return 1, TruthDigits
	case "0", "0.0":
		return 0, TruthDigits
	case "y":
		return 1, LettersYN
	case "n":
		return 0, LettersYN
	case "t":
		return 1, LettersTF
	case "f":
		return 0, LettersTF
	}
	return 0, 0
}
