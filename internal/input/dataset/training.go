package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
	"github.com/cfnlearn/cfnlearn/internal/table"
)

// Settings are the reading options as the user gave them.
type Settings struct {
	Separator, Decimal, DateOrder string
	HeaderLine                    int
	NoHeader                      bool
	Ignore                        []string
	Types                         map[string]string
	Gaps                          []string
	KeepBlankRows                 bool
	Sheet                         string
	Century                       int
	Target, Weight                string
	// Exposure and SplitBy name the other columns that have a role in a fit.
	Exposure, SplitBy string
	// LastIsTarget makes the last column the target if none is named.
	LastIsTarget bool
	Advice       schema.Advice
}

// Fields has the fields of cfnlearn.CSVOptions, which documents them and converts to it.
type Fields struct {
	Separator     rune
	DecimalMark   rune
	DateOrder     string
	HeaderLine    int
	NoHeader      bool
	Ignore        []string
	Types         map[string]string
	Gaps          []string
	KeepBlankRows bool
	Warn          func(warning string)
	Sheet         string
	Century       int
}

// Settings spells the fields as the flags would.
func (f Fields) Settings(target string) Settings {
	character := func(r rune) string { return strings.Trim(string(r), "\x00") }
	return Settings{
		Separator: character(f.Separator), Decimal: character(f.DecimalMark), DateOrder: f.DateOrder,
		HeaderLine: f.HeaderLine, NoHeader: f.NoHeader, Ignore: f.Ignore, Types: f.Types, Target: target,
		Gaps: f.Gaps, KeepBlankRows: f.KeepBlankRows, Sheet: f.Sheet, Century: f.Century,
	}
}

// Options are checked settings.
type Options struct {
	Text              csvfile.Options
	Cells             schema.Options
	Target, Weight    string
	Exposure, SplitBy string
	LastIsTarget      bool
}

// Parse checks the settings.
func (s Settings) Parse() (Options, error) {
	separator, separatorErr := csvfile.ParseSeparator(s.Separator)
	mark, markErr := schema.ParseMark(s.Decimal)
	order, orderErr := schema.ParseOrder(s.DateOrder)
	err := cmp.Or(separatorErr, markErr, orderErr, schema.CheckCentury(s.Century))
	if s.HeaderLine < 0 || s.HeaderLine > 0 && s.NoHeader {
		err = errors.New("the header line must be 1 or more, and cannot go with no header")
	}
	known, kinds := slices.Clone(s.Ignore), map[string]table.Kind{}
	var minutes []string
	for _, name := range slices.Sorted(maps.Keys(s.Types)) {
		kind, kindErr := table.ParseKind(s.Types[name])
		if table.Fold(s.Types[name]) == schema.Minutes {
			kind, kindErr, minutes = table.Number, nil, append(minutes, name)
		}
		known, kinds[name], err = append(known, name), kind, cmp.Or(err, kindErr)
	}
	known = slices.DeleteFunc(append(known, s.Target, s.Weight, s.Exposure, s.SplitBy), func(name string) bool { return name == "" })
	return Options{
		Text: csvfile.Options{
			Separator: separator, HeaderLine: s.HeaderLine, NoHeader: s.NoHeader, KeepBlankRows: s.KeepBlankRows,
			Known: known, Gaps: s.Gaps, Advice: s.Advice, Sheet: s.Sheet,
		},
		Cells: schema.Options{
			Ignore: s.Ignore, Kinds: kinds, Mark: mark, Order: order, Gaps: s.Gaps, Advice: s.Advice,
			Century: s.Century, Minutes: minutes,
		},
		Target: s.Target, Weight: s.Weight, Exposure: s.Exposure, SplitBy: s.SplitBy, LastIsTarget: s.LastIsTarget,
	}, err
}

// Training is a data set laid out for a fit.
type Training struct {
	*Set
	Layout *schema.Layout
	// Target and Weight are spelled as in the file, and empty if there is none.
	Target, Weight string
}

// Training infers the columns' types, and finds the target and the weights.
func (s *Set) Training(o Options) (*Training, error) {
	o.Cells.Ignore = s.ignoringIncidental(o)
	used, err := s.Used(o.Cells)
	switch {
	case err != nil:
		return nil, err
	case s.Rows == 0:
		return nil, fmt.Errorf("%s: it is empty: there are no rows below the header", s.File)
	case len(s.Names) == 1 && o.LastIsTarget:
		return nil, fmt.Errorf("%s: it has only one column, %s, and so no features; if that is wrong, set --separator", s.File, table.Quote(s.Names[0]))
	}
	t, roles := &Training{Set: s}, map[int]string{}
	assign := func(role, name string) (string, error) {
		at, err := s.Find(role, name)
		if err != nil {
			return "", err
		}
		if !slices.Contains(used, at) || roles[at] != "" {
			return "", fmt.Errorf("%s: column %s cannot be the %s: it is %s", s.File, table.Quote(name), role, cmp.Or(roles[at], "ignored"))
		}
		roles[at] = role
		return table.Distinct(s.Names)[at], nil
	}
	if o.Weight != "" {
		if t.Weight, err = assign("weight", o.Weight); err != nil {
			return nil, err
		}
	}
	if o.Exposure != "" {
		if _, err = assign("exposure", o.Exposure); err != nil {
			return nil, err
		}
	}
	splitBy, err := s.splitColumn(o.SplitBy, used)
	if err != nil {
		return nil, err
	}
	if rest := slices.DeleteFunc(slices.Clone(used), func(at int) bool { return roles[at] != "" || at == splitBy }); o.Target == "" && o.LastIsTarget && len(rest) > 0 {
		o.Target = s.Names[rest[len(rest)-1]]
	}
	if o.Target != "" {
		if t.Target, err = assign("target", o.Target); err != nil {
			return nil, err
		}
	}
	if t.Layout, err = s.Infer(o.Cells, roles); err != nil {
		return nil, err
	}
	return t, nil
}

// splitColumn finds the column that the rows are split by, or gives -1 if none is named.
func (s *Set) splitColumn(name string, used []int) (int, error) {
	if name == "" {
		return -1, nil
	}
	at, err := s.Find("--split-by", name)
	if err == nil && !slices.Contains(used, at) {
		err = fmt.Errorf("%s: the rows cannot be split by column %s: it is ignored", s.File, table.Quote(name))
	}
	return at, err
}

// TargetField is the target's place in the layout, or -1.
func (t *Training) TargetField() int {
	return slices.IndexFunc(t.Layout.Fields, func(f schema.Field) bool { return f.Name == t.Target })
}
