// Command others runs cfnlearn beside GoLearn's regressors, faiss and an extreme learning machine, and prints Markdown.
//
//	go run ./bench/others FOLDER
//
// The folder holds NAME.train.csv and NAME.test.csv for each table, with the target last. The last two
// peers need Debian's python3-faiss and python3-numpy.
package main

import (
	_ "embed" // for the peers' script
	"encoding/binary"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

//go:embed peers.py
var peersScript string

var (
	threads = flag.Int("threads", runtime.NumCPU(), "threads for every contestant")
	python  = flag.String("python", "/usr/bin/python3", "the Python that has the peers")
	only    = flag.String("only", "golearn,nearest,elm", "the parts to run")
	scratch string
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	parts := map[string]func(){"golearn": func() { besideGoLearn(flag.Arg(0)) }, "nearest": nearest, "elm": elm}
	names := strings.Split(*only, ",")
	for _, name := range names {
		if parts[name] == nil || name == "golearn" && flag.NArg() != 1 {
			log.Fatal("usage: others [-threads K] [-only golearn,nearest,elm] FOLDER")
		}
	}
	runtime.GOMAXPROCS(*threads)
	scratch = testkit.Must(os.MkdirTemp("", "cfn-others"))
	defer os.RemoveAll(scratch)
	fmt.Printf("%s, %d threads\n", runtime.Version(), *threads)
	for _, name := range names {
		fmt.Println()
		parts[name]()
	}
}

// peer runs a job of peers.py. OpenBLAS is left to choose its own kernels for the CPU.
func peer(job string, args ...string) (figures map[string]float64) {
	cmd := exec.Command(*python, append([]string{"-c", peersScript, job, fmt.Sprint(*threads)}, args...)...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(pair string) bool { return strings.HasPrefix(pair, "OPENBLAS_") })
	cmd.Env = append(cmd.Env, fmt.Sprint("OMP_NUM_THREADS=", *threads), fmt.Sprint("OPENBLAS_NUM_THREADS=", *threads))
	cmd.Stderr = os.Stderr
	testkit.Must(0, json.Unmarshal(testkit.Must(cmd.Output()), &figures))
	return figures
}

// share writes numbers to a file for a peer.
func share(name string, values []float64) string {
	path := filepath.Join(scratch, name)
	return testkit.Must(path, os.WriteFile(path, testkit.Must(binary.Append(nil, binary.LittleEndian, values)), 0o600))
}

func heading(names ...string) {
	fmt.Printf("| %s |\n%s|\n", strings.Join(names, " | "), strings.Repeat("|---", len(names)))
}
