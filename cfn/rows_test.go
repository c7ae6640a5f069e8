package cfn_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func repeatedSample(seed uint64, rows, times int, noise float64) (*mat.Dense, []float64) {
	d := testkit.Sample(seed, rows, 2, func(x []float64) float64 { return 10*x[0] + 5*x[1] }, noise)
	return mat.NewDense(rows*times, 2, slices.Repeat(d.X.(matrix.RowMajor).Values, times)), slices.Repeat(d.Y, times)
}

func TestAMatrixHasItsCopiesAndWildTargetsFound(t *testing.T) {
	x, y := repeatedSample(1, 300, 4, 1)
	y[17] = -99999
	test, actual := repeatedSample(2, 1000, 1, 1)
	for method, says := range map[cfn.Method]string{cfn.Adaptive: "900 of 1200 rows are copies", cfn.Classic: "left out 1 row"} {
		net := new(cfn.Network)
		testkit.OK(t, net.UnmarshalBinary(testkit.Must(testkit.Must(cfn.Fit(t.Context(), x, y, cfn.Config{Method: method})).MarshalBinary())))
		testkit.Holds(t, strings.Join(net.Warnings(), "\n"), says, "row index 17 has -99999")
		if got, most := testkit.RMSE(actual, testkit.Must(net.Predict(test))), map[cfn.Method]float64{cfn.Adaptive: 1.08, cfn.Classic: 1.6}[method]; got > most {
			t.Errorf("%s has an RMSE of %.3f, want at most %v", method, got, most)
		}
	}
}

func TestAMatrixIsConstrainedByColumnNumber(t *testing.T) {
	x, y := repeatedSample(1, 300, 1, 1)
	monotone := map[string]cfn.Direction{"1": cfn.Down}
	net := new(cfn.Network)
	testkit.OK(t, net.UnmarshalBinary(testkit.Must(testkit.Must(cfn.Fit(t.Context(), x, y, cfn.Config{Monotone: monotone})).MarshalBinary())))
	got := testkit.Must(net.Predict(mat.NewDense(3, 2, []float64{0.1, 0.9, 0.1, 0.1, 0.9, 0.1})))
	if got[0] > got[1] || got[2] < got[1]+5 || !maps.Equal(net.Config().Monotone, monotone) {
		t.Errorf("got %v under the constraints %v", got, net.Config().Monotone)
	}
}

func TestAMatrixStopsOnValidationRows(t *testing.T) {
	x, y := repeatedSample(1, 300, 1, 0.1)
	valid, agreeing := repeatedSample(2, 200, 1, 0.1)
	rounds := func(validY []float64) int {
		return testkit.Must(cfn.FitWith(t.Context(), x, y, cfn.Config{}, cfn.FitOptions{ValidX: valid, ValidY: validY})).Config().R
	}
	unrelated := slices.Clone(agreeing)
	if slices.Reverse(unrelated); 3*rounds(unrelated) > rounds(agreeing) {
		t.Errorf("it stops after %d rounds on unrelated targets, and after %d on true ones", rounds(unrelated), rounds(agreeing))
	}
}

func TestAMatrixRefusesWhatNeedsATable(t *testing.T) {
	x, y := repeatedSample(1, 20, 1, 0)
	for says, cfg := range map[string]cfn.Config{
		"Exposure":   {Loss: cfn.Poisson, Exposure: "0"},
		"Split":      {Split: cfn.ByTime},
		`"0" to "1"`: {Monotone: map[string]cfn.Direction{"2": cfn.Up}},
		`"area"`:     {Monotone: map[string]cfn.Direction{"area": cfn.Up}},
	} {
		testkit.Fails(t, errorOf(cfn.Fit(t.Context(), x, y, cfg)), says)
	}
	for says, o := range map[string]cfn.FitOptions{
		"ValidX":    {ValidY: y},
		"3 targets": {ValidX: x, ValidY: y[:3]},
		"1 columns": {ValidX: x.ColView(0), ValidY: y},
	} {
		testkit.Fails(t, errorOf(cfn.FitWith(t.Context(), x, y, cfn.Config{}, o)), "validation", says)
	}
	testkit.Fails(t, errorOf(cfn.FitWith(t.Context(), x, y, cfn.Config{Method: cfn.Classic}, cfn.FitOptions{ValidX: x, ValidY: y})), "classic", "validation")
}
