// The paper's method on its function f2. It writes the plot f2.png to the current folder.
package main

import (
	"context"
	"fmt"
	"image/color"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/cfnlearn/cfnlearn/cfn"
)

func f2(x float64) float64 {
	t := math.Abs(x)
	return math.Pow(1-t, 5) * (8*t*t + 5*t + 1)
}

func main() {
	const rows = 1024
	random := rand.New(rand.NewPCG(1, 1))
	x, y, dots := mat.NewDense(rows, 1, nil), make([]float64, rows), make(plotter.XYs, rows)
	for i := range dots {
		at := 2*random.Float64() - 1
		y[i] = f2(at) + math.Sqrt(0.1)*random.NormFloat64()
		x.Set(i, 0, at)
		dots[i] = plotter.XY{X: at, Y: y[i]}
	}

	net, err := cfn.Fit(context.Background(), x, y, cfn.Config{Method: cfn.Classic, N: 64, R: 3, W: 16})
	if err != nil {
		log.Fatal(err)
	}

	truth, fit := plotter.NewFunction(f2), plotter.NewFunction(func(at float64) float64 {
		prediction, err := net.PredictRow([]float64{at})
		if err != nil {
			log.Fatal(err)
		}
		return prediction
	})
	truth.Samples, fit.Samples, fit.Width, fit.Color = 200, 200, 2, color.RGBA{213, 94, 0, 255}
	p := plot.New()
	p.Title.Text = "Classic on f2: n = 64, r = 3, w = 16"
	p.Add(&plotter.Scatter{XYs: dots, GlyphStyle: draw.GlyphStyle{Color: color.Gray{190}, Radius: 1, Shape: draw.CircleGlyph{}}}, truth, fit)
	p.Legend.Add("f2", truth)
	p.Legend.Add("network", fit)
	p.Legend.Top = true
	if err := p.Save(6*vg.Inch, 4*vg.Inch, "f2.png"); err != nil {
		log.Fatal(err)
	}
	fmt.Println("wrote f2.png")
}
