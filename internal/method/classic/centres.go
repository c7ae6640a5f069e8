package classic

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"

	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
	"github.com/cfnlearn/cfnlearn/internal/method/sobol"
)

const (
	maxDimensions       = sobol.MaxDimensions
	maxHaltonDimensions = 1000
	maxCoordinates      = 1 << 24 // 128 MiB of centres
)

// ChainedCentres returns n centres in [-1, 1]^dims, one after another in the order of the chain.
func ChainedCentres(ctx context.Context, n, dims int, sequence config.Sequence) ([]float64, error) {
	if n*dims > maxCoordinates {
		return nil, fmt.Errorf("n is %d, but with %d varying features Classic takes at most %d",
			n, dims, maxCoordinates/dims)
	}
	if dims == 1 {
		return evenlySpaced(n), nil
	}
	points, err := unitPoints(n, dims, sequence)
	if err != nil {
		return nil, err
	}
	for i, v := range points {
		points[i] = 2*v - 1
	}
	return points, chain(ctx, points, dims)
}

func evenlySpaced(n int) []float64 {
	points := make([]float64, n)
	for i := range points {
		points[i] = float64(2*i-(n-1)) / float64(max(n-1, 1))
	}
	return points
}

func unitPoints(n, dims int, sequence config.Sequence) ([]float64, error) {
	limit := maxDimensions
	if sequence == config.Halton {
		limit = maxHaltonDimensions
	}
	if dims > limit {
		return nil, fmt.Errorf("%d features vary, but Classic's %s sequence has at most %d dimensions",
			dims, sequence, limit)
	}
	if sequence != config.Halton {
		return sobol.Points(n, dims)
	}
	// Gonum's Halton points are always scrambled. A fixed seed makes them the same in every fit.
	points := mat.NewDense(n, dims, nil)
	samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(dims, nil), Src: rand.NewPCG(1, 1)}.Sample(points)
	return points.RawMatrix().Data, nil
}

// chain reorders points so that each is followed by the nearest one not yet visited. The unvisited
// ones keep their order, so that a tie goes to the earliest in the sequence.
func chain(ctx context.Context, points []float64, dims int) error {
	next := make([]float64, dims)
	for rest := points; len(rest) > dims; rest = rest[dims:] {
		if err := ctx.Err(); err != nil {
			return err
		}
		unvisited := rest[dims:]
		nearest, _ := kernel.NearestPoint64(rest[:dims], unvisited)
		copy(next, unvisited[nearest*dims:])
		copy(unvisited[dims:], unvisited[:nearest*dims])
		copy(unvisited, next)
	}
	return nil
}

// stationsOf returns the length of the chain from its start to each centre.
func stationsOf(centres []float64, dims int) []float64 {
	stations := []float64{0}
	if dims == 0 {
		return stations
	}
	previous := centres[:dims]
	for centre := range slices.Chunk(centres[dims:], dims) {
		_, square := kernel.NearestPoint64(centre, previous)
		stations = append(stations, stations[len(stations)-1]+math.Sqrt(square))
		previous = centre
	}
	return stations
}

// ChainSteps returns the distance from each of n centres in [-1, 1]^dims to the next along the chain.
func ChainSteps(ctx context.Context, n, dims int, sequence config.Sequence) ([]float64, error) {
	centres, err := ChainedCentres(ctx, n, dims, sequence)
	if err != nil {
		return nil, err
	}
	stations := stationsOf(centres, dims)
	return floats.SubTo(make([]float64, n-1), stations[1:], stations[:n-1]), nil
}
