// Command compare runs cfnlearn and its peers on the same rows and threads, and prints Markdown tables.
//
//	go run ./bench/compare FOLDER
//
// The folder holds NAME.train.csv and NAME.test.csv for each data set, with the target last. The peers
// need Debian's python3-xgboost, python3-sklearn, python3-pandas and python3-faiss.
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
	only    = flag.String("only", "tables,large,nearest,elm", "the parts to run")
	scratch string
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	parts := map[string]func(){"tables": func() { tables(flag.Arg(0)) }, "large": large, "nearest": nearest, "elm": elm}
	names := strings.Split(*only, ",")
	for _, name := range names {
		if parts[name] == nil || name == "tables" && flag.NArg() != 1 {
			log.Fatal("usage: compare [-threads K] [-only tables,large,nearest,elm] FOLDER")
		}
	}
	runtime.GOMAXPROCS(*threads)
	scratch = testkit.Must(os.MkdirTemp("", "cfn-compare"))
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
