package arfffile

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/input/parse"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

type value struct {
	text   string
	quoted bool
}

// cutValue reads up to one of the stops, or to the end of its quotes. The rest has no space in front.
func cutValue(s, stops string) (v value, rest string, err error) {
	s = strings.TrimLeft(s, " \t")
	if s == "" || s[0] != '\'' && s[0] != '"' {
		end := strings.IndexAny(s, stops)
		if end < 0 {
			end = len(s)
		}
		return value{text: table.Trim(s[:end])}, strings.TrimLeft(s[end:], " \t"), nil
	}
	var text strings.Builder
	for i := 1; i < len(s); i++ {
		c := s[i]
		if c == s[0] {
			return value{text.String(), true}, strings.TrimLeft(s[i+1:], " \t"), nil
		}
		if c == '\\' && i+1 < len(s) {
			i++
			c = s[i]
			if at := strings.IndexByte("nrt", c); at >= 0 {
				c = "\n\r\t"[at]
			}
		}
		text.WriteByte(c)
	}
	return v, "", errors.New("a quote opens a value and is never closed")
}

// split appends the values of a line, up to a comment. As 12% is a value, a comment needs a space before it.
func split(values []value, line, stops string) ([]value, error) {
	for {
		v, rest, err := cutValue(line, stops)
		if err != nil {
			return nil, err
		}
		if before, _, commented := strings.Cut(v.text, " %"); commented && !v.quoted {
			v.text, rest = table.Trim(before), ""
		}
		values = append(values, v)
		if rest == "" || rest[0] == '%' {
			return values, nil
		}
		line = strings.TrimPrefix(rest, ",")
	}
}

type kind uint8

const (
	numeric kind = iota
	nominal
	text
	date
)

type attribute struct {
	kind   kind
	layout string      // of a date, for package time
	zero   schema.Cell // what a sparse row leaves out
}

func parseType(declared string) (attribute, error) {
	declared = table.Trim(declared)
	if levels, ok := strings.CutPrefix(declared, "{"); ok {
		first, _, err := cutValue(levels, ",}")
		return attribute{kind: nominal, zero: schema.Cell{Type: schema.TextCell, Text: first.text}}, err
	}
	name, rest, err := cutValue(declared, " \t[(%")
	switch strings.ToLower(name.text) {
	case "numeric", "real", "integer":
		return attribute{kind: numeric, zero: schema.Cell{Type: schema.NumberCell}}, nil
	case "string":
		return attribute{kind: text}, nil
	case "date":
		var pattern value
		pattern, _, err = cutValue(rest, "%")
		return attribute{kind: date, layout: layoutOf(pattern.text)}, err
	case "relational":
		return attribute{}, errors.New("it is relational, and a table cannot hold others")
	}
	return attribute{}, errors.Join(err, fmt.Errorf("its type, %s, is unknown", table.Quote(name.text)))
}

// layoutOf translates a pattern of Java's SimpleDateFormat.
func layoutOf(pattern string) string {
	return strings.NewReplacer("'T'", "T", "'Z'", "Z", "'", "", "yyyy", "2006", "yy", "06", "MMMM", "January", "MMM", "Jan", "MM", "01", "M", "1",
		"dd", "02", "d", "2", "EEEE", "Monday", "EEE", "Mon", "HH", "15", "H", "15", "hh", "03", "h", "3", "mm", "04", "ss", "05", ".SSS", "",
		"a", "PM", "XXX", "Z07:00", "Z", "-0700", "z", "MST").Replace(pattern)
}

// cell leaves as text what does not fit the attribute, so that the rules of files deal with it.
func (a *attribute) cell(v value) schema.Cell {
	if v.text == "?" {
		return schema.Cell{}
	}
	switch a.kind {
	case numeric:
		if c, ok := schema.NumberOf(v.text); ok {
			return c
		}
	case date:
		t, err := time.Parse(a.layout, v.text)
		switch {
		case err != nil || t.Year() == 0:
		case strings.Contains(a.layout, "2006"):
			return schema.Cell{Type: schema.TimeCell, Value: parse.Seconds(t)}
		default:
			v.text = t.Format("02-Jan-06 15:04:05") // whose century the column decides
		}
	}
	return schema.Cell{Type: schema.TextCell, Text: v.text}
}
