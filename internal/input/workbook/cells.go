package workbook

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/xuri/nfp"

	"github.com/cfnlearn/cfnlearn/internal/input/schema"
)

// cellFormat is what a number stands for, by the way in which it is shown.
type cellFormat struct {
	shows  shown
	digits int // of a code
}

type shown uint8

const (
	aNumber shown = iota
	aDate
	aClock
	aDuration
	aCode // with leading zeros
)

func (b *book) formatOf(style int) cellFormat {
	format, known := b.formats[style]
	if known {
		return format
	}
	switch s, err := b.GetStyle(style); {
	case err != nil: // a workbook need have no styles
	case s.CustomNumFmt != nil:
		format = customFormat(*s.CustomNumFmt)
	default:
		format.shows = builtIn(s.NumFmt)
	}
	b.formats[style] = format
	return format
}

// builtIn knows the numbered formats of ECMA-376, with those of East Asia and Thailand.
func builtIn(id int) shown {
	within := func(low, high int) bool { return low <= id && id <= high }
	switch {
	case within(18, 21), within(32, 33), within(75, 76):
		return aClock
	case within(45, 47), within(78, 80):
		return aDuration
	case within(14, 22), within(27, 36), within(50, 58), within(71, 81):
		return aDate
	}
	return aNumber
}

func customFormat(code string) cellFormat {
	if len(code) > 1 && strings.Trim(code, "0") == "" {
		return cellFormat{aCode, len(code)}
	}
	parser := nfp.NumberFormatParser()
	var letters string
	for _, section := range parser.Parse(code) {
		for _, token := range section.Items {
			switch token.TType {
			case nfp.TokenTypeElapsedDateTimes:
				return cellFormat{shows: aDuration}
			case nfp.TokenTypeDateTimes:
				letters += strings.ToLower(token.TValue)
			}
		}
	}
	switch {
	case letters == "":
		return cellFormat{}
	case strings.ContainsAny(letters, "yd") || !strings.ContainsAny(letters, "hs"):
		return cellFormat{shows: aDate}
	case strings.Contains(letters, "h"):
		return cellFormat{shows: aClock}
	}
	return cellFormat{shows: aDuration}
}

func textCell(text string) schema.Cell { return schema.Cell{Type: schema.TextCell, Text: text} }

func (b *book) cellOf(text string, t tag) schema.Cell {
	if t.kind == "b" {
		return textCell(strconv.FormatBool(text == "1" || text == "true"))
	}
	number, ok := schema.NumberOf(strings.TrimSpace(text))
	if !ok || t.kind != "" && t.kind != "n" {
		return textCell(text)
	}
	const secondsPerDay, lastDay = 24 * 60 * 60, 2958465
	days := number.Value
	milliseconds := math.Round(days * secondsPerDay * 1e3) // which is as fine as a sheet keeps time
	switch format := b.formatOf(t.style); {
	case format.shows == aCode && days >= 0 && days == math.Trunc(days):
		return textCell(fmt.Sprintf("%0*.0f", format.digits, days))
	case format.shows == aNumber || format.shows == aCode || math.Abs(days) > lastDay:
		return number
	case format.shows == aDuration:
		return schema.Cell{Type: schema.DurationCell, Value: milliseconds * 1e6}
	case format.shows == aClock && days >= 0 && days < longestClockDays:
		return textCell(clockText(int(milliseconds)))
	}
	return schema.Cell{Type: schema.TimeCell, Value: (milliseconds - b.daysTo1970(days)*secondsPerDay*1e3) / 1e3}
}

// longestClockDays tells a sum of hours from a date of which only the time is shown.
const longestClockDays = 366

// clockText leaves it to the column whether these are times of day or lengths of time.
func clockText(milliseconds int) string {
	seconds := milliseconds / 1e3
	text := fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	if milliseconds%1e3 != 0 {
		text += fmt.Sprintf(".%03d", milliseconds%1e3)
	}
	return text
}

// daysTo1970 allows for Excel's taking 1900 for a leap year.
func (b *book) daysTo1970(day float64) float64 {
	const leapDay = 60
	switch {
	case b.from1904:
		return 24107
	case day >= 1 && day < leapDay:
		return 25568
	}
	return 25569
}
