package plots

import (
	"cmp"
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
	"github.com/flowrun/flowrun/internal/welch"
)

// analysis holds the parameters of the plots that show frequency.
type analysis struct {
	Size    int     `default:"512" min:"8" max:"16384" unit:"samples" doc:"length of a segment, and the number of frequency bins"`
	Window  string  `default:"hann" choices:"hann,hamming,blackman,flat_top,rectangular" doc:"taper of each segment"`
	RangeDB float64 `default:"120" min:"1" max:"400" unit:"dB" doc:"most that the scale reaches below the highest value"`
}

// axes are those of frequency and density for a sample rate, which may be unknown.
func (a analysis) axes(rate float64) (frequency, density plot.Axis) {
	if rate == 0 {
		return plot.Axis{Label: "frequency", Unit: "cycles per sample", Min: -0.5, Max: 0.5}, plot.Axis{Label: "power density", Unit: "dB per cycle/sample"}
	}
	return plot.Axis{Label: "frequency", Unit: "Hz", Min: -rate / 2, Max: rate / 2}, plot.Axis{Label: "power density", Unit: "dB/Hz"}
}

// limit narrows an axis if the levels span more than RangeDB.
func (a analysis) limit(axis *plot.Axis, levels [][]float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, level := range slices.Concat(levels...) {
		if !math.IsNaN(level) {
			low, high = min(low, level), max(high, level)
		}
	}
	if high-low > a.RangeDB {
		axis.Min, axis.Max = high-a.RangeDB, high+0.04*a.RangeDB
	}
}

// average sums periodograms.
type average struct {
	sum   []float64
	count float64
}

// add adds the sum of count periodograms, or takes it away if sign is −1.
func (a *average) add(sum []float64, count, sign float64) {
	if a.sum == nil && sum != nil {
		a.sum = make([]float64, len(sum))
	}
	for i, power := range sum {
		a.sum[i] += sign * power
	}
	a.count += sign * count
}

// levels is the mean density in dB.
func (a average) levels(rate float64) []float64 {
	levels := make([]float64, len(a.sum))
	for i, power := range a.sum {
		levels[i] = decibels(power / a.count / cmp.Or(rate, 1))
	}
	return levels
}

type spectrumPlot struct {
	several[complex64]
	picture
	analysis

	estimators [mostInputs]*welch.Estimator
	before     [mostInputs]average // of this frame's previous pass
}

func init() {
	graph.Register("spectrum_plot", `Plots the mean power spectrum of up to four signals on one chart.
It averages segments that overlap by half (Welch's method). In a loop, an input that changes gets a curve for each of the
first 16 passes; a frame that stopped early counts as its last pass, as it does for metrics.`, &spectrumPlot{})
}

func (b *spectrumPlot) Check(setup *graph.Setup) error {
	return cmp.Or(b.picture.Check(setup), b.checkLabels())
}

func (b *spectrumPlot) Run(env *graph.Env) error {
	if env.Pass() >= mostPasses {
		return nil
	}
	var now [mostInputs]average
	gather := func(input int) welch.Receiver {
		return func(_ int64, power []float64) { now[input].add(power, 1, 1) }
	}
	b.readAll(func(input int, _ int64, items []complex64) {
		if b.estimators[input] == nil {
			b.estimators[input] = welch.New(b.Size, b.Window)
		}
		b.estimators[input].Add(items, gather(input))
	})
	figure := env.Figure().(*spectrumFigure)
	figure.Lock()
	defer figure.Unlock()
	for input, estimator := range b.estimators {
		if estimator != nil {
			estimator.End(gather(input))
		}
		if !env.Warm() {
			b.before[input] = average{}
		}
		if before := b.before[input]; !slices.Equal(now[input].sum, before.sum) {
			change := at(&figure.changes[input], env.Pass())
			change.add(now[input].sum, now[input].count, 1)
			change.add(before.sum, before.count, -1)
		}
	}
	b.before = now
	return nil
}

// spectrumFigure keeps what each pass changed, so that a frame that has stopped stays in the later curves.
type spectrumFigure struct {
	canvas
	block   *spectrumPlot
	changes [mostInputs][]average
}

func (b *spectrumPlot) NewFigure(name string) graph.Figure {
	f := &spectrumFigure{block: b}
	f.open(b.picture, name, f.chart)
	return f
}

func (f *spectrumFigure) chart() plot.Figure {
	b, widest := f.block, 0.0
	for _, in := range b.inputs() {
		widest = max(widest, in.Rate())
	}
	chart := plot.Chart{Title: f.title}
	chart.X, chart.Y = b.axes(widest)
	var levels [][]float64
	for input, changes := range f.changes {
		rate := cmp.Or(b.inputs()[input].Rate(), widest)
		frequencies := make([]float64, b.Size)
		for i := range frequencies {
			frequencies[i] = float64(i-b.Size/2) / float64(b.Size) * cmp.Or(rate, 1)
		}
		var total average
		for pass, change := range changes {
			total.add(change.sum, change.count, 1)
			levels = append(levels, total.levels(rate))
			chart.Series = append(chart.Series, plot.Series{
				Name: named(b.label(input), pass, len(changes)), X: frequencies, Y: levels[len(levels)-1], Style: plot.Line,
			})
		}
	}
	b.limit(&chart.Y, levels)
	return chart
}
