package pipeline

import (
	"fmt"
	"os"
	"regexp"
	"runtime/debug"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/cfnlearn/cfnlearn/internal/fit/stream"
	"github.com/cfnlearn/cfnlearn/internal/input/dataset"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// The cluster on paper. Each worker has one core.
const (
	paperRows, paperWorkers = 1e9, 100
	linkBytesPerSecond      = 100e6
)

// paper adds up a fit from the measured cost of one run of each step.
type paper struct {
	b                         *testing.B
	seconds, read, moved, mib float64
}

func cpuSeconds() float64 {
	var usage syscall.Rusage
	testkit.Must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// step measures run, which gives the bytes that it read from files and that it received and sent. The cluster runs it some times.
func (p *paper) step(name string, times int, run func() (read, received, sent int)) {
	debug.FreeOSMemory()
	testkit.OK(p.b, os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)) // which resets the peak
	start := cpuSeconds()
	read, received, sent := run()
	cpu := cpuSeconds() - start
	status := testkit.Must(os.ReadFile("/proc/self/status"))
	mib := testkit.Must(strconv.ParseFloat(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]), 64)) / 1024
	waves := (times + paperWorkers - 1) / paperWorkers
	seconds := float64(waves) * (cpu + float64(read+received+sent)/linkBytesPerSecond)
	p.seconds, p.mib = p.seconds+seconds, max(p.mib, mib)
	p.read, p.moved = p.read+float64(times*read), p.moved+float64(times*received)
	fmt.Printf("| %s | %d | %.2f | %.2f | %.2f | %.0f | %.1f |\n", name, times, cpu, float64(received)/1e6, float64(sent)/1e6, mib, seconds)
}

func unpackPartial(packed []byte) *stream.Partial {
	partial := new(stream.Partial)
	return testkit.Must(partial, partial.Unmarshal(packed))
}

// repeated adds up copies of a partial, by doubling.
func repeated(packed []byte, copies int) *stream.Partial {
	sum := new(stream.Partial)
	for ; copies > 0; copies /= 2 {
		if copies%2 == 1 {
			testkit.Must(0, sum.Merge(unpackPartial(packed)))
		}
		twice := unpackPartial(packed)
		testkit.Must(0, twice.Merge(unpackPartial(packed)))
		packed = testkit.Must(twice.Marshal())
	}
	return sum
}

// mergeCopies measures each level of the tree over copies of one part's partial.
func (p *paper) mergeCopies(pass int, partial []byte, parts int) {
	for level, nodes := 1, parts; nodes > 1; level, nodes = level+1, (nodes+fanIn-1)/fanIn {
		p.step(fmt.Sprintf("Pass %d: merge, level %d", pass+1, level), (nodes+fanIn-1)/fanIn, func() (_, received, sent int) {
			number, child := 0, partial
			next := func(packed *[]byte) bool {
				if number == min(nodes, fanIn) {
					return false
				}
				_, *packed = node{number, nodes, child}.keyed()
				number, received = number+1, received+len(*packed)
				return true
			}
			up := func(_ int, packed []byte) { partial = testkit.Must(Unpack[node](packed)).Partial }
			testkit.OK(p.b, merge(p.b.Context(), 0, next, up, func(total []byte) { partial = total }))
			return 0, received, len(partial)
		})
	}
}

// BenchmarkABillionRows prints the cost of each step of a default fit to a billion rows of Friedman #1, and what they add
// up to on a cluster. One real part stands for all, under orders that are made for a billion rows. Run it with -cpu 1.
func BenchmarkABillionRows(b *testing.B) {
	ctx, p := b.Context(), &paper{b: b}
	path := testkit.File(b, "table.csv", testkit.FriedmanCSV(1, 1_500_000, 10, 1))
	in := Input{Options: dataset.Options{LastIsTarget: true}, PartBytes: defaultPartBytes}
	set, onDisk := surveyByHand(b, path, in)
	current := testkit.Must((&beginFn{pack(fitSettings{Input: in, Memory: DefaultMemory})}).ProcessElement(ctx, set))
	gathered := func(part, order []byte) []byte {
		_, leaf, err := gather(ctx, part, order)
		return testkit.Must(Unpack[node](testkit.Must(leaf, err))).Partial
	}
	sampled := new(stream.Partial) // a full sample of distinct rows
	for _, part := range onDisk {
		testkit.OK(b, sampled.Merge(unpackPartial(gathered(part, testkit.Must(orderOf(current))))))
	}
	part := testkit.Must(Unpack[numberedPart](onDisk[1])).Part
	parts := (paperRows + part.Rows - 1) / part.Rows
	var job stream.Job
	withRows := func(packed []byte, rows int) []byte {
		job = stream.Job{}
		st := testkit.Must(unpackState(packed, &job))
		job.Order.Rows = rows
		return testkit.Must(st.with(&job))
	}
	current = withRows(current, parts*part.Rows)
	fmt.Printf("%d parts of %d rows, and a sample of %d\n", parts, part.Rows, job.Order.Budget.SampleRows)
	fmt.Println("| Step | Runs | CPU, s | In, MB | Out, MB | Peak, MiB | On the cluster, s |\n|---|---|---|---|---|---|---|")

	var stretches [][]byte
	(&stretchFn{in}).ProcessElement(ctx, path, func(stretch []byte) { stretches = append(stretches, stretch) })
	p.step("Survey", parts, func() (read, received, sent int) {
		_, found, err := (&surveyFn{in}).ProcessElement(ctx, stretches[1])
		return int(part.Length), len(stretches[1]), len(testkit.Must(found, err))
	})
	for pass := 0; !job.Order.Done; pass++ {
		order, partial := testkit.Must(orderOf(current)), []byte(nil)
		p.step(fmt.Sprintf("Pass %d: a part", pass+1), parts, func() (read, received, sent int) {
			partial = gathered(onDisk[1], order)
			return int(part.Length), len(order), len(partial)
		})
		p.mergeCopies(pass, partial, parts)
		sum := repeated(partial, parts)
		if pass == 0 { // The sample's rows are numbered as on disk, and only the census tells of a billion.
			sampled.Census = sum.Census
			sum, sampled = sampled, nil
			current = withRows(current, sum.Rows)
		}
		total := testkit.Must(sum.Marshal())
		p.step(fmt.Sprintf("Pass %d: the total", pass+1), 1, func() (_, received, sent int) {
			received = len(total) + len(current)
			current = testkit.Must(advance(ctx, total, current))
			return 0, received, len(current)
		})
		current = withRows(current, parts*part.Rows)
	}
	fmt.Printf("In all: %.0f s, %.0f GB read, %.1f GB between workers, a peak of %.0f MiB\n", p.seconds, p.read/1e9, p.moved/1e9, p.mib)
}
