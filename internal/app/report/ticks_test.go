package report

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/cfnlearn/cfnlearn/internal/model/explain"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func labels(ticks []plot.Tick) string {
	var all []string
	for _, tick := range ticks {
		all = append(all, tick.Label)
	}
	return strings.Join(all, "|")
}

func TestTickLabelsAreShort(t *testing.T) {
	for want, ends := range map[string][2]float64{
		"0|500k|1M|1.5M|2M":                       {0, 2.2e6},
		"-4B|-2B|0|2B|4B":                         {-4e9, 4e9},
		"1990|2000|2010|2020":                     {1985, 2025},
		"0|0.1|0.2|0.3|0.4":                       {0, 0.4},
		"1000000|1000002|1000004|1000006|1000008": {1e6, 1e6 + 8},
	} {
		if got := labels(roundTicks(ends[0], ends[1])); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestLabelsThatWouldTouchAreDropped(t *testing.T) {
	for width, want := range map[vg.Length]string{400: "0|1|2|3|4", 100: "0||2||4", 60: "0|||3|", 10: "0||||"} {
		axis := plot.New().X
		axis.Min, axis.Max, axis.Tick.Marker = 0, 4, plot.TickerFunc(roundTicks)
		thin(&axis, func(share float64) vg.Length { return vg.Length(share) * width }, func(string) vg.Length { return 40 })
		if got := labels(axis.Tick.Marker.Ticks(0, 4)); got != want {
			t.Errorf("a width of %v has %s, want %s", width, got, want)
		}
	}
}

func TestAFigureDropsLongLabelsButNoName(t *testing.T) {
	var list []explain.Importance
	for i := range 15 {
		list = append(list, explain.Importance{Column: strings.Repeat(string(rune('A'+i)), 22), Value: 0.00014})
	}
	svg := string(testkit.Must(svgOf(importanceBars("", "", list))))
	shown := slices.DeleteFunc(roundTicks(0, 0.00014), func(tick plot.Tick) bool { return !strings.Contains(svg, ">"+tick.Label+"<") })
	if len(shown) < 1 || len(shown) > 3 {
		t.Errorf("the labels are %s", labels(shown))
	}
	for _, one := range list {
		testkit.Holds(t, svg, one.Column)
	}
}
