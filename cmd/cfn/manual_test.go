package main

import (
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
	"github.com/cfnlearn/cfnlearn/internal/testkit/promise"
)

const manual = "../../docs/command.md"

func TestTheManualNamesEveryFlagAndNoOther(t *testing.T) {
	flagsIn := func(text string) []string {
		return slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`--[a-z][a-z-]*`).FindAllString(text, -1))))
	}
	named, flags := flagsIn(content(manual)), flagsIn("--help --version "+strings.Join(promise.Command(newRoot()), " "))
	for _, flag := range slices.Concat(named, flags) {
		if inManual, exists := slices.Contains(named, flag), slices.Contains(flags, flag); inManual != exists {
			t.Errorf("%s is in the manual: %v, and in the command: %v", flag, inManual, exists)
		}
	}
}

func TestTheManualNamesEveryKeyOfInspect(t *testing.T) {
	for _, field := range slices.Concat(reflect.VisibleFields(reflect.TypeFor[description]()), reflect.VisibleFields(reflect.TypeFor[columnDescription]())) {
		if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "" {
			testkit.Holds(t, content(manual), "`"+key+"`")
		}
	}
}
