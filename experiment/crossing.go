package experiment

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/interp"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/units"
)

// A Crossing is where one curve reaches a target.
type Crossing struct {
	Metric string   `json:"metric"`
	Target float64  `json:"target"`
	Values []string `json:"values"` // of the curve, along each axis after the first
	// At is the place on the first axis, interpolated between the points on either side.
	At Estimate `json:"at"`
	// Gain is how much sooner the curve gets there than that with the first value of the second axis:
	// with less signal, or with more interference. It is nil for that curve itself.
	Gain *Estimate `json:"gain,omitempty"`
}

// numbers returns the values as numbers, or nil unless all are.
func numbers(values []string) []float64 {
	list := make([]float64, len(values))
	for i, value := range values {
		var err error
		if list[i], err = units.Parse(value, ""); err != nil {
			return nil
		}
	}
	return list
}

func (r *Result) crossings(targets []Limit) (list []Crossing) {
	if len(targets) == 0 {
		targets = r.defaultTargets()
	}
	x := numbers(r.Vary[0].Values)
	for _, target := range targets {
		var reference Estimate
		for i, curve := range slices.Collect(slices.Chunk(r.Points, len(x))) {
			at, falling := cross(x, curve, target)
			c := Crossing{Metric: target.Metric, Target: target.Value, Values: curve[0].Values[1:], At: at}
			if len(r.Vary) == 1 || i%len(r.Vary[1].Values) == 0 {
				reference = at
			} else if falling {
				c.Gain = gap(reference, at)
			} else {
				c.Gain = gap(at, reference)
			}
			list = append(list, c)
		}
	}
	return list
}

// gap is a − b. Its interval takes the curves as independent, which errs on the wide side, as they share their noise.
func gap(a, b Estimate) *Estimate {
	value := a.Value - b.Value
	return &Estimate{value, value - math.Hypot(a.Value-a.Low, b.High-b.Value), value + math.Hypot(a.High-a.Value, b.Value-b.Low)}
}

// defaultTargets, for several curves over decibels, is the lowest power of ten that the most curves of the leading rate cross.
func (r *Result) defaultTargets() []Limit {
	var names []string
	for _, plot := range r.Plot {
		names = append(names, plot.Metrics...)
	}
	names = append(names, r.Chosen...)
	for _, m := range r.Points[0].Metrics {
		names = append(names, m.Name)
	}
	if r.Plot != nil {
		names = names[:1]
	}
	i := slices.IndexFunc(names, func(name string) bool { return r.Points[0].Metric(name).Kind == graph.KindRate })
	if i < 0 || len(r.Vary) < 2 || !strings.HasSuffix(strings.ToLower(r.Vary[0].Name), "_db") {
		return nil
	}
	var best []Limit
	most := 2
	for power := -1; power >= -12; power-- {
		target, crossed := []Limit{{names[i], math.Pow10(power)}}, 0
		for _, c := range r.crossings(target) {
			if !math.IsNaN(c.At.Value) {
				crossed++
			}
		}
		if crossed >= most {
			best, most = target, crossed
		}
	}
	return best
}

// cross finds where a curve first passes the target, on a log scale for a rate.
// The interval is where the curves of the intervals' ends pass it. Nothing is extrapolated.
func cross(x []float64, curve []Point, target Limit) (at Estimate, falling bool) {
	order := make([]int, len(x))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(x[a], x[b]) })
	order = slices.CompactFunc(order, func(a, b int) bool { return x[a] == x[b] })
	pass := func(pick func(Estimate) float64) (place float64, falling bool) {
		var xs, ys []float64
		for _, i := range order {
			m := curve[i].Metric(target.Metric)
			y := pick(m.Total) - target.Value
			if m.Kind == graph.KindRate {
				y = math.Log(pick(m.Total) / target.Value)
			}
			if !math.IsNaN(y) && !math.IsInf(y, 0) {
				xs, ys = append(xs, x[i]), append(ys, y)
			}
		}
		return firstZero(xs, ys)
	}
	if at.Value, falling = pass(func(e Estimate) float64 { return e.Value }); math.IsNaN(at.Value) {
		return unknown, false
	}
	at.Low, _ = pass(func(e Estimate) float64 { return e.Low })
	at.High, _ = pass(func(e Estimate) float64 { return e.High })
	if !falling {
		at.Low, at.High = at.High, at.Low
	}
	return at, falling
}

// firstZero interpolates with a monotone cubic: a straight line between points 2 dB apart
// would put a waterfall curve more than 0.1 dB too early.
func firstZero(xs, ys []float64) (x float64, falling bool) {
	for i := 1; i < len(xs); i++ {
		if ys[i-1]*ys[i] > 0 || ys[i-1] == ys[i] {
			continue
		}
		var cubic interp.FritschButland
		if cubic.Fit(xs, ys) != nil {
			break
		}
		left, right, falling := xs[i-1], xs[i], ys[i] < ys[i-1]
		for range 50 {
			if middle := (left + right) / 2; cubic.Predict(middle) > 0 == falling {
				left = middle
			} else {
				right = middle
			}
		}
		return left, falling
	}
	return math.NaN(), false
}
