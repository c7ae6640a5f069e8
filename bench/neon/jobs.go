package main

import (
	"math/rand/v2"

	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
)

// The shape of a middling round.
const cells, dims, slopes, rows = 16, 4, 7, kernel.TileRows

type job struct {
	name string
	run  func()
}

// mark shows in qemu's log where a call begins and ends.
//
//go:noinline
func mark() {}

func runJobs() {
	for _, level := range []kernel.Level{kernel.Go, kernel.NEON} {
		kernel.Force(level)
		for _, job := range jobs() {
			job.run() // grows any scratch space
			mark()
			job.run()
			mark()
		}
	}
}

func jobs() []job {
	rng := rand.New(rand.NewPCG(1, 2))
	c := &kernel.Cells{
		Dims: dims, Centres: normals[float32](rng, cells*dims),
		Outputs: 1, Slopes: slopes, Planes: normals[float32](rng, cells*(slopes+1)),
	}
	x := make([]kernel.Row, slopes+1)
	for k := range x {
		x[k] = kernel.Row(normals[float32](rng, rows))
	}
	return append(append(tileJobs(rng, c, x), oneRowJobs(rng, c, x)...), classicJobs(rng)...)
}

func normals[T float32 | float64](rng *rand.Rand, n int) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = T(rng.NormFloat64())
	}
	return values
}

func counting(n int) []int32 {
	list := make([]int32, n)
	for i := range list {
		list[i] = int32(i)
	}
	return list
}

func tileJobs(rng *rand.Rand, c *kernel.Cells, x []kernel.Row) []job {
	const width = slopes + 1
	var (
		blender kernel.Blender
		sums    kernel.Products
		cell    [rows]int32
		fields  []*kernel.Row
	)
	for k := range x {
		fields = append(fields, &x[k])
	}
	view, out, order, records := x[:dims], make([]kernel.Row, width), counting(rows), normals[float32](rng, width*rows)
	moments, scratch, box := make([]float64, width*width), make([]float64, width*kernel.MomentRows), make([]float32, 2*dims)
	systems := make([]kernel.Entry, (width+1)*width)
	return []job{
		{"Nearest", func() { kernel.Nearest(&out[0], &cell, view, rows, c, order[:cells]) }},
		{"Blend", func() { blender.Blend(out, view, x, nil, rows, c, order[:cells], 0.3, 0.1) }},
		{"Moments", func() { kernel.Moments(moments, records, width, width, order, scratch) }},
		{"Solve", func() { kernel.Solve(systems, width) }},
		{"Project", func() { kernel.Project(out[:dims], x, order[:2*dims], c.Centres) }},
		{"AddScaled", func() { kernel.AddScaled(out, x, 0.5) }},
		{"LaneSums", func() { kernel.LaneSums(&sums, x, x, x) }},
		{"Interleave", func() { kernel.Interleave(records, fields, &x[0]) }},
		{"Pick", func() { kernel.Pick(out, records, width, order) }},
		{"Enclose", func() { kernel.Enclose(box, view, rows) }},
	}
}

func oneRowJobs(rng *rand.Rand, c *kernel.Cells, x []kernel.Row) []job {
	bundle := kernel.NewBundle(cells, dims, slopes)
	for lane := range kernel.BundleLanes {
		bundle.Set(lane, c, 0.3, 0.1)
	}
	packs, dists := make([]kernel.Pack, slopes+1), make([]kernel.Pack, cells)
	const rounds = 16
	strips, visits, found := make([]kernel.Strip, 2*dims), make([]kernel.Visit, rounds), make([]kernel.Strip, rounds)
	for k := range strips {
		strips[k] = kernel.Strip(normals[float32](rng, kernel.Lanes))
	}
	for i := range visits {
		visits[i].Round = int32(i)
	}
	var nearest kernel.Row
	return []job{
		{"Bundle.Blend", func() { bundle.Blend(&packs[slopes], x, packs, dists) }},
		{"Distances", func() { kernel.Distances(found, &nearest, x[:dims], strips, visits) }},
		{"Gaps", func() { kernel.Gaps(found, x[:dims], strips, visits) }},
	}
}

func classicJobs(rng *rand.Rand) []job {
	points, centres, knots := normals[float64](rng, dims*rows), normals[float64](rng, dims*cells), normals[float64](rng, rows)
	cell, sums := make([]int32, rows), make([]float64, rows)
	return []job{
		{"Nearest64", func() { kernel.Nearest64(cell, sums, points, rows, centres, dims) }},
		{"Logistic band", func() { kernel.Logistic.AddBand(sums, knots, 0.1, 2, 1) }},
		{"Arctan band", func() { kernel.Arctan.AddBand(sums, knots, 0.1, 2, 1) }},
		{"Gompertz band", func() { kernel.Gompertz.AddBand(sums, knots, 0.1, 2, 1) }},
	}
}
