package main

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/core"

	"github.com/cfnlearn/cfnlearn"
	"github.com/cfnlearn/cfnlearn/distributed/internal/cloudmock"
	"github.com/cfnlearn/cfnlearn/distributed/internal/pipeline"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// shardsInABucket gives a quick fit that reads the shards in three passes, and lacks its output.
func shardsInABucket(t *testing.T) (*cloudmock.Cloud, []string) {
	cloud := cloudmock.Start(t, cloudmock.Job{})
	for i := range 3 {
		cloud.Put(fmt.Sprintf("train/%d.csv", i), testkit.FriedmanCSV(uint64(i), 2000, 5, 1))
	}
	return cloud, []string{"fit", "gs://mock/train", "-r", "16", "--memory", "1MiB", "--workers", "1"}
}

func isDownload(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, "/mock/train/") }

func outputsIn(cloud *cloudmock.Cloud) map[string][]byte {
	objects, _, _ := cloud.Seen()
	maps.DeleteFunc(objects, func(name string, _ []byte) bool { return !strings.HasPrefix(name, "m.cfn") })
	return objects
}

func describeModel(t *testing.T, file []byte) string {
	var reg cfnlearn.CFNRegressor
	testkit.OK(t, reg.Load(testkit.File(t, "model.cfn", string(file))))
	return reg.String()
}

func TestAKilledWorkerLosesNothing(t *testing.T) {
	cloud, fit := shardsInABucket(t)
	servePrism(t, "8074")
	serveWorkers(t, "8101")
	victim := serveWorkers(t, "8102")

	var downloads atomic.Int64
	cloud.Intercept(func(r *http.Request) int {
		if isDownload(r) {
			downloads.Add(1)
		}
		return 0
	})
	undisturbed := filepath.Join(t.TempDir(), "model.cfn")
	run(t, slices.Concat(fit, onPrism("8074", "8101"), []string{"-o", undisturbed})...)

	// The last three quarters or so of the downloads are the passes', so this one is in the middle of the second.
	fatal := downloads.Swap(0) * 5 / 8
	cloud.Intercept(func(r *http.Request) int {
		if isDownload(r) && downloads.Add(1) == fatal {
			testkit.OK(t, victim.Process.Kill())
			<-r.Context().Done()
		}
		return 0
	})
	output := testkit.File(t, "model.cfn", "an earlier model")
	same := slices.Concat(fit, onPrism("8074", "8102"), []string{"-o", output})
	testkit.Holds(t, fails(t, same...), "a worker was lost", "run the command again") // Prism does not retry
	left := testkit.Must(os.ReadDir(filepath.Dir(output)))
	if content := testkit.Must(os.ReadFile(output)); len(left) != 1 || string(content) != "an earlier model" {
		t.Errorf("the failed job left %v, and %.20q as the output", left, content)
	}

	serveWorkers(t, "8102")
	run(t, same...)
	if !bytes.Equal(testkit.Must(os.ReadFile(output)), testkit.Must(os.ReadFile(undisturbed))) {
		t.Error("the model is not that of the undisturbed run")
	}
}

func TestA503LosesNothing(t *testing.T) {
	cloud, fit := shardsInABucket(t)
	var tried sync.Map
	cloud.Intercept(func(r *http.Request) int {
		if name := cloudmock.Uploaded(r); name != "" {
			if _, again := tried.LoadOrStore(name, true); !again {
				return http.StatusServiceUnavailable
			}
		}
		return 0
	})
	run(t, append(fit, "-o", "gs://mock/m.cfn")...)
	outputs := outputsIn(cloud)
	testkit.Holds(t, describeModel(t, outputs["m.cfn"]), "6000 rows")
	if _, refused := tried.Load("m.cfn"); !refused || len(outputs) != 1 {
		t.Errorf("the model met a 503: %v; the job left %v", refused, slices.Collect(maps.Keys(outputs)))
	}
}

func TestAModelThatCannotBeWrittenIsKeptBesideItsPlace(t *testing.T) {
	cloud, fit := shardsInABucket(t)
	cloud.Intercept(func(r *http.Request) int {
		if cloudmock.Uploaded(r) == "m.cfn" {
			return http.StatusForbidden
		}
		return 0
	})
	output := fails(t, append(fit, "-o", "gs://mock/m.cfn")...)
	testkit.Holds(t, output, "cannot write gs://mock/m.cfn", "403", "the result is kept as gs://mock/")
	_, spare, _ := strings.Cut(strings.TrimSpace(output), "kept as gs://mock/")
	testkit.Holds(t, describeModel(t, outputsIn(cloud)[spare]), "6000 rows")

	output = fails(t, append(fit, "-o", "gs://mistyped/m.cfn")...)
	testkit.Holds(t, output, "no job was started", "cannot write gs://mistyped/m.cfn")
}

