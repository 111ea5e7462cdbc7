package plots

import (
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
)

type timePlot[T complex64 | float32] struct {
	In graph.In[T]
	picture
	Unit string `doc:"of float values, for the axis"`

	timelineRate float64
}

func init() {
	graph.Register("time_plot", `Plots the power of a complex signal, or the values of a float one, against time.
The whole run is averaged into at most 512 points. In a loop, each of the first 16 passes gets a curve.`, &timePlot[complex64]{}, &timePlot[float32]{})
}

func (b *timePlot[T]) Check(setup *graph.Setup) error {
	b.timelineRate = setup.TimelineRate()
	return b.picture.Check(setup)
}

// mean is a bin of a timeline.
type mean struct{ sum, places, count float64 }

func (m *mean) add(other mean) {
	*m = mean{m.sum + other.sum, m.places + other.places, m.count + other.count}
}

func (b *timePlot[T]) Run(env *graph.Env) error {
	if env.Pass() >= mostPasses {
		return nil
	}
	figure, place := env.Figure().(*timeFigure), placer(env, &b.In)
	var values []float64
	for chunk := range b.In.Chunks() {
		values = values[:0]
		switch items := any(chunk).(type) {
		case []float32:
			for _, x := range items {
				values = append(values, float64(x))
			}
		case []complex64:
			for _, z := range items {
				values = append(values, float64(real(z))*float64(real(z))+float64(imag(z))*float64(imag(z)))
			}
		}
		figure.add(env.Pass(), b.In.Index()-int64(len(chunk)), place, values)
	}
	return nil
}

type timeFigure struct {
	canvas
	passes []timeline[mean]
}

func (f *timeFigure) add(pass int, start int64, place func(int64) int64, values []float64) {
	f.Lock()
	defer f.Unlock()
	line := at(&f.passes, pass)
	for i, value := range values {
		if where := place(start + int64(i)); !math.IsNaN(value) && !math.IsInf(value, 0) {
			line.bin(where, (*mean).add).add(mean{value, float64(where), 1})
		}
	}
}

func (b *timePlot[T]) NewFigure(name string) graph.Figure {
	f := &timeFigure{}
	f.open(b.picture, name, func() plot.Figure {
		chart := plot.Chart{Title: f.title, X: timeAxis(b.timelineRate), Y: plot.Axis{Label: "value", Unit: b.Unit}}
		_, isPower := any(b).(*timePlot[complex64])
		if isPower {
			chart.Y = plot.Axis{Label: "power", Unit: "dB"}
		}
		for pass, line := range f.passes {
			series := plot.Series{Name: named("", pass, len(f.passes))}
			for _, bin := range line.bins {
				value := bin.sum / bin.count
				if isPower {
					value = decibels(value)
				}
				if bin.count > 0 {
					series.X, series.Y = append(series.X, seconds(bin.places/bin.count, b.timelineRate)), append(series.Y, value)
				}
			}
			chart.Series = append(chart.Series, series)
		}
		return chart
	})
	return f
}
