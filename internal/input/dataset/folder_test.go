package dataset

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// inFolder writes the files into a new working folder.
func inFolder(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, content := range files {
		testkit.OK(t, os.MkdirAll(filepath.Dir(name), 0o700))
		testkit.OK(t, os.WriteFile(name, []byte(content), 0o600))
	}
}

func trainingOn(t *testing.T, settings Settings, patterns ...string) (*Reader, *Training) {
	settings.LastIsTarget = true
	reader, o := &Reader{Open: new(Local).Open}, testkit.Must(settings.Parse())
	return reader, testkit.Must(testkit.Must(reader.Survey(t.Context(), testkit.Must(Expand(patterns...)), o.Text)).Training(o))
}

func fieldsOf(source *Training) (text string) {
	for _, field := range source.Layout.Fields {
		text += fmt.Sprintf("%s:%v ", field.Name, field.Kind)
	}
	return text + "> " + source.Target
}

func TestAFoldersNamesAreColumns(t *testing.T) {
	inFolder(t, map[string]string{
		"run=3/t/_SUCCESS": "{}", "run=3/t/_temporary/0/p": "junk", "run=3/t/n=2/town=a%2Fb/.p.crc": "junk", "run=3/t/n=2/town=a%2Fb/empty": "",
		"run=3/t/n=2/town=a%2Fb/p": "x,y\n1,2\n3,4\n", "run=3/t/n=5/town=__HIVE_DEFAULT_PARTITION__/p": "y,x\n6,5\n",
	})
	for _, pattern := range []string{"run=3/t", "run=3/t/*", "run=3/t/*/*/p"} {
		reader, source := trainingOn(t, Settings{}, pattern)
		if got := fieldsOf(source); got != "n:number town:category x:number y:number > y" {
			t.Errorf("%s gave %s", pattern, got)
		}
		source.Layout.Kept = []int{3, 2, 0}
		var got []string
		testkit.OK(t, reader.Each(t.Context(), source.Parts, source.Layout, func(b Batch) error {
			got = append(got, fmt.Sprint(b.Columns[0].Values, b.Columns[1].Codes, b.Columns[1].Levels, b.Columns[2].Values, b.Kept))
			return nil
		}))
		testkit.Holds(t, strings.Join(got, ";"), "[2 2] [0 0] [a/b] [1 3] [[1 3] [a/b a/b] [3 3]];[5] [-1] [] [5] [[5] [] [3]]")
	}
}

func TestWhichFoldersCount(t *testing.T) {
	inFolder(t, map[string]string{"k=1/a": "x,y\n1,2\n", "k=2/a": "x,y\n1,2\n", "b": "x,y\n1,2\n", "x=7/a": "x,y\n1,2\n", "x=8/a": "x,y\n1,2\n"})
	for _, c := range []struct {
		paths, target, want, note string
	}{
		{"k=1/a", "", "x:number y:number > y", ""},
		{"k=1/a", "k", "k:number x:number y:number > k", ""},
		{"x=7 x=8", "", "x:number y:number > y", ""},
		{"k=1 k=2 b", "", "x:number y:number > y", "b lies in none"},
	} {
		_, source := trainingOn(t, Settings{Target: c.target}, strings.Fields(c.paths)...)
		if got := fieldsOf(source); got != c.want || !strings.Contains(fmt.Sprint(source.Notes), c.note) {
			t.Errorf("%s gave %s, and the notes %q", c.paths, got, source.Notes)
		}
	}
}

func TestFoldersThatAreRefused(t *testing.T) {
	inFolder(t, map[string]string{"none/_SUCCESS": "", "lake/_delta_log/0.json": "{}", "lake/p": "x", "t/p": "x"})
	for paths, want := range map[string]string{"none": "none: the folder holds no tables", "lake": "Delta Lake", "t t/p": "given twice"} {
		_, err := Expand(strings.Fields(paths)...)
		testkit.Fails(t, err, want)
	}
}

func TestNoWayOfNamingItsFilesReadsADeltaTable(t *testing.T) {
	inFolder(t, map[string]string{
		"t/_delta_log/0.json": "{}", "t/a.parquet": "x", "t/k=1/b.parquet": "x", "t/k=1/c.parquet": "x", "t/notes.csv": "x", "plain/a.parquet": "x",
	})
	for _, patterns := range [][]string{{"t/*.parquet"}, {"t/*/*.parquet"}, {"t/k=1"}, {"t/*"}, {"t/k=1/b.parquet", "t/k=1/c.parquet"}} {
		_, err := Expand(patterns...)
		testkit.Fails(t, err, "Delta Lake")
	}
	for _, pattern := range []string{"t/a.parquet", "t/*.csv", "plain/*.parquet"} {
		testkit.Must(Expand(pattern))
	}
}
