package plots

import (
	"cmp"
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
)

type regionPlot struct {
	several[complex64]
	picture
	Reach float64 `default:"1.5" min:"1e-9" max:"1e9" doc:"that of the plane_source"`
}

func init() {
	graph.Register("region_plot", `Plots the decision regions of up to four demappers.
Each input takes the points that one demapper decides for a plane_source.`, &regionPlot{})
}

func (b *regionPlot) Check(setup *graph.Setup) error {
	return cmp.Or(b.picture.Check(setup), b.checkLabels())
}

func (b *regionPlot) Run(env *graph.Env) error {
	const largestPlane = 1024 * 1024
	if start, _ := env.Frame(); start > 0 || env.Pass() > 0 {
		return nil
	}
	figure := env.Figure().(*regionFigure)
	b.readAll(func(input int, _ int64, items []complex64) {
		figure.Lock()
		defer figure.Unlock()
		room := largestPlane - len(figure.decided[input])
		figure.decided[input] = append(figure.decided[input], items[:min(len(items), room)]...)
	})
	return nil
}

type regionFigure struct {
	canvas
	block   *regionPlot
	decided [mostInputs][]complex64
}

func (b *regionPlot) NewFigure(name string) graph.Figure {
	f := &regionFigure{block: b}
	f.open(b.picture, name, f.chart)
	return f
}

func (f *regionFigure) chart() plot.Figure {
	const mostPoints = 256
	reach := f.block.Reach
	chart := plot.Chart{
		Title: f.title, Square: true, X: plot.Axis{Label: "I", Min: -reach, Max: reach}, Y: plot.Axis{Label: "Q", Min: -reach, Max: reach},
	}
	points, seen := plot.Series{Style: plot.Markers, Color: 7}, map[complex64]bool{}
	for input, decided := range f.decided {
		if len(decided) > 0 {
			edges := boundaries(decided, reach)
			edges.Name = f.block.label(input)
			chart.Series = append(chart.Series, edges)
		}
		for _, p := range decided {
			if len(seen) < mostPoints && !seen[p] {
				seen[p], points.X, points.Y = true, append(points.X, float64(real(p))), append(points.Y, float64(imag(p)))
			}
		}
	}
	chart.Series = append(chart.Series, points)
	return chart
}

// boundaries draws a stroke wherever two neighbours in a square scan were decided differently.
func boundaries(decided []complex64, reach float64) plot.Series {
	side, edges := int(math.Sqrt(float64(len(decided)))), plot.Series{Style: plot.Line}
	at := func(i int) float64 { return reach * (2*float64(i)/float64(side) - 1) }
	stroke := func(x0, y0, x1, y1 int) {
		edges.X, edges.Y = append(edges.X, at(x0), at(x1), math.NaN()), append(edges.Y, at(y0), at(y1), math.NaN())
	}
	for i, p := range decided[:side*side] {
		x, y := i%side, i/side
		if x > 0 && p != decided[i-1] {
			stroke(x, y, x, y+1)
		}
		if y > 0 && p != decided[i-side] {
			stroke(x, y, x+1, y)
		}
	}
	return edges
}
