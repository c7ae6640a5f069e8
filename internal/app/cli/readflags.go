package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/schema"
)

// ReadFlags say how to read tables.
type ReadFlags struct {
	// Settings is complete once Check has passed, and Options is made from it.
	Settings dataset.Settings
	Options  dataset.Options
	Workers  int

	types []string
}

// Register adds the flags that every command with a table has.
func (f *ReadFlags) Register(cmd *cobra.Command) {
	flags, s := cmd.Flags(), &f.Settings
	flags.StringVar(&s.Separator, "separator", "", "what separates cells: comma, semicolon, tab, bar or a `CHARACTER` (default: detected)")
	flags.StringVar(&s.Decimal, "decimal", "", "the decimal `MARK`: point or comma (default: detected)")
	flags.StringVar(&s.DateOrder, "date-order", "", "the `ORDER` of dates such as 03/04/2020: dmy, mdy or ymd (default: detected)")
	flags.IntVar(&s.Century, "century", 0, "the first `YEAR` of the hundred in which a year of two digits lies, such as 1930 (default: detected)")
	flags.StringVar(&s.Sheet, "sheet", "", "the `NAME` of a workbook's sheet (default: the first that shows a table)")
	flags.IntVar(&s.HeaderLine, "header-line", 0, "the `LINE` that holds the column names (default: detected)")
	flags.BoolVar(&s.NoHeader, "no-header", false, "the file has no names: call the columns column1, column2, ...")
	flags.StringSliceVar(&s.Gaps, "gaps", nil, "your own `MARKS` for a missing value, such as -,-999")
	flags.IntVar(&f.Workers, "workers", 0, "compute on at most `K` threads (default: one per CPU)")
	Choices(cmd, "separator", "comma", "semicolon", "tab", "bar")
	Choices(cmd, "decimal", "point", "comma")
	Choices(cmd, "date-order", "dmy", "mdy", "ymd")
}

// RegisterWeight adds the flag for a column of weights.
func (f *ReadFlags) RegisterWeight(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.Settings.Weight, "weight", "", "the `COLUMN` that holds the rows' weights")
}

func (f *ReadFlags) registerTraining(cmd *cobra.Command) {
	flags := cmd.Flags()
	f.Settings.LastIsTarget = true
	flags.StringVar(&f.Settings.Target, "target", "", "the `COLUMN` to predict (default: the last)")
	flags.StringSliceVar(&f.Settings.Ignore, "ignore", nil, "`COLUMNS` to leave out")
	flags.StringArrayVar(&f.types, "type", nil, "force `COLUMN=TYPE`, which is number, category, text, time or minutes (for 18:58); may be repeated")
	f.RegisterWeight(cmd)
	f.Register(cmd)
}

// Check parses the flags.
func (f *ReadFlags) Check() (err error) {
	f.Settings.Advice, f.Settings.Types = schema.NameFlags, map[string]string{}
	for _, pair := range f.types {
		at := strings.LastIndexByte(pair, '=')
		if at < 1 {
			return fmt.Errorf("--type takes COLUMN=TYPE, such as zip=category, not %q", pair)
		}
		f.Settings.Types[pair[:at]] = pair[at+1:]
	}
	f.Options, err = f.Settings.Parse()
	return cmp.Or(err, config.Config{Workers: f.Workers}.Validate())
}
