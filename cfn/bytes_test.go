package cfn_test

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

var smallNetworks = map[string]cfn.Config{
	"adaptive": {N: 4, R: 3}, "classic": {Method: cfn.Classic, N: 4, R: 2}, "poisson": {N: 4, R: 3, Loss: cfn.Poisson},
	"quantiles": {N: 4, R: 3, Quantiles: []float64{0.2, 0.5}}, "monotone": {N: 4, R: 3, Monotone: map[string]cfn.Direction{"3": cfn.Up}},
}

func smallNetwork(t testing.TB, cfg cfn.Config) (*cfn.Network, mat.Matrix) {
	data := testkit.Sample(1, 100, 5, testkit.Friedman, 0)
	x := mat.NewDense(100, 5, data.X.(matrix.RowMajor).Values)
	return testkit.Must(cfn.Fit(t.Context(), x, data.Y, cfg)), x
}

func TestANetworkAsBytes(t *testing.T) {
	for name, cfg := range smallNetworks {
		t.Run(name, func(t *testing.T) {
			net, x := smallNetwork(t, cfg)
			testkit.BytesContract(t, net, func() *cfn.Network { return new(cfn.Network) },
				func(n *cfn.Network) []float64 { return testkit.Must(n.Predict(x)) })
		})
	}
}

func TestANetworkOfAFalseSizeOrALaterFormatIsRefused(t *testing.T) {
	net, _ := smallNetwork(t, smallNetworks["adaptive"])
	data := testkit.Must(net.MarshalBinary())
	testkit.Fails(t, (*cfn.Network)(nil).UnmarshalBinary(data), "nil")
	for size, cause := range map[uint32]string{1<<30 + 1: "limit of 1024 MiB", 1 << 30: "cut short"} {
		claimed := append(binary.LittleEndian.AppendUint32(nil, size), data[4:]...)
		if took := testkit.Allocated(func() { testkit.Fails(t, net.UnmarshalBinary(claimed), cause) }); took > 1<<20 {
			t.Errorf("a size of %d took %d bytes", size, took)
		}
	}
	data[12]++
	testkit.Fails(t, net.UnmarshalBinary(data), "newer format", "upgrade")
}

// FuzzUnmarshalBinary also mends the size and the checksum, to reach the decoder behind them.
// What it accepts must predict finite values.
func FuzzUnmarshalBinary(f *testing.F) {
	for _, cfg := range smallNetworks {
		net, _ := smallNetwork(f, cfg)
		f.Add(testkit.Must(net.MarshalBinary()))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var net cfn.Network
		if net.UnmarshalBinary(data) != nil && len(data) > 4+sha256.Size {
			summed := data[4 : len(data)-sha256.Size]
			sum := sha256.Sum256(summed)
			_ = net.UnmarshalBinary(slices.Concat(binary.LittleEndian.AppendUint32(nil, uint32(len(data)-4)), summed, sum[:])) // PredictRow tells.
		}
		if v, err := net.PredictRow([]float64{-1e300, 0, 0.5, 1, 1e300}); err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
			t.Fatalf("%+v predicts %v", net.Config(), v)
		}
	})
}
