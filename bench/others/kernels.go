package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cfnlearn/cfnlearn/internal/base/parallel"
	"github.com/cfnlearn/cfnlearn/internal/config"
	"github.com/cfnlearn/cfnlearn/internal/matrix"
	"github.com/cfnlearn/cfnlearn/internal/method"
	"github.com/cfnlearn/cfnlearn/internal/method/kernel"
	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// sharedRows writes the features and then the target of each row.
func sharedRows(name string, data matrix.Data) string {
	x := data.X.(matrix.RowMajor)
	values := make([]float64, 0, len(x.Values)+len(data.Y))
	for i, y := range data.Y {
		values = append(append(values, x.Values[i*x.Stride:][:x.Cols]...), y)
	}
	return share(name, values)
}

func elm() {
	train, test := testkit.Sample(1, 150_000, 5, testkit.Friedman, 1), testkit.Sample(2, 10_000, 5, testkit.Friedman, 1)
	theirs := peer("elm", sharedRows("train", train), sharedRows("test", test), "6")
	var net *method.Network
	took := testkit.Seconds(5, func() {
		fitted, _, err := method.Fit(context.Background(), train, config.Config{Method: config.Classic, N: 256, R: 5})
		net = testkit.Must(fitted, err)
	})
	rmse := testkit.RMSE(test.Y, testkit.Must(net.Predict(context.Background(), test.X, 0)))
	heading("Friedman #1, 150,000 × 5", "Test RMSE", "Fit, s", "Times as fast")
	fmt.Printf("| Extreme learning machine, 256 units | %.2f | %.3f | |\n| Classic, n = 256, r = 5 | %.2f | %.3f | %.1f |\n",
		theirs["rmse"], theirs["seconds"], rmse, took, theirs["seconds"]/took)
}

func nearest() {
	const rows = 1_000_000
	heading("Nearest centre, 1,000,000 rows", "faiss, s", "cfnlearn, s", "Times as fast")
	for _, shape := range [][2]int{{5, 256}, {8, 1024}, {32, 256}} {
		dims, count := shape[0], shape[1]
		wideRows, narrowRows := uniform(1, rows*dims)
		wideCentres, centres := uniform(2, count*dims)
		theirs := peer("nearest", share("rows", wideRows), share("centres", wideCentres), fmt.Sprint(dims))
		var meanSquare float64
		took := testkit.Seconds(3, func() { meanSquare = searchAll(narrowRows, &kernel.Cells{Dims: dims, Centres: centres}) })
		if !(math.Abs(meanSquare/theirs["mean_square"]-1) < 1e-3) {
			log.Panicf("the mean squared distance is %v, and faiss finds %v", meanSquare, theirs["mean_square"])
		}
		fmt.Printf("| d = %d, n = %d | %.3f | %.3f | %.1f |\n", dims, count, theirs["seconds"], took, theirs["seconds"]/took)
	}
}

func uniform(seed uint64, count int) (wide []float64, narrow []float32) {
	rng := rand.New(rand.NewPCG(seed, 0))
	wide, narrow = make([]float64, count), make([]float32, count)
	for i := range narrow {
		narrow[i] = rng.Float32()
		wide[i] = float64(narrow[i])
	}
	return wide, narrow
}

// searchAll starts, as faiss does, from rows that lie one after another, and tries every centre.
func searchAll(points []float32, c *kernel.Cells) (meanSquare float64) {
	const blockRows = 256 * kernel.TileRows
	rows, list := len(points)/c.Dims, make([]int32, len(c.Centres)/c.Dims)
	for j := range list {
		list[j] = int32(j)
	}
	cells, sums := make([]int32, rows), make([]float64, parallel.Chunks(rows, blockRows))
	testkit.Must(0, parallel.For(context.Background(), 0, len(sums), func(_, block int) {
		tile := make([]kernel.Row, c.Dims)
		var dist kernel.Row
		var sum float64
		for from, to := parallel.Span(block, rows, blockRows); from < to; from += kernel.TileRows {
			for i := range kernel.TileRows {
				for k, v := range points[(from+i)*c.Dims:][:c.Dims] {
					tile[k][i] = v
				}
			}
			kernel.Nearest(&dist, (*[kernel.TileRows]int32)(cells[from:]), tile, kernel.TileRows, c, list)
			for _, d := range dist {
				sum += float64(d)
			}
		}
		sums[block] = sum
	}))
	return floats.Sum(sums) / float64(rows)
}