// modelFile fits a small model, for a mock's job to have written.
func modelFile(t *testing.T) []byte {
	reg, path := cfnlearn.NewCFNRegressor(cfnlearn.Config{R: 2}), filepath.Join(t.TempDir(), "model.cfn")
	testkit.OK(t, reg.Fit(testkit.Must(cfnlearn.CSVOptions{}.Read(strings.NewReader(testkit.HousesCSV(1, 50)), "price"))))
	testkit.OK(t, reg.Save(path))
	return testkit.Must(os.ReadFile(path))
}

func TestAFailedPollLosesNothing(t *testing.T) {
	model := modelFile(t)
	var outcome strings.Builder
	testkit.OK(t, gob.NewEncoder(&outcome).Encode(pipeline.Outcome{Model: model}))
	for name, answers := range map[string][]int{
		"polls":   {http.StatusServiceUnavailable, 0, http.StatusBadGateway}, // and then the job ends
		"metrics": {},
	} {
		t.Run(name, func(t *testing.T) {
			cloud, args := onMockDataflow(t, cloudmock.Job{State: "JOB_STATE_RUNNING"})
			var polls atomic.Int64
			var receipt atomic.Value
			cloud.Intercept(func(r *http.Request) int {
				if name, ok := strings.CutSuffix(cloudmock.Uploaded(r), ".probe"); ok {
					receipt.Store(name)
				}
				if name == "metrics" && strings.HasSuffix(r.URL.Path, "/metrics") {
					return http.StatusInternalServerError
				}
				if !strings.HasSuffix(r.URL.Path, "/job7") {
					return 0
				}
				if poll := int(polls.Add(1)); poll <= len(answers) {
					return answers[poll-1]
				}
				cloud.Put("m.cfn", string(model))
				cloud.Put(receipt.Load().(string), outcome.String())
				cloud.SetState("JOB_STATE_DONE")
				return 0
			})
			testkit.Holds(t, run(t, args...), "wrote gs://mock/m.cfn", "50 rows")
			if outputs := outputsIn(cloud); len(outputs) != 1 || !bytes.Equal(outputs["m.cfn"], model) {
				t.Errorf("the job left %v", slices.Collect(maps.Keys(outputs)))
			}
		})
	}
}

// relay passes connections on to a port. cut breaks those that are open.
func relay(t *testing.T, from, to string) (cut func()) {
	listener := testkit.Must(net.Listen("tcp", "localhost:"+from))
	t.Cleanup(func() { testkit.OK(t, listener.Close()) })
	var open sync.Map
	pour := func(to, from net.Conn) {
		_, _ = io.Copy(to, from) // which a cut ends
		_ = to.Close()
	}
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			far := testkit.Must(net.Dial("tcp", "localhost:"+to))
			open.Store(near, true)
			go pour(far, near)
			go pour(near, far)
		}
	}()
	return func() {
		for connection := range open.Range {
			_ = connection.(net.Conn).Close()
		}
	}
}

func TestABrokenConnectionToTheRunnerLosesNothing(t *testing.T) {
	cloud, fit := shardsInABucket(t)
	servePrism(t, "8075")
	serveWorkers(t, "8103")
	cut := relay(t, "8076", "8075")
	var downloads atomic.Int64
	cloud.Intercept(func(r *http.Request) int {
		if isDownload(r) && downloads.Add(1) == 20 {
			cut()
		}
		return 0
	})
	output := run(t, slices.Concat(fit, onPrism("8076", "8103"), []string{"-o", "gs://mock/m.cfn"})...)
	testkit.Holds(t, output, "lost touch with the job", "wrote gs://mock/m.cfn")
	testkit.Holds(t, describeModel(t, outputsIn(cloud)["m.cfn"]), "6000 rows")
}

// Beam's Flink runner is its portable one by another name, so Prism can stand in for the job server.
func TestTheManualsFlinkCommandReachesItsWorkers(t *testing.T) {
	manual := string(testkit.Must(os.ReadFile("../../../docs/scale.md")))
	documented := regexp.MustCompile(`--runner=flink(.*\\\n)*.*`).FindString(manual)
	flags := strings.Fields(strings.NewReplacer(`\`, "", "50000", "8104").Replace(documented)) // a port that no client takes
	testkit.Holds(t, strings.Join(flags, " "), "--parallelism=")
	testkit.Holds(t, manual, "job-server-"+core.SdkVersion+".jar")
	servePrism(t, "8099")
	serveWorkers(t, "8104")
	table := testkit.File(t, "table.csv", testkit.HousesCSV(1, 100))
	fit := []string{"fit", table, "-o", table + ".cfn", "-r", "2"}
	testkit.Holds(t, run(t, append(fit, flags...)...), "submitted job", "100 rows")
	testkit.Holds(t, fails(t, append(fit, "--runner=flink", "--endpoint=localhost:8099")...), "Docker", "cannot see "+table, "EXTERNAL")
}
