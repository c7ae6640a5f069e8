package launch

import (
	"cmp"
	"context"
	"debug/elf"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/universal/runnerlib"
)

// armMachine matches Compute Engine's series with ARM processors, such as t2a, c4a, n4a and a4x.
var armMachine = regexp.MustCompile(`^([a-z]\da|a4x)-`)

// workersArchitecture follows Beam in taking containers to be amd64, where nothing says otherwise.
func workersArchitecture() string {
	if onDataflow() && armMachine.MatchString(cmp.Or(setting("worker_machine_type"), setting("machine_type"))) {
		return "arm64"
	}
	return "amd64"
}

// runsOn reports whether a file is a Linux program for an architecture.
func runsOn(path, architecture string) bool {
	program, err := elf.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = program.Close() }() // it was only read
	machines := map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64}
	return program.Machine == machines[architecture] && (program.OSABI == elf.ELFOSABI_NONE || program.OSABI == elf.ELFOSABI_LINUX)
}

// chooseWorker sets the program that the runner is sent. That is this one if the workers can run it,
// since Beam would compile it again, from source that an installed binary may not have.
func chooseWorker(ctx context.Context, say func(format string, args ...any)) (cleanUp func(), err error) {
	cleanUp = func() {}
	architecture := workersArchitecture()
	remedy := fmt.Sprintf("build cfn-beam with GOOS=linux GOARCH=%s CGO_ENABLED=0, and name it with --worker_binary", architecture)
	if given := *jobopts.WorkerBinary; given != "" {
		if onDataflow() && !runsOn(given, architecture) {
			err = fmt.Errorf("the workers are linux/%s, and %s is not a program for them: %s", architecture, given, remedy)
		}
		return cleanUp, err
	}
	self, err := os.Executable()
	// These workers are on this machine, or run a program of their own.
	own := embedded() || slices.Contains([]string{"loopback", "external"}, strings.ToLower(*jobopts.EnvironmentType))
	if err == nil && (own || runsOn(self, architecture)) {
		*jobopts.WorkerBinary = self
		return cleanUp, nil
	}
	say("this program cannot run on linux/%s workers, so one is compiled for them; --worker_binary names another", architecture)
	built, err := runnerlib.BuildTempWorkerBinary(ctx, runnerlib.CompileOpts{OS: "linux", Arch: architecture})
	if err != nil {
		return cleanUp, fmt.Errorf("there is no program for the workers: %s: %w", remedy, err)
	}
	*jobopts.WorkerBinary = built
	return func() { _ = os.Remove(built) }, nil
}
