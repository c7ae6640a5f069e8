// Command paper reruns section IV of Lin, Zeng and Zhang, "Constructive neural network learning",
// and writes the tables and plots of docs/paper.md. Run it from the root of the repository:
//
//	go run ./bench/paper
//	go run ./bench/paper -only small
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/base/atomicfile"
)

// part is an experiment. Its Markdown goes between the page's two comments of that name.
type part struct {
	name string
	run  func(*study) (string, error)
}

var parts = []part{
	{"method", (*study).method},
	{"repairs", (*study).repairs},
	{"small", (*study).smallTables},
	{"large", (*study).largeTable},
	{"curves", (*study).curves},
	{"steepness", (*study).steepness},
	{"chain", (*study).chain},
	{"rates", (*study).rates},
}

func main() {
	log.SetFlags(0)
	s := &study{runs: map[entry][]run{}}
	doc := flag.String("doc", "docs/paper.md", "the page to fill in; its plots go to img/ beside it")
	only := flag.String("only", "", "print one part and leave the page alone: "+partNames())
	flag.IntVar(&s.trials, "trials", 10, "trials of each experiment on 1,024 rows")
	flag.IntVar(&s.largeTrials, "large-trials", 1, "trials of each experiment in Table III")
	flag.Parse()
	s.docs = filepath.Dir(*doc)
	var err error
	switch {
	case s.trials < 1 || s.largeTrials < 1:
		err = errors.New("there must be at least one trial")
	case *only != "":
		err = s.printPart(*only)
	default:
		err = s.fillPage(*doc)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func partNames() string {
	names := make([]string, len(parts))
	for i, p := range parts {
		names[i] = p.name
	}
	return strings.Join(names, ", ")
}

func (s *study) printPart(name string) error {
	at := slices.IndexFunc(parts, func(p part) bool { return p.name == name })
	if at < 0 {
		return fmt.Errorf("there is no part %q: use one of %s", name, partNames())
	}
	_, err := s.show(parts[at])
	return err
}

func (s *study) show(p part) (string, error) {
	start := time.Now()
	text, err := p.run(s)
	if err != nil {
		return "", fmt.Errorf("%s: %w", p.name, err)
	}
	fmt.Printf("== %s (%.0f s)\n%s\n", p.name, time.Since(start).Seconds(), text)
	return text, nil
}

func (s *study) fillPage(path string) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	page := string(content)
	for _, p := range parts {
		text, err := s.show(p)
		if err != nil {
			return err
		}
		if page, err = splice(page, p.name, text); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, page)
		return err
	})
}

// method says how the figures were made.
func (s *study) method() (string, error) {
	return fmt.Sprintf("Trials: %d, and %d for Table III. Made with %s on %s/%s, %s.\n",
		s.trials, s.largeTrials, runtime.Version(), runtime.GOOS, runtime.GOARCH, processor()), nil
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	for line := range strings.Lines(string(info)) {
		if key, name, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(name)
		}
	}
	return "an unnamed processor"
}
