package cfnlearn_test

import (
	"bytes"
	"encoding/gob"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/cfn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestARegressorsBytesAreItsFile(t *testing.T) {
	eachMethod(t, func(t *testing.T, cfg cfnlearn.Config) {
		train, path := houses(t, 1, 100), filepath.Join(t.TempDir(), "model")
		reg := fitted(t, train, cfg)
		testkit.BytesContract(t, reg, func() *cfnlearn.CFNRegressor { return new(cfnlearn.CFNRegressor) },
			func(r *cfnlearn.CFNRegressor) []float64 { return predictions(t, r, train) })
		testkit.OK(t, reg.Save(path))
		if !bytes.Equal(testkit.Must(reg.MarshalBinary()), testkit.Must(os.ReadFile(path))) {
			t.Error("the bytes differ from the file's")
		}
	})
}

func TestAnOldModelPredictsTheSameWhenWrittenAgain(t *testing.T) {
	rows := testkit.Must(cfnlearn.ReadCSV("testdata/v1/rows.csv", ""))
	for _, path := range []string{"testdata/v1/adaptive.cfn", "testdata/v1/classic.cfn"} {
		var old, again cfnlearn.CFNRegressor
		testkit.OK(t, old.UnmarshalBinary(testkit.Must(os.ReadFile(path))))
		testkit.OK(t, again.UnmarshalBinary(testkit.Must(old.MarshalBinary())))
		testkit.Close(t, predictions(t, &again, rows), predictions(t, &old, rows), 0)
	}
}

func TestARegressorTravelsInsideAGob(t *testing.T) {
	type parcel struct{ Model *cfnlearn.CFNRegressor }
	train := houses(t, 1, 100)
	sent, received, line := parcel{fitted(t, train, quick)}, parcel{}, new(bytes.Buffer)
	testkit.OK(t, gob.NewEncoder(line).Encode(sent))
	testkit.OK(t, gob.NewDecoder(line).Decode(&received))
	testkit.Close(t, predictions(t, received.Model, train), predictions(t, sent.Model, train), 0)
}

func TestTheOtherKindOfBytesIsNamed(t *testing.T) {
	reg := fitted(t, houses(t, 1, 100), quick)
	net := testkit.Must(cfn.Fit(t.Context(), mat.NewDense(3, 1, []float64{1, 2, 3}), []float64{1, 2, 3}, cfn.Config{R: 1}))
	testkit.Fails(t, reg.UnmarshalBinary(testkit.Must(net.MarshalBinary())), "cfn.Network")
	testkit.Fails(t, net.UnmarshalBinary(testkit.Must(reg.MarshalBinary())), "cfnlearn.CFNRegressor")
}

func heapInUse() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // empties the pools
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestSavingAndLoadingTakeLittleMemoryBesideTheModel(t *testing.T) {
	train := parse(t, testkit.FriedmanCSV(1, 1000, 12, 0), "y")
	data := testkit.Must(fitted(t, train, cfnlearn.Config{R: 1000}).MarshalBinary())
	var loaded cfnlearn.CFNRegressor
	before := heapInUse()
	loading := testkit.Allocated(func() { testkit.OK(t, loaded.UnmarshalBinary(data)) })
	held := heapInUse() - before
	runtime.KeepAlive(data)
	saving := testkit.Allocated(func() { testkit.Must(loaded.WriteTo(io.Discard)) })
	t.Logf("%d bytes, %d in memory; loading took %d, and saving %d more", len(data), held, loading, saving)
	if 2*loading > 3*held || 2*saving > held {
		t.Error("that is too much")
	}
}
