package cfnlearn_test

import (
	"encoding/json"
	"os"
	"reflect"
	"regexp"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// go doc shows no fields for an alias, so its comment lists them.
func TestTheCommentOfConfigListsItsFields(t *testing.T) {
	var listed, fields []string
	for _, match := range regexp.MustCompile(`(?m)^//\t(\w+) `).FindAllStringSubmatch(string(testkit.Must(os.ReadFile("config.go"))), -1) {
		listed = append(listed, match[1])
	}
	for field := range reflect.TypeFor[cfnlearn.Config]().Fields() {
		fields = append(fields, field.Name)
	}
	slices.Sort(listed)
	slices.Sort(fields)
	if !slices.Equal(listed, fields) {
		t.Errorf("the comment lists %v, and the fields are %v", listed, fields)
	}
}

func TestJSONMayNameASettingAsItsFieldDoes(t *testing.T) {
	var cfg cfnlearn.Config
	testkit.OK(t, json.Unmarshal([]byte(`{"Split": "group", "SplitBy": "shop", "EmptyCells": "zero"}`), &cfg))
	cfg.Progress = func(int, int) {}
	const want = `{"emptyCells":"zero","split":"group","splitBy":"shop"}`
	if got := string(testkit.Must(json.Marshal(cfg))); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
