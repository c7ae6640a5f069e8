package parse

import (
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/table"
)

// GapText is how this library spells a gap in a grid's categorical attribute. It is Gota's spelling too.
const GapText = "NaN"

// IsGap reports whether s stands for a missing number or time.
func IsGap(s string) bool { return IsPlainGap(s) || IsGapMark(s) }

// IsPlainGap reports whether s is blank, or a word that programs write for a missing value.
func IsPlainGap(s string) bool {
	var buffer [len("<nil>")]byte
	s = table.Trim(s)
	if len(s) > len(buffer) {
		return false
	}
	switch string(appendLower(buffer[:0], s)) {
	case "", "na", "n/a", "#n/a", "#na", "n.a.", "nan", "-nan", "nat", "null", "none", "?", "<na>", "<nil>", `\n`:
		return true
	}
	return false
}

func appendLower(dst []byte, s string) []byte {
	for i := range len(s) {
		c := s[i]
		if c-'A' <= 'Z'-'A' {
			c |= 0x20
		}
		dst = append(dst, c)
	}
	return dst
}

// IsGapMark reports whether s is a dash, a dot or a spreadsheet's error. Among numbers these are
// taken for gaps, which is a guess: a dash may also be an accountant's zero.
func IsGapMark(s string) bool {
	switch s = table.Trim(s); s {
	case "-", "--", "---", "–", "—", "−", "‐", "―", "－", ".", "..", "...", "…":
		return true
	}
	return isSpreadsheetError(s)
}

// isSpreadsheetError knows those of Excel in its main languages, of LibreOffice and of Google Sheets.
func isSpreadsheetError(s string) bool {
	if code, ok := strings.CutPrefix(s, "Err:"); ok {
		return len(code) == 3 && leadingDigits(code) == 3
	}
	if len(s) < len("#NV") || s[0] != '#' {
		return false
	}
	switch strings.TrimLeft(s[1:], "¡¿") {
	case "DIV/0!", "VALUE!", "REF!", "NAME?", "NUM!", "NULL!", "SPILL!", "CALC!", "ERROR!", "FIELD!", "BUSY!", "BLOCKED!", "CONNECT!", "UNKNOWN!", "GETTING_DATA",
		"NV", "WERT!", "BEZUG!", "ZAHL!", "VALEUR!", "NOM?", "NOMBRE!", "NUL!", "N/D", "VALOR!", "NOMBRE?", "NULO!", "NÚM!", "NOME?", "VALORE!", "RIF!",
		"N/B", "WAARDE!", "DEEL/0!", "DELING.DOOR.0!", "VERW!", "NAAM?", "GETAL!", "Н/Д", "ДЕЛ/0!", "ЗНАЧ!", "ССЫЛКА!", "ИМЯ?", "ЧИСЛО!":
		return true
	}
	return len(s) > 3 && strings.Trim(s, "#") == "" // a cell too narrow for its number
}

// IsOwnGap reports whether s is one of the user's marks, whatever its case, and -999.0 for -999.
func IsOwnGap(s string, marks []string) bool {
	if len(marks) == 0 {
		return false
	}
	s = table.Trim(s)
	if v, ok := Plain(s); ok {
		return IsOwnGapValue(v, marks)
	}
	return slices.ContainsFunc(marks, func(mark string) bool { return strings.EqualFold(s, table.Trim(mark)) })
}

// IsOwnGapValue reports whether one of the user's marks is the number v.
func IsOwnGapValue(v float64, marks []string) bool {
	return slices.ContainsFunc(marks, func(mark string) bool {
		own, ok := Plain(table.Trim(mark))
		return ok && own == v
	})
}

// Level returns a cell of a text column without its padding, and false for a gap. Spellings that
// could be real values, such as NA for Namibia, None for no garage or a dash for minus, are levels.
func Level(s string) (level string, ok bool) { return LevelIn(s, &table.Notation{}) }

// LevelIn is Level under a column's notation.
func LevelIn(s string, n *table.Notation) (level string, ok bool) {
	switch s = table.Trim(s); s {
	case "", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "?", "<NA>", "<nil>", `\N`:
		return "", false
	}
	if !n.Released && (s[0] == '#' || s[0] == 'E') && isSpreadsheetError(s) || IsOwnGap(s, n.Gaps) {
		return "", false
	}
	return s, true
}
