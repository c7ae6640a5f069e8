package cfnlearn_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestAnAnswerTellsOfNewGroundWhenAsked(t *testing.T) {
	var text strings.Builder
	text.WriteString("a,b,y\n")
	for i := range 600 { // the rows lie on a ring
		a, b := math.Sincos(float64(i))
		fmt.Fprintf(&text, "%v,%v,%v\n", a, b, math.Sin(3*a)+b*b)
	}
	reg := cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 20})
	testkit.OK(t, reg.Fit(parse(t, text.String(), "y")))
	for _, o := range []cfnlearn.RowOptions{{NewGround: true}, {Level: 0.9}} {
		predictor := testkit.Must(reg.Prepare(o))
		var centre, ring cfnlearn.Answer
		testkit.OK(t, predictor.PredictRecord(map[string]any{"a": 0, "b": 0}, &centre))
		testkit.OK(t, predictor.PredictRecord(map[string]any{"a": 0.6, "b": 0.8}, &ring))
		if !centre.NewGround || ring.NewGround || len(centre.Outside) > 0 {
			t.Errorf("with %+v, the centre has %+v and the ring %+v", o, centre, ring)
		}
	}
}
