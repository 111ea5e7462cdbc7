package plots

import (
	"cmp"
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
)

type metricPlot struct {
	Metrics []string `is:"required" example:"level.power_db" doc:"what to plot, each as BLOCK.METRIC"`
	picture
}

func init() {
	graph.Register("metric_plot", `Plots metrics of other blocks against the signal's time.
It has no ports. A point is what was measured on one frame or chunk, or on as many as keep the curve within 512 points.
Metrics of different units get separate panels. A metric from inside a loop shows the kept pass.`, &metricPlot{})
}

func (b *metricPlot) Check(setup *graph.Setup) error {
	const most = 12
	if len(b.Metrics) == 0 || len(b.Metrics) > most {
		return graph.BadParam("metrics", "name from 1 to %d, not %d", most, len(b.Metrics))
	}
	setup.Watch("metrics", b.Metrics...)
	return b.picture.Check(setup)
}

// Run has nothing to do: the engine hands the metrics to the figure.
func (*metricPlot) Run(*graph.Env) error { return nil }

// stretch is a bin of a timeline.
type stretch struct {
	reading graph.Reading
	middle  mean
}

func (s *stretch) add(other stretch) {
	if other.middle.count > 0 {
		s.reading = other.reading.Merge(s.reading)
		s.middle.add(other.middle)
	}
}

type history struct {
	timeline[stretch]
	rate float64
}

type metricFigure struct {
	canvas
	names     []string
	histories []history
}

func (b *metricPlot) NewFigure(name string) graph.Figure {
	f := &metricFigure{names: b.Metrics, histories: make([]history, len(b.Metrics))}
	f.open(b.picture, name, f.panels)
	return f
}

func (f *metricFigure) Measured(i int, start, end int64, rate float64, reading graph.Reading) {
	f.Lock()
	defer f.Unlock()
	h, middle := &f.histories[i], (start+end)/2
	h.rate, reading.Passes = rate, nil
	h.bin(middle, (*stretch).add).add(stretch{reading, mean{places: float64(middle), count: 1}})
}

func (f *metricFigure) panels() plot.Figure {
	var charts []plot.Chart
	for i, h := range f.histories {
		series, total := plot.Series{Name: f.names[i]}, graph.Reading{}
		for _, bin := range h.bins {
			if bin.middle.count == 0 {
				continue
			}
			total = bin.reading.Merge(total)
			value := bin.reading.Value()
			if total.Kind == graph.KindCount { // a count per bin would depend on the bins' width
				value = total.Value()
			} else if total.Kind == graph.KindDecibels && bin.reading.Sum == 0 {
				value = math.NaN() // silence has no level
			}
			series.X, series.Y = append(series.X, seconds(bin.middle.places/bin.middle.count, h.rate)), append(series.Y, value)
		}
		chart := plot.Chart{Title: f.title, X: timeAxis(h.rate), Y: valueAxis(total)}
		same := slices.IndexFunc(charts, func(c plot.Chart) bool {
			return c.X.Unit == chart.X.Unit && c.Y.Unit == chart.Y.Unit && c.Y.Label == chart.Y.Label
		})
		if same < 0 {
			same, charts = len(charts), append(charts, chart)
		}
		charts[same].Series = append(charts[same].Series, series)
	}
	var panels plot.Panels
	for _, chart := range charts {
		panels = append(panels, chart)
	}
	return panels
}

func valueAxis(r graph.Reading) plot.Axis {
	labels := map[graph.MetricKind]string{graph.KindCount: "count so far", graph.KindRate: "rate", graph.KindDecibels: "level"}
	return plot.Axis{Label: cmp.Or(labels[r.Kind], "value"), Unit: r.Unit}
}
