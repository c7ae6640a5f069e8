//go:build linux

// Command scale measures the time and peak memory of fits to large CSV files. Run it from the root of
// the repository. It needs about 3 GB of temporary disk, and for the part beam, unshare and ip.
//
//	go run ./bench/scale
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

const (
	shardRows = 500_000
	features  = 10
	mebibyte  = 1 << 20
)

var (
	scratch  string
	mostRows = flag.Int("rows", 20_000_000, "the most rows of any table, a multiple of 500000")
)

func main() {
	only := flag.String("only", "memory,stream,beam", "the parts to run")
	write := flag.Int("write", -1, "only print the shard of this number")
	if flag.Parse(); *write >= 0 {
		fmt.Print(testkit.FriedmanCSV(uint64(*write), shardRows, features, 1))
		return
	}
	if *mostRows < shardRows || *mostRows%shardRows != 0 {
		log.Fatalf("-rows must be a multiple of %d", shardRows)
	}
	scratch = testkit.Must(os.MkdirTemp("", "cfn-scale"))
	defer os.RemoveAll(scratch)
	execute("go", "build", "-o", scratch, "./cmd/cfn")
	for name := range strings.SplitSeq(*only, ",") {
		part := map[string]func(){"memory": inMemory, "stream": inPasses, "beam": onBeam}[name]
		if part == nil {
			log.Panicf("there is no part %q", name)
		}
		part()
		fmt.Println()
	}
}

// sizes cuts counts of rows down to the flag's.
func sizes(rows ...int) []int {
	for i := range rows {
		rows[i] = min(rows[i], *mostRows)
	}
	return slices.Compact(rows)
}

func inScratch(name string) string { return filepath.Join(scratch, name) }

// shard returns the path of a piece of Friedman #1 with noise of deviation 1, which it writes when first asked.
func shard(number int) string {
	path := inScratch(fmt.Sprintf("part-%d.csv", number))
	if _, err := os.Stat(path); err != nil {
		// In a process of its own, as Linux counts this one's peak memory towards its children's.
		execute("sh", "-c", `"$0" -write "$1" >"$2"`, testkit.Must(os.Executable()), fmt.Sprint(number), path)
	}
	return path
}

func shards(first, rows int) (paths []string) {
	for number := range rows / shardRows {
		paths = append(paths, shard(first+number))
	}
	return paths
}

type run struct {
	output           string
	seconds, peakMiB float64
	rmse             float64
}

func execute(args ...string) run {
	cmd, start := exec.Command(args[0], args[1:]...), time.Now()
	output, err := cmd.CombinedOutput()
	if err != nil {
		log.Panicf("%s: %v\n%s", args[0], err, output)
	}
	return run{output: string(output), seconds: time.Since(start).Seconds(), peakMiB: float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024}
}

// fit runs a command's fit, and scores the model on 500,000 other rows.
func fit(command []string, rows int, flags ...string) run {
	const firstTestShard = 1000
	model := inScratch("model.cfn")
	r := execute(slices.Concat(command, []string{"fit", "-o", model}, flags, shards(0, rows))...)
	var scores struct{ RMSE float64 }
	eval := exec.Command(inScratch("cfn"), append([]string{"eval", "--json", model}, shards(firstTestShard, 500_000)...)...)
	testkit.Must(0, json.Unmarshal(testkit.Must(eval.Output()), &scores))
	r.rmse = scores.RMSE
	return r
}

func cfn() []string { return []string{inScratch("cfn")} }

func inMemory() {
	fmt.Println("| In memory | Rows | Time, s | Peak, MiB | 3 × table + 64, MiB | Test RMSE |\n|---|---|---|---|---|---|")
	for _, flags := range []string{"--method adaptive", "--method classic"} {
		for _, rows := range sizes(500_000, 1_000_000, 5_000_000) {
			r := fit(cfn(), rows, strings.Fields(flags)...)
			fmt.Printf("| `%s` | %d | %.1f | %.0f | %.0f | %.4f |\n", flags, rows, r.seconds, r.peakMiB, 3*8*float64(rows*(features+1))/mebibyte+64, r.rmse)
		}
	}
}

func inPasses() {
	fmt.Println("| `--memory 256MiB` | Rows | Time, s | Peak, MiB | Test RMSE |\n|---|---|---|---|---|")
	for _, method := range []string{"adaptive", "classic"} {
		for _, rows := range sizes(5_000_000, 20_000_000) {
			r := fit(cfn(), rows, "--method", method, "--memory", "256MiB")
			fmt.Printf("| %s | %d | %.1f | %.0f | %.4f |\n", method, rows, r.seconds, r.peakMiB, r.rmse)
		}
	}
}

func onBeam() {
	rows := min(10_000_000, *mostRows)
	execute("go", "build", "-C", "distributed", "-o", scratch, "./cmd/cfn-beam")
	isolated := []string{"unshare", "-rn", "sh", "-c", `ip link set lo up && exec "$0" "$@"`, inScratch("cfn-beam")}
	var traffic string
	fmt.Printf("| %d rows | `cfn`, s | Prism, s | Ratio | `cfn`'s RMSE | Prism's |\n|---|---|---|---|---|---|\n", rows)
	for _, method := range []string{"adaptive", "classic"} {
		local, prism := fit(cfn(), rows, "--method", method, "--memory", "256MiB"), fit(isolated, rows, "--method", method)
		fmt.Printf("| %s | %.1f | %.1f | %.2f | %.6f | %.6f |\n", method, local.seconds, prism.seconds, prism.seconds/local.seconds, local.rmse, prism.rmse)
		traffic += prism.output
	}
	fmt.Print("\n", traffic)
}
