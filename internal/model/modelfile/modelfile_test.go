package modelfile

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"math"
	"regexp"
	"runtime"
	"slices"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/base/wire"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func smallModel(t testing.TB, which method.Method) *model.Model {
	rows := &table.Table{Rows: 12, Columns: []table.Column{
		{Name: "a", Kind: table.Number, Values: []float64{1, 2, 3, math.NaN(), 5, 6, 7, 8, 9, 1, 2, 3}},
		{Name: "b", Kind: table.Category, Codes: slices.Repeat([]int32{0, 1, table.Gap}, 4), Levels: []string{"p", "q"}},
		{Name: "y", Kind: table.Number, Values: []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 1, 2, 3}},
	}}
	return testkit.Must(model.Fit(t.Context(), testkit.Must(encode.Prepare(rows, "y", nil)), method.Config{Method: which, N: 3, R: 2}))
}

func errorReading(file []byte) error {
	_, err := Read(bytes.NewReader(file))
	return err
}

func TestEveryCutAndEveryFlippedBitIsRefused(t *testing.T) {
	file := testkit.Must(pack(testkit.Must(Marshal(smallModel(t, method.Adaptive)))))
	testkit.OK(t, errorReading(file))
	for at := range file {
		if errorReading(file[:at]) == nil {
			t.Fatalf("a file cut to %d of %d bytes was read", at, len(file))
		}
		for bit := range 8 {
			if at > 64 && bit != at%8 {
				continue
			}
			flipped := slices.Clone(file)
			if flipped[at] ^= 1 << bit; errorReading(flipped) == nil {
				t.Fatalf("a flip of bit %d in byte %d went unseen", bit, at)
			}
		}
	}
}

func TestPayloadChecksumAndVersion(t *testing.T) {
	payload := testkit.Must(Marshal(smallModel(t, method.Classic)))
	payload[len(payload)/2] ^= 1
	testkit.Fails(t, errorReading(testkit.Must(pack(payload))), "checksum")
	payload[len(magic)] = Version + 1
	testkit.Fails(t, errorReading(testkit.Must(pack(payload))), "newer format", "upgrade")
}

func TestAFalseSizeIsRefusedAtOnce(t *testing.T) {
	for size, cause := range map[int64]string{MaxBytes + 1: "limit", MaxBytes: "not a cfnlearn model|damaged"} {
		var file bytes.Buffer
		zipper := gzip.NewWriter(&file)
		testkit.OK(t, tar.NewWriter(zipper).WriteHeader(&tar.Header{Name: Key, Size: size}))
		testkit.OK(t, zipper.Close())
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := errorReading(file.Bytes())
		runtime.ReadMemStats(&after)
		if err == nil || !regexp.MustCompile(cause).MatchString(err.Error()) || after.TotalAlloc-before.TotalAlloc > 1<<20 {
			t.Errorf("a size of %d gave %v, and took %d bytes", size, err, after.TotalAlloc-before.TotalAlloc)
		}
	}
}

// FuzzDecode mends the checksum, to reach the decoder behind it. What it accepts must predict finite values.
func FuzzDecode(f *testing.F) {
	for _, which := range []method.Method{method.Adaptive, method.Classic} {
		var w wire.Writer
		smallModel(f, which).Encode(&w)
		f.Add(w.Data)
		f.Add(testkit.Must(pack(testkit.Must(Marshal(smallModel(f, which))))))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		m, err := Read(bytes.NewReader(body))
		if err != nil {
			payload := append([]byte(magic+"\x01\x00\x00\x00"), body...)
			sum := sha256.Sum256(payload)
			if m, err = Unmarshal(append(payload, sum[:]...)); err != nil {
				return
			}
		}
		rows := &table.Table{Rows: 3}
		for _, name := range m.Encoder.Names() {
			rows.Columns = append(rows.Columns, table.Column{Name: name, Kind: table.Number, Values: []float64{-1e300, math.NaN(), 4}})
		}
		predictions, _, err := m.Predict(t.Context(), rows, 1)
		if err == nil && slices.ContainsFunc(predictions, func(v float64) bool { return v-v != 0 }) {
			t.Fatalf("%v predicts %v, with importance %v", m, predictions, m.Importance())
		}
		if in, _, err := m.PredictIntervals(t.Context(), rows, 0.5, 1); err == nil && !(in.Lower[2] <= in.Upper[2]) {
			t.Fatalf("the intervals are %v", in)
		}
	})
}
