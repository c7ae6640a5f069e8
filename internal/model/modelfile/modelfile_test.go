package modelfile

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn/internal/base/envelope"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/config/loss"
	"github.com/cfnlearn/cfnlearn/internal/encode"
	"github.com/cfnlearn/cfnlearn/internal/fit/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/model"
	"github.com/cfnlearn/cfnlearn/internal/table"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func smallModel(t testing.TB, cfg config.Config) *model.Model {
	cfg.N, cfg.R = 3, 2
	rows := &table.Table{Rows: 12, Columns: []table.Column{
		{Name: "a", Kind: table.Number, Values: []float64{1, 2, 3, math.NaN(), 5, 6, 7, 8, 9, 1, 2, 3}},
		{Name: "b", Kind: table.Category, Codes: slices.Repeat([]int32{0, 1, table.Gap}, 4), Levels: []string{"p", "q"}},
		{Name: "c", Kind: table.Category, Codes: []int32{0, 1, 2, 3, 4, 5, 6, 7, 8, 0, 1, 2}, Levels: strings.Split("abcdefghi", "")},
		{Name: "day", Kind: table.Time, Values: slices.Repeat([]float64{1e9, 1.1e9, 1.3e9}, 4)},
		{Name: "years", Kind: table.Number, Values: slices.Repeat([]float64{0.5, 1}, 6)},
		{Name: "y", Kind: table.Number, Values: []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 1, 2, 3}},
	}}
	return testkit.Must(pipeline.Fit(t.Context(), testkit.Must(encode.Prepare(rows, "y", nil)), cfg))
}

// pack puts any payload in a file.
func pack(payload []byte) ([]byte, error) {
	var packed bytes.Buffer
	err := testkit.Must(measure(len(payload), func(w io.Writer) error {
		_, err := w.Write(payload)
		return err
	})).write(&packed)
	return packed.Bytes(), err
}

func errorReading(file []byte) error {
	_, err := Read(bytes.NewReader(file))
	return err
}

func TestEveryCutAndEveryFlippedBitIsRefused(t *testing.T) {
	file := testkit.Must(pack(testkit.Must(Marshal(smallModel(t, config.Config{})))))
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

func TestGzipReadsWhatIsStored(t *testing.T) {
	for _, size := range []int{0, 1, 4091, math.MaxUint16, math.MaxUint16 + 1, 200_000} {
		var file bytes.Buffer
		want, s := bytes.Repeat([]byte("1234567"), size)[:size], newStorer(&file, []byte("extra"))
		testkit.Must(s.Write(want[:size/70_000]))
		testkit.Must(s.Write(want[size/70_000:]))
		testkit.OK(t, s.Close())
		unzipper := testkit.Must(gzip.NewReader(&file))
		if got, err := io.ReadAll(unzipper); err != nil || !bytes.Equal(got, want) || string(unzipper.Extra) != "extra" {
			t.Errorf("%d bytes came back as %d, beside %q (%v)", size, len(got), unzipper.Extra, err)
		}
	}
}

func TestPayloadChecksumAndVersion(t *testing.T) {
	payload := testkit.Must(Marshal(smallModel(t, config.Config{Method: config.Classic})))
	payload[len(payload)/2] ^= 1
	testkit.Fails(t, errorReading(testkit.Must(pack(payload))), "checksum")
	payload[len(envelope.ModelMarker)] = Version + 1
	testkit.Fails(t, errorReading(testkit.Must(pack(payload))), "newer format", "upgrade")
}

func TestAFalseSizeIsRefusedAtOnce(t *testing.T) {
	for size, cause := range map[int64]string{MaxBytes + 1: "limit", MaxBytes: "not a cfnlearn model|damaged"} {
		var file bytes.Buffer
		zipper := gzip.NewWriter(&file)
		testkit.OK(t, tar.NewWriter(zipper).WriteHeader(&tar.Header{Name: Key, Size: size}))
		testkit.OK(t, zipper.Close())
		var err error
		took := testkit.Allocated(func() { err = errorReading(file.Bytes()) })
		if err == nil || !regexp.MustCompile(cause).MatchString(err.Error()) || took > 1<<20 {
			t.Errorf("a size of %d gave %v, and took %d bytes", size, err, took)
		}
	}
}

// FuzzDecode also mends the checksum of a payload of any format, to reach the decoder behind it.
// What it accepts must predict finite values.
func FuzzDecode(f *testing.F) {
	for _, cfg := range []config.Config{
		{}, {Method: config.Classic}, {Loss: loss.Poisson, Exposure: "years"}, {Quantiles: []float64{0.1, 0.5}},
		{Monotone: map[string]config.Direction{"a": config.Up}},
	} {
		f.Add(testkit.Must(Marshal(smallModel(f, cfg))))
		f.Add(testkit.Must(Bytes(smallModel(f, cfg))))
	}
	for _, path := range testkit.Must(filepath.Glob("../../../testdata/v*/*.cfn")) {
		archive := testkit.Must(base.ReadSerializedClassifierStub(path))
		f.Add(testkit.Must(archive.GetBytesForKey(Key)))
		archive.Close()
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Read(bytes.NewReader(data))
		if err != nil {
			summed := data[:max(len(data)-sha256.Size, 0)]
			sum := sha256.Sum256(summed)
			if m, err = Unmarshal(slices.Concat(summed, sum[:])); err != nil {
				return
			}
		}
		rows := &table.Table{Rows: 3}
		for _, feature := range m.Encoder.Features {
			values := []float64{-1e300, math.NaN(), 4}
			if feature.IsExposure {
				values = []float64{1e300, 0, 4}
			}
			rows.Columns = append(rows.Columns, table.Column{Name: feature.Name, Kind: table.Number, Values: values})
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
