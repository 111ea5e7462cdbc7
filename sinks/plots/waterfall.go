package plots

import (
	"math/bits"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
	"github.com/flowrun/flowrun/internal/welch"
)

// waterfallPasses bounds the memory of a waterfall in a loop, which holds a whole grid for each pass.
const waterfallPasses = 4

type waterfallPlot struct {
	In graph.In[complex64]
	picture
	analysis

	timelineRate float64
	estimator    *welch.Estimator
}

func init() {
	graph.Register("waterfall_plot", `Plots the power spectrum against time.
The whole run is averaged into at most 512 rows; time between frames stays grey. In a loop, the first four passes get a panel each.`, &waterfallPlot{})
}

func (b *waterfallPlot) Check(setup *graph.Setup) error {
	b.timelineRate = setup.TimelineRate()
	return b.picture.Check(setup)
}

func (b *waterfallPlot) Run(env *graph.Env) error {
	if env.Pass() >= waterfallPasses {
		return nil
	}
	if b.estimator == nil {
		b.estimator = welch.New(b.Size, b.Window)
	}
	figure, place := env.Figure().(*waterfallFigure), placer(env, &b.In)
	gather := func(start int64, power []float64) {
		figure.Lock()
		defer figure.Unlock()
		rows := at(&figure.passes, env.Pass())
		if rows.bins == nil { // a row is at least a segment long, so that none falls between two
			rows.shift = bits.Len(uint(b.Size - 1))
		}
		rows.bin(place(start), func(into *average, later average) { into.add(later.sum, later.count, 1) }).add(power, 1, 1)
	}
	for chunk := range b.In.Chunks() {
		b.estimator.Add(chunk, gather)
	}
	b.estimator.End(gather)
	return nil
}

type waterfallFigure struct {
	canvas
	block  *waterfallPlot
	passes []timeline[average]
}

func (b *waterfallPlot) NewFigure(name string) graph.Figure {
	f := &waterfallFigure{block: b, passes: make([]timeline[average], 1)}
	f.open(b.picture, name, f.panels)
	return f
}

func (f *waterfallFigure) panels() plot.Figure {
	var panels plot.Panels
	b := f.block
	for pass, rows := range f.passes {
		h := plot.Heatmap{Title: panelTitle(f.title, named("", pass, len(f.passes))), Y: timeAxis(b.timelineRate)}
		h.X, h.Z = b.axes(b.In.Rate())
		h.Y.Max = seconds(rows.end(), b.timelineRate)
		for _, row := range rows.bins {
			h.Values = append(h.Values, row.levels(b.In.Rate()))
		}
		b.limit(&h.Z, h.Values)
		panels = append(panels, h)
	}
	return panels
}
