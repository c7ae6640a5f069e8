// Command neon estimates the cycles of each NEON kernel and of its Go twin, with no ARM machine. It builds
// itself for arm64, has qemu-aarch64 list the instructions that each call runs, and gives them to llvm-mca.
//
//	go run ./bench/neon [-cpus neoverse-n1,neoverse-v2]
//
// llvm-mca takes every load for a hit in the first cache, and every branch for a predicted one. Use
// version 19 or later: older ones lack models of these CPUs.
package main

import (
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

func main() {
	cpus := flag.String("cpus", "neoverse-n1,neoverse-v2", "llvm-mca's `names` of the CPUs")
	traced := flag.Bool("traced", false, "only run the kernels, as the copy under qemu does")
	flag.Parse()
	if *traced {
		runJobs()
	} else if err := report(strings.Split(*cpus, ",")); err != nil {
		log.Fatal(err)
	}
}

func report(cpus []string) error {
	folder, err := os.MkdirTemp("", "neon")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	program := filepath.Join(folder, "traced")
	if _, err := output(nil, "env", "GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0", "go", "build", "-o", program, "./bench/neon"); err != nil {
		return err
	}
	calls, err := trace(program)
	if err != nil {
		return err
	}
	all := jobs()
	if len(calls) != 2*len(all) {
		return fmt.Errorf("qemu's log has %d calls, and there were %d", len(calls), 2*len(all))
	}
	fmt.Print("| Kernel")
	for _, cpu := range cpus {
		fmt.Printf(" | %s: Go | NEON | Ratio", cpu)
	}
	fmt.Printf(" |\n|---%s|\n", strings.Repeat("|---", 3*len(cpus)))
	for j, job := range all {
		fmt.Print("| ", job.name)
		for _, cpu := range cpus {
			plain, plainErr := cycles(calls[j], cpu)
			vector, vectorErr := cycles(calls[len(all)+j], cpu)
			if err := cmp.Or(plainErr, vectorErr); err != nil {
				return fmt.Errorf("%s: %w", job.name, err)
			}
			fmt.Printf(" | %d | %d | %.1f", plain, vector, float64(plain)/float64(vector))
		}
		fmt.Println(" |")
	}
	return nil
}

var (
	callInstruction = regexp.MustCompile(`\bbl(r?)\t`)
	totalCycles     = regexp.MustCompile(`Total Cycles: +(\d+)`)
)

// cycles estimates one run through the instructions, which are bytes as llvm-mc reads them.
func cycles(instructions []byte, cpu string) (int, error) {
	text, err := output(instructions, "llvm-mc", "-triple=aarch64", "--disassemble")
	if err != nil {
		return 0, err
	}
	text = callInstruction.ReplaceAll(text, []byte("b$1\t")) // llvm-mca would add 100 cycles for a callee that it cannot see
	summary, err := output(text, "llvm-mca", "-mtriple=aarch64", "-mcpu="+cpu, "-iterations=1", "-all-views=false", "-summary-view")
	if err != nil {
		return 0, err
	}
	match := totalCycles.FindSubmatch(summary)
	if match == nil {
		return 0, fmt.Errorf("llvm-mca gave no cycles: %s", summary)
	}
	return strconv.Atoi(string(match[1]))
}

func output(input []byte, name string, args ...string) ([]byte, error) {
	var complaints bytes.Buffer
	command := exec.Command(name, args...) //nolint:gosec,noctx // the names are constants
	command.Stdin, command.Stderr = bytes.NewReader(input), &complaints
	text, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %.500s", name, err, complaints.String())
	}
	return text, nil
}
