package cfnlearn_test

import (
	"errors"
	"io/fs"
	"path/filepath"
	"testing"

	"github.com/sjwhitworth/golearn/base"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

func TestGoLearnReadsOurFile(t *testing.T) {
	train, path := houses(t, 1, 100), filepath.Join(t.TempDir(), "model")
	reg := fitted(t, train, quick)
	testkit.OK(t, reg.Save(path))
	archive := testkit.Must(base.ReadSerializedClassifierStub(path))
	defer archive.Close()
	if got := archive.Metadata; got.ClassifierName != reg.GetMetadata().ClassifierName || got.FormatVersion != 1 {
		t.Errorf("the metadata is %+v", got)
	}
	var loaded cfnlearn.CFNRegressor
	testkit.OK(t, loaded.LoadWithPrefix(archive, ""))
	testkit.Close(t, predictions(t, &loaded, train), predictions(t, reg, train), 0)
}

func TestSeveralModelsInOneArchive(t *testing.T) {
	train, path := houses(t, 1, 100), filepath.Join(t.TempDir(), "models")
	const bigSeed = 1<<63 + 1
	models := map[string]*cfnlearn.CFNRegressor{
		"members/0/": fitted(t, train, cfnlearn.Config{R: 5, Seed: bigSeed}), "other": fitted(t, train, methods["classic"]),
	}
	writer := testkit.Must(base.CreateSerializedClassifierStub(path, models["other"].GetMetadata()))
	for prefix, reg := range models {
		testkit.OK(t, reg.SaveWithPrefix(writer, prefix))
	}
	testkit.OK(t, writer.Close())
	reader := testkit.Must(base.ReadSerializedClassifierStub(path))
	defer reader.Close()
	var loaded cfnlearn.CFNRegressor
	for prefix, reg := range models {
		testkit.OK(t, loaded.LoadWithPrefix(reader, prefix))
		testkit.Close(t, predictions(t, &loaded, train), predictions(t, reg, train), 0)
		if got := loaded.Config().Seed; got != reg.Config().Seed {
			t.Errorf("the seed became %d", got)
		}
	}
	testkit.Fails(t, loaded.LoadWithPrefix(reader, "absent"), `"absent"`)
}

func TestAMissingModelIsErrNotExist(t *testing.T) {
	if err := new(cfnlearn.CFNRegressor).Load(filepath.Join(t.TempDir(), "absent")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
