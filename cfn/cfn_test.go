package cfn_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func parabola() (*mat.Dense, []float64) {
	x, y := mat.NewDense(201, 1, nil), make([]float64, 201)
	for i := range y {
		v := float64(i)/100 - 1
		x.Set(i, 0, v)
		y[i] = v * v
	}
	return x, y
}

func ExampleFit() {
	x, y := parabola() // y = x², for x from -1 to 1
	net, err := cfn.Fit(context.Background(), x, y, cfn.Config{Method: cfn.Classic, N: 64, R: 3})
	if err != nil {
		log.Fatal(err)
	}
	predictions, err := net.Predict(mat.NewDense(2, 1, []float64{0.3, -0.9}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", predictions)
	// Output: [0.1 0.8]
}

func ExampleTheoremConfig() {
	cfg, err := cfn.TheoremConfig(1000, 1, 1, cfn.Logistic)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(cfg.N, cfg.R)
	// Output: 10 1
}

func TestAnyMatrixGivesTheSameNetwork(t *testing.T) {
	x, y := parabola()
	want := testkit.Must(testkit.Must(cfn.Fit(t.Context(), x, y, cfn.Config{})).Predict(x))
	testkit.Close(t, want, y, 0.02)
	for _, same := range []mat.Matrix{mat.DenseCopyOf(x.T()).T(), x.ColView(0), x.Grow(0, 2).(*mat.Dense).Slice(0, 201, 0, 1)} {
		testkit.Close(t, testkit.Must(testkit.Must(cfn.Fit(t.Context(), same, y, cfn.Config{})).Predict(same)), want, 0)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestBadInput(t *testing.T) {
	x, y := parabola()
	net := testkit.Must(cfn.Fit(t.Context(), x, y, cfn.Config{R: 1}))
	testkit.Fails(t, errorOf(net.PredictRow([]float64{1, 2})), "2 columns")
	testkit.Fails(t, errorOf(new(cfn.Network).Predict(x)), "not fitted")
	testkit.Fails(t, errorOf(cfn.Fit(t.Context(), (*mat.Dense)(nil), y, cfn.Config{})), "nil")
	testkit.Fails(t, errorOf(cfn.Fit(t.Context(), new(mat.Dense), nil, cfn.Config{})), "no rows")
	testkit.Fails(t, errorOf(cfn.Fit(t.Context(), x, y[1:], cfn.Config{})), "200 targets")
	testkit.Fails(t, errorOf(cfn.Fit(t.Context(), x, y, cfn.Config{Activation: cfn.Tanh})), "classic")
	testkit.Fails(t, errorOf(cfn.FitWeighted(t.Context(), x, y, make([]float64, 201), cfn.Config{})), "every weight is zero")
	x.Set(7, 0, math.NaN())
	testkit.Fails(t, errorOf(cfn.Fit(t.Context(), x, y, cfn.Config{})), "row index 7")
	testkit.Fails(t, errorOf(net.Predict(x)), "row index 7")
}
