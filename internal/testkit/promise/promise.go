// Package promise guards what has been released. It describes an API, a command or a JSON document as
// lines, and a test requires each line of a committed list to be still among them.
//
// The lists need no history to check, and unlike apidiff's they name a type as its users do, so moving
// the internal package behind an alias changes nothing.
package promise

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// Keep fails for each line of a file that today's lines lack. At a release, CFN_RELEASE=1 adds today's
// lines to the file. Nothing takes one out.
func Keep(t testing.TB, path string, today []string) {
	t.Helper()
	text, err := os.ReadFile(path)
	released := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	if os.Getenv("CFN_RELEASE") != "" {
		released = slices.Compact(slices.Sorted(slices.Values(append(released, today...))))
		err = os.WriteFile(path, []byte(strings.Join(released, "\n")+"\n"), 0o600)
	}
	if testkit.OK(t, err); len(released) == 0 {
		t.Errorf("%s is empty", path)
	}
	for _, line := range released {
		if !slices.Contains(today, line) {
			t.Errorf("this was released, and has gone or changed: %s", line)
		}
	}
}

// Command lists a command, its flags, and those of the commands under it.
func Command(cmd *cobra.Command) []string {
	lines := []string{cmd.CommandPath()}
	for _, alias := range cmd.Aliases {
		lines = append(lines, fmt.Sprintf("%s is also %s", cmd.CommandPath(), alias))
	}
	describe := func(flag *pflag.Flag) {
		line := fmt.Sprintf("%s --%s", cmd.CommandPath(), flag.Name)
		if flag.NoOptDefVal == "" {
			line += " VALUE"
		}
		if lines = append(lines, line); flag.Shorthand != "" {
			lines = append(lines, line+" is also -"+flag.Shorthand)
		}
	}
	cmd.InitDefaultVersionFlag()
	cmd.InheritedFlags().VisitAll(describe)
	cmd.LocalFlags().VisitAll(describe)
	for _, under := range cmd.Commands() {
		lines = append(lines, Command(under)...)
	}
	return lines
}

// JSON lists the place and the type of each value in a document.
func JSON(name, document string) []string {
	var value any
	testkit.Must(0, json.Unmarshal([]byte(document), &value))
	return places(name+" ", value)
}

func places(path string, value any) (lines []string) {
	switch value := value.(type) {
	case map[string]any:
		for key, member := range value {
			lines = append(lines, places(path+"."+key, member)...)
		}
	case []any:
		for _, item := range value {
			lines = append(lines, places(path+"[]", item)...)
		}
	default:
		lines = []string{fmt.Sprintf("%s %T", path, value)}
	}
	return lines
}
