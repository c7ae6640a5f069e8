package store

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/gcs"
	"github.com/parquet-go/parquet-go"

	"github.com/cfnlearn/cfnlearn/distributed/internal/cloudmock"
	"github.com/cfnlearn/cfnlearn/distributed/internal/isolate"
	"github.com/cfnlearn/cfnlearn/internal/input/csvfile"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/input/parquetfile"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestMain(m *testing.M) { isolate.Main(m) }

// tape is a file system whose files cannot seek.
type tape struct {
	filesystem.Interface
	files map[string]string
	read  int
}

var tapes = &tape{files: map[string]string{}}

func init() { filesystem.Register("tape", func(context.Context) filesystem.Interface { return tapes }) }

func (*tape) Close() error { return nil }

func (s *tape) Write(p []byte) (int, error) { s.read += len(p); return len(p), nil }

func (s *tape) OpenRead(_ context.Context, name string) (io.ReadCloser, error) {
	return io.NopCloser(io.TeeReader(strings.NewReader(s.files[name]), s)), nil
}

func (s *tape) Size(_ context.Context, name string) (int64, error) {
	return int64(len(s.files[name])), nil
}

func (s *tape) List(_ context.Context, glob string) ([]string, error) {
	prefix, _, _ := strings.Cut(glob, "*")
	return slices.DeleteFunc(slices.Collect(maps.Keys(s.files)), func(name string) bool {
		return !strings.HasPrefix(name, prefix) || !testkit.Must(path.Match(glob, name))
	}), nil
}

func put(cloud *cloudmock.Cloud, name, content string) {
	cloud.Put(name, content)
	tapes.files["tape://mock/"+name] = content
}

func TestPatternsAndFolders(t *testing.T) {
	cloud := cloudmock.Start(t, cloudmock.Job{})
	for _, name := range strings.Fields("a1.csv a2.csv ab.csv a10.csv b[1].csv t/_SUCCESS t/k=a%2Fb/.p.crc t/k=a%2Fb/p t/k=c/p t/_temporary/p t2/p lake/_delta_log/0 lake/p") {
		put(cloud, name, "x")
	}
	put(cloud, "t/k=c/empty", "")
	for _, root := range []string{"gs://mock/", "tape://mock/"} {
		for pattern, want := range map[string]string{
			"a?.csv": "a1.csv a2.csv ab.csv", "a[0-9].csv": "a1.csv a2.csv", "a[!0-9].csv": "ab.csv", "?1*.csv": "a1.csv a10.csv", "b[1].csv": "b[1].csv",
			"t": "t/k=a%2Fb/p t/k=c/p", "t/": "t/k=a%2Fb/p t/k=c/p", "t/*": "t/k=a%2Fb/p t/k=c/p", "t/k=?/p": "t/k=c/p", "t2/**/p": "t2/p",
		} {
			paths := testkit.Must(Expand(t.Context(), root+pattern))
			if got := strings.ReplaceAll(strings.Join(paths, " "), root, ""); got != want {
				t.Errorf("%s%s gave %s, want %s", root, pattern, got, want)
			}
			file := testkit.Must(Open(t.Context(), paths[0]))
			testkit.Holds(t, string(testkit.Must(io.ReadAll(file))), "x")
			testkit.OK(t, file.Close())
		}
		for pattern, want := range map[string]string{"c?.csv": "no file matches", "lake": "Delta Lake"} {
			_, err := Expand(t.Context(), root+pattern)
			testkit.Fails(t, err, root+pattern, want)
		}
	}
}

func manyRowGroups(t *testing.T) string {
	type row struct{ A, B, C, Y float64 }
	rows, rng := make([]row, 200_000), rand.New(rand.NewPCG(1, 1))
	for i := range rows {
		rows[i] = row{rng.Float64(), rng.Float64(), rng.Float64(), float64(i)}
	}
	var file bytes.Buffer
	testkit.OK(t, parquet.Write(&file, rows, parquet.MaxRowsPerRowGroup(1000)))
	return file.String()
}

