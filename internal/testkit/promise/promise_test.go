package promise

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/spf13/cobra"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

type complaints struct {
	testing.TB
	text string
}

func (c *complaints) Errorf(format string, args ...any) { c.text += fmt.Sprintf(format+"\n", args...) }

// requireBroken wants a complaint that holds the words, or none if they are empty.
func requireBroken(t *testing.T, released, today []string, words string) {
	t.Helper()
	t.Setenv("CFN_RELEASE", "")
	heard := &complaints{TB: t}
	Keep(heard, testkit.File(t, "released.txt", strings.Join(released, "\n")), today)
	if testkit.Holds(t, heard.text, words); words == "" && heard.text != "" {
		t.Error(heard.text)
	}
}

// shop is the API of a small module, after some replacements in its source.
func shop(t *testing.T, edits ...string) []string {
	edit, folder := strings.NewReplacer(edits...).Replace, t.TempDir()
	testkit.OK(t, os.CopyFS(folder, fstest.MapFS{
		"go.mod": {Data: []byte("module example.com/shop\ngo 1.24\n")},
		edit("internal/stock/a.go"): {Data: []byte(edit(`package stock
			type Sort string
			func (Sort) Valid() bool { return true }
			type Tally struct{ Count int }`))},
		"shop.go": {Data: []byte(edit(`package shop
			import "example.com/shop/internal/stock"
			type Kind = stock.Sort
			const Fruit Kind = "fruit"
			type Order struct{ What Kind; Price float64 }
			type Buyer interface{ Pay(sum float64) }
			func Buy(order Order) stock.Tally { return stock.Tally{} }`))},
	}))
	return API(t, folder)
}

func TestOnlyWhatUsersWouldNoticeBreaksAnAPI(t *testing.T) {
	released := shop(t)
	for _, c := range []struct {
		broken string
		edits  []string
	}{
		{"", []string{"internal/stock", "internal/back/room", "stock", "room", "Sort", "Class", "order ", "o "}},
		{"", []string{"Price float64", "Price, Tax float64", "func Buy", "func Sell() {}\nfunc Buy"}},
		{"shop.Buy func", []string{"func Buy", "func buy"}},
		{"shop.Buy func", []string{"order Order", "order *Order"}},
		{"shop.Order.Price field", []string{"Price float64", "Price int"}},
		{"shop.Order is comparable", []string{"Price float64", "Price float64; Notes []string"}},
		{"shop.Kind.Valid value method", []string{"(Sort)", "(*Sort)"}},
		{"shop.Fruit const", []string{`"fruit"`, `"fruits"`}},
		{"shop.Buyer type interface", []string{"Pay(", "Leave(); Pay("}},
		{"internal.Tally.Count", []string{"Count", "Total"}},
	} {
		requireBroken(t, released, shop(t, c.edits...), c.broken)
	}
}

func TestALostFlagOrFieldIsABreak(t *testing.T) {
	command := func(name, short string, more ...string) []string {
		root, buy := &cobra.Command{Use: "shop"}, &cobra.Command{Use: "buy ITEM"}
		root.AddCommand(buy)
		buy.Flags().IntP(name, short, 1, "")
		for _, name := range more {
			root.PersistentFlags().Bool(name, false, "")
		}
		return Command(root)
	}
	requireBroken(t, command("count", "c"), command("count", "c", "quiet"), "")
	requireBroken(t, command("count", "c", "quiet"), command("count", "c"), "shop buy --quiet")
	requireBroken(t, command("count", "c"), command("count", ""), "also -c")
	released := JSON("bill", `{"items": [{"price": 1}]}`)
	requireBroken(t, released, JSON("bill", `{"items": [{"price": 2, "name": "fig"}]}`), "")
	requireBroken(t, released, JSON("bill", `{"items": [{"cost": 1}]}`), ".items[].price")
	requireBroken(t, released, JSON("bill", `{"items": [{"price": "1"}]}`), ".items[].price")
	requireBroken(t, nil, released, "is empty")
}
