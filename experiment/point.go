package experiment

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/stats"
)

type metric struct {
	Name string           `json:"name"` // BLOCK.METRIC
	Kind graph.MetricKind `json:"kind"`
	Unit string           `json:"unit,omitempty"`
}

// metricsOf lists the metrics in the order of a run's readings.
func metricsOf(g *graph.Graph) (list []metric) {
	byName := map[graph.MetricName]metric{}
	g.Walk(func(n *graph.Node) {
		for _, m := range n.Type.Metrics {
			list = append(list, metric{n.Name + "." + m.Name, m.Kind, m.Unit})
			byName[graph.MetricName{Block: n.Name, Name: m.Name}] = list[len(list)-1]
		}
	})
	for _, export := range g.Exports {
		m := byName[export.From]
		m.Name = export.As.Block + "." + export.As.Name
		list = append(list, m)
	}
	return list
}

func findMetric(list []metric, name string) int {
	return slices.IndexFunc(list, func(m metric) bool { return m.Name == name })
}

// A measurement is what one trial found.
type measurement struct {
	Seconds float64 `json:"seconds"`
	CPU     float64 `json:"cpu"`
	// Sums has for each metric its sum and weight, then those after each pass of its loop.
	Sums [][]float64 `json:"sums"`
}

func (m measurement) fits(metrics []metric) bool {
	return len(m.Sums) == len(metrics) && m.Seconds >= 0 && m.CPU >= 0 &&
		!slices.ContainsFunc(m.Sums, func(sums []float64) bool { return len(sums) < 2 || len(sums)%2 != 0 })
}

// A point is one setting of the varied names, with the totals of its trials.
type point struct {
	index   int
	metrics []metric
	// columns, if not nil, says where a run's readings have each metric:
	// a journal from an earlier release may know fewer than the graph now has.
	columns []int
	group   *group
	member  int    // its place in the group
	id      string // in the journal; empty until it is declared there

	totals  []total
	seconds float64
	cpu     stats.Tally
}

func (pt *point) add(m measurement) {
	if pt.totals == nil {
		pt.totals = make([]total, len(pt.metrics))
	}
	for i, sums := range m.Sums {
		pt.totals[i].add(pt.metrics[i].Kind, sums)
	}
	pt.seconds += m.Seconds
	pt.cpu.Add(m.CPU, 1)
}

// tally returns the total of a metric, or nil if the point has none.
func (pt *point) tally(name string) (*stats.Tally, graph.MetricKind) {
	if i := findMetric(pt.metrics, name); i >= 0 && pt.totals != nil {
		return &pt.totals[i].Tally, pt.metrics[i].Kind
	}
	return nil, ""
}

// A total is one metric over the trials: as kept, and after each pass.
type total struct {
	stats.Tally
	passes []stats.Tally
}

func (t *total) add(kind graph.MetricKind, sums []float64) {
	passes := len(sums)/2 - 1
	for len(t.passes) < passes {
		// Earlier trials had stopped by this pass, so they count as their last.
		earlier := t.Tally
		if len(t.passes) > 0 {
			earlier = t.passes[len(t.passes)-1]
		}
		t.passes = append(t.passes, earlier)
	}
	for pass := range t.passes {
		at := 2 * min(pass+1, passes)
		addTo(&t.passes[pass], kind, sums[at], sums[at+1])
	}
	addTo(&t.Tally, kind, sums[0], sums[1])
}

func addTo(t *stats.Tally, kind graph.MetricKind, sum, weight float64) {
	if kind != graph.KindPeak {
		t.Add(sum, weight)
	} else if weight > 0 && (t.Weight == 0 || sum > t.Sum) {
		t.Sum, t.Weight = sum, weight
	}
}

func valueOf(t *stats.Tally, kind graph.MetricKind) float64 {
	return graph.Reading{Kind: kind, Sum: t.Sum, Weight: t.Weight}.Value()
}

// slopeOf is the derivative of a metric's value by its ratio of sums.
func slopeOf(t *stats.Tally, kind graph.MetricKind) float64 {
	switch kind {
	case graph.KindDecibels:
		return 10 / math.Ln10 / t.Ratio()
	case graph.KindPercent:
		return 50 / math.Sqrt(t.Ratio())
	case graph.KindCount:
		return float64(t.Trials)
	}
	return 1
}

func estimateOf(t *stats.Tally, kind graph.MetricKind) Estimate {
	e := Estimate{valueOf(t, kind), math.NaN(), math.NaN()}
	switch kind {
	case graph.KindRate:
		e.Low, e.High = t.RateInterval()
	case graph.KindMean, graph.KindDecibels:
		margin := t.Margin() * slopeOf(t, kind)
		e.Low, e.High = e.Value-margin, e.Value+margin
	case graph.KindPercent:
		factor := math.Exp(t.Margin() / t.Ratio() / 2)
		e.Low, e.High = e.Value/factor, e.Value*factor
	}
	return e
}
