package stream

import (
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestASparseSampleIsNotKeptInCrumbs(t *testing.T) {
	source, rows := load(t, testkit.HousesCSV(1, 6000))
	order := Order{Settings: Settings{Target: source.Target, Rows: rows.Rows, Budget: Budget{SampleRows: 600, MaxLevels: 1024}}}
	var whole, inCrumbs Partial
	testkit.OK(t, order.Gather(t.Context(), &whole, rows, 0))
	for from := 0; from < rows.Rows; from += 20 {
		testkit.OK(t, order.Gather(t.Context(), &inCrumbs, rows.Slice(from, from+20), from))
	}
	if len(inCrumbs.Sample) > 3 {
		t.Errorf("600 rows lie in %d pieces", len(inCrumbs.Sample))
	}
	got, want := testkit.Must(join(inCrumbs.Sample, source.Target)), testkit.Must(join(whole.Sample, source.Target))
	testkit.Close(t, got.Y, want.Y, 0)
	testkit.Holds(t, got.place(599), want.place(599))
}
