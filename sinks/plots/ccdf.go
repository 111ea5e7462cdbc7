package plots

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
)

type ccdfPlot struct {
	several[float32]
	picture
	Quantity string  `default:"PAPR" doc:"what the values are, for the axis"`
	Unit     string  `default:"dB" doc:"of the values"`
	Step     float64 `default:"0.05" min:"1e-12" doc:"resolution; values more than 10000 steps from 0 count as that far"`
}

func init() {
	graph.Register("ccdf_plot", "Plots, for up to four inputs, the share of values that exceed each level.", &ccdfPlot{})
}

func (b *ccdfPlot) Check(setup *graph.Setup) error {
	return cmp.Or(b.picture.Check(setup), b.checkLabels())
}

func (b *ccdfPlot) Run(env *graph.Env) error {
	const mostSteps = 10_000
	figure := env.Figure().(*ccdfFigure)
	b.readAll(func(input int, _ int64, values []float32) {
		figure.Lock()
		defer figure.Unlock()
		for _, value := range values {
			if steps := math.Ceil(float64(value) / b.Step); !math.IsNaN(steps) {
				figure.counts[input][int(min(max(steps, -mostSteps), mostSteps))]++
			}
		}
	})
	return nil
}

type ccdfFigure struct {
	canvas
	counts [mostInputs]map[int]float64 // of the values in (step − 1, step]
}

func (b *ccdfPlot) NewFigure(name string) graph.Figure {
	f := &ccdfFigure{}
	for input := range f.counts {
		f.counts[input] = map[int]float64{}
	}
	f.open(b.picture, name, func() plot.Figure {
		chart := plot.Chart{Title: f.title, X: plot.Axis{Label: b.Quantity, Unit: b.Unit}, Y: plot.Axis{Label: "share above", Log: true}}
		for input, counts := range f.counts {
			if len(counts) > 0 {
				series := plot.Series{Name: b.label(input), Style: plot.Line}
				series.X, series.Y = exceedance(counts, b.Step)
				chart.Series = append(chart.Series, series)
			}
		}
		return chart
	})
	return f
}

// exceedance ends at the share of a single value, since a log axis cannot show the 0 that follows.
func exceedance(counts map[int]float64, step float64) (levels, shares []float64) {
	total, steps := 0.0, slices.Sorted(maps.Keys(counts))
	for _, count := range counts {
		total += count
	}
	above := total
	for _, at := range steps {
		levels, shares = append(levels, float64(at-1)*step), append(shares, above/total)
		above -= counts[at]
	}
	return append(levels, float64(steps[len(steps)-1])*step), append(shares, 1/total)
}