func TestAPassReadsLittleMoreThanTheFile(t *testing.T) {
	cloud := cloudmock.Start(t, cloudmock.Job{})
	bytesRead := func() int { _, served, _ := cloud.Seen(); return served + tapes.read }
	open := func(path string) (io.ReadCloser, error) { return Open(t.Context(), path) }
	reader := &dataset.Reader{Open: open, Parquet: parquetfile.Open, PartBytes: 1 << 18}
	for name, content := range map[string]string{"t.csv": testkit.FriedmanCSV(1, 120_000, 5, 1), "t.parquet": manyRowGroups(t)} {
		put(cloud, name, content)
		var sums []float64
		for path, leastParts := range map[string]int{testkit.File(t, name, content): 12, "gs://mock/" + name: 12, "tape://mock/" + name: 1} {
			set := testkit.Must(reader.Survey(t.Context(), []string{path}, csvfile.Options{}))
			source, before, sum := testkit.Must(set.Training(dataset.Options{})), bytesRead(), 0.0
			testkit.OK(t, reader.Each(t.Context(), set.Parts, source.Layout, func(batch dataset.Batch) error {
				for row, v := range batch.Columns[3].Values {
					sum += v * float64(batch.RowInSet+row)
				}
				return nil
			}))
			ratio := float64(bytesRead()-before) / float64(len(content))
			t.Logf("the %d parts of %s read it %.2f times", len(set.Parts), path, ratio)
			if sums = append(sums, sum); ratio > 2.5 || len(set.Parts) < leastParts {
				t.Fail()
			}
		}
		testkit.Close(t, sums[1:], sums[:2], 0)
	}
}

func TestRangesGiveTheFilesBytesInFewRequests(t *testing.T) {
	content, requests := make([]byte, 4<<20), 0
	testkit.Must(rand.NewChaCha8([32]byte{}).Read(content))
	file := newRanged(int64(len(content)), func(p []byte, at int64) error {
		if requests++; copy(p, content[at:]) < len(p) {
			return fmt.Errorf("the range from %d passes the end", at)
		}
		return nil
	})
	const runs, step = 4, 1000
	got := make([]byte, len(content))
	for at, length := 0, len(content)/runs; at < length; at += step {
		for start := 0; start < len(content); start += length {
			testkit.Must(file.ReadAt(got[start+at:start+min(at+step, length)], int64(start+at)))
		}
	}
	if !bytes.Equal(got, content) || requests > 8*runs {
		t.Errorf("equal: %v, after %d requests", bytes.Equal(got, content), requests)
	}
}

func TestANameIsNotAURL(t *testing.T) {
	cloud := cloudmock.Start(t, cloudmock.Job{})
	for _, name := range []string{"run#1", "run?x=1", "a%2Fb", "100%"} {
		folder, path := "gs://mock/"+name, "gs://mock/"+name+"/"+name
		testkit.OK(t, WriteBytes(t.Context(), path, []byte(name)))
		if objects, _, _ := cloud.Seen(); len(objects) != 1 || string(objects[name+"/"+name]) != name {
			t.Errorf("writing %s left %q", path, objects)
		}
		file := testkit.Must(Open(t.Context(), path))
		testkit.Holds(t, string(testkit.Must(io.ReadAll(file))), name)
		testkit.OK(t, file.Close())
		wasEmpty := testkit.Must(IsEmpty(t.Context(), folder))
		Discard(t.Context(), path)
		if wasEmpty || !testkit.Must(IsEmpty(t.Context(), folder)) {
			t.Errorf("%s was empty with its file, or is not without it", folder)
		}
	}
}

func TestAnOutageThatLastsEndsAWrite(t *testing.T) {
	cloud := cloudmock.Start(t, cloudmock.Job{})
	defer func(usual time.Duration) { patience = usual }(patience)
	patience = 100 * time.Millisecond
	cloud.Intercept(func(r *http.Request) int {
		if cloudmock.Uploaded(r) != "" {
			return http.StatusServiceUnavailable
		}
		return 0
	})
	testkit.Fails(t, WriteBytes(t.Context(), "gs://mock/m.cfn", []byte("x")), "cannot write gs://mock/m.cfn", "503")
}
