package graph

import (
	"math"

	"github.com/flowrun/flowrun/internal/wire"
)

// MetricKind says how the two sums of a metric give its value.
type MetricKind string

// The kinds of metric, one for each field type.
const (
	KindCount    MetricKind = "count"
	KindMean     MetricKind = "mean"
	KindRate     MetricKind = "rate"
	KindDecibels MetricKind = "decibels"
	KindPercent  MetricKind = "percent"
	KindPeak     MetricKind = "peak"
)

type metric struct{ cell *wire.Cell }

func (m *metric) bind(cell *wire.Cell) { m.cell = cell }

// add leaves out what is not finite, so that one bad frame cannot wipe out a whole run's sums.
func (m *metric) add(sum, weight float64) {
	if both := sum + weight; !math.IsNaN(both) && !math.IsInf(both, 0) {
		m.cell.Add(sum, weight)
	}
}

type metricField interface {
	bind(cell *wire.Cell)
	kind() MetricKind
}

type (
	// Count is a metric that adds up.
	Count struct{ metric }
	// Mean is a weighted average.
	Mean struct{ metric }
	// Rate is a share of errors among attempts. Sweeps give it a confidence interval.
	Rate struct{ metric }
	// Decibels is a ratio of two summed powers, in dB.
	Decibels struct{ metric }
	// Percent is the root of a ratio of two summed powers, in percent, as EVM is.
	Percent struct{ metric }
	// Peak is the largest value seen.
	Peak struct{ metric }
)

// Add counts n more.
func (m *Count) Add(n int) { m.add(float64(n), 0) }

// Add averages in a value with the given weight.
func (m *Mean) Add(value, weight float64) { m.add(value*weight, weight) }

// Add counts errors among attempts.
func (m *Rate) Add(errors, attempts int) { m.add(float64(errors), float64(attempts)) }

// Add adds energy above and below the line.
func (m *Decibels) Add(above, below float64) { m.add(above, below) }

// Add adds the energy of the error and of the signal.
func (m *Percent) Add(errorEnergy, signalEnergy float64) { m.add(errorEnergy, signalEnergy) }

// Add offers a value.
func (m *Peak) Add(value float64) {
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		m.cell.Raise(value)
	}
}

func (*Count) kind() MetricKind    { return KindCount }
func (*Mean) kind() MetricKind     { return KindMean }
func (*Rate) kind() MetricKind     { return KindRate }
func (*Decibels) kind() MetricKind { return KindDecibels }
func (*Percent) kind() MetricKind  { return KindPercent }
func (*Peak) kind() MetricKind     { return KindPeak }

// Reading is what one metric of one block has gathered.
type Reading struct {
	Block  string     `json:"block"`
	Name   string     `json:"name"`
	Kind   MetricKind `json:"kind"`
	Unit   string     `json:"unit,omitempty"`
	Sum    float64    `json:"sum"`
	Weight float64    `json:"weight"`
	// Passes, for a block in a loop, holds the totals after pass 0, 1, …;
	// a frame that stopped early counts as its last pass.
	Passes []Sums `json:"passes,omitempty"`
}

// Sums are the two totals behind a metric.
type Sums struct {
	Sum    float64 `json:"sum"`
	Weight float64 `json:"weight"`
}

// decibelRange stands in for infinity, so that a perfect result stays a number.
const decibelRange = 300

// Value is the metric as users see it, or NaN if nothing was measured.
func (r Reading) Value() float64 {
	switch {
	case r.Kind == KindCount:
		return r.Sum
	case r.Kind == KindDecibels:
		return min(max(10*math.Log10(r.Sum/r.Weight), -decibelRange), decibelRange)
	case r.Weight == 0:
		return math.NaN()
	case r.Kind == KindPercent:
		return 100 * math.Sqrt(r.Sum/r.Weight)
	}
	return r.Sum / r.Weight
}

// AtPass is the reading after the given pass of the block's loop, or after its last.
func (r Reading) AtPass(pass int) Reading {
	if len(r.Passes) > 0 {
		sums := r.Passes[min(pass, len(r.Passes)-1)]
		r.Sum, r.Weight, r.Passes = sums.Sum, sums.Weight, nil
	}
	return r
}

// Merge returns the reading of both runs taken together.
func (r Reading) Merge(other Reading) Reading {
	combine := func(a, b Sums) Sums {
		switch {
		case r.Kind != KindPeak:
			return Sums{a.Sum + b.Sum, a.Weight + b.Weight}
		case a.Weight == 0 || b.Weight > 0 && b.Sum > a.Sum:
			return b
		}
		return a
	}
	at := func(passes []Sums, pass int) Sums {
		if len(passes) == 0 {
			return Sums{}
		}
		return passes[min(pass, len(passes)-1)]
	}
	var passes []Sums
	for pass := range max(len(r.Passes), len(other.Passes)) {
		passes = append(passes, combine(at(r.Passes, pass), at(other.Passes, pass)))
	}
	total := combine(Sums{r.Sum, r.Weight}, Sums{other.Sum, other.Weight})
	r.Sum, r.Weight, r.Passes = total.Sum, total.Weight, passes
	return r
}
