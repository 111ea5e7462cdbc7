package findings

import (
	"math"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/experiment"
	"github.com/flowrun/flowrun/internal/plot"
	"github.com/flowrun/flowrun/internal/units"
)

// A grid is one metric at every point, with the first axis changing fastest.
type grid struct {
	experiment.Metric        // a specimen
	label             string // its name, without the block if no other has such a metric
	axes              []experiment.Axis
	cells             []experiment.Metric
}

func newGrid(r *experiment.Result, specimen experiment.Metric) grid {
	g := grid{Metric: specimen, label: shortName(specimen.Name), axes: r.Vary}
	if slices.ContainsFunc(r.Points[0].Metrics, func(m experiment.Metric) bool { return m.Name != g.Name && shortName(m.Name) == g.label }) {
		g.label = g.Name
	}
	for _, p := range r.Points {
		g.cells = append(g.cells, p.Metric(specimen.Name))
	}
	return g
}

// size is the number of points that the axes span.
func size(axes []experiment.Axis) int {
	n := 1
	for _, axis := range axes {
		n *= len(axis.Values)
	}
	return n
}

// valuesAt are those of the point with that number.
func valuesAt(axes []experiment.Axis, point int) (values []string) {
	for _, axis := range axes {
		values, point = append(values, axis.Values[point%len(axis.Values)]), point/len(axis.Values)
	}
	return values
}

// best removes an axis, keeping the cell along it whose value times sign is highest.
func (g grid) best(name string, sign float64) grid {
	at := slices.IndexFunc(g.axes, func(a experiment.Axis) bool { return a.Name == name })
	if at < 0 {
		return g
	}
	stride, length := size(g.axes[:at]), len(g.axes[at].Values)
	reduced := grid{Metric: g.Metric, label: g.label, axes: slices.Delete(slices.Clone(g.axes), at, at+1)}
	for i := range len(g.cells) / length {
		first := i/stride*stride*length + i%stride
		best := g.cells[first]
		for k := range length {
			if m := g.cells[first+k*stride]; sign*m.Total.Value > sign*best.Total.Value || math.IsNaN(best.Total.Value) {
				best = m
			}
		}
		reduced.cells = append(reduced.cells, best)
	}
	return reduced
}

// withoutFixed removes the axes that have a single value.
func (g grid) withoutFixed() grid {
	g.axes = slices.DeleteFunc(slices.Clone(g.axes), func(a experiment.Axis) bool { return len(a.Values) == 1 })
	return g
}

// axisFor labels an axis, with the unit that the name ends in.
func axisFor(name string) plot.Axis {
	for suffix, unit := range map[string]string{"_db": "dB", "_hz": "Hz", "_ppm": "ppm"} {
		if label, ok := strings.CutSuffix(name, suffix); ok {
			return plot.Axis{Label: inWords(label), Unit: unit}
		}
	}
	return plot.Axis{Label: inWords(name)}
}

var acronyms = []string{"ber", "bler", "cfo", "evm", "ki", "papr", "qam", "ser", "sfo", "si", "sinr", "snr"}

// inWords writes a name as a paper would.
func inWords(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return r == '_' || r == '.' })
	for i, word := range words {
		if word == "ebn0" {
			words[i] = "Eb/N0"
		} else if slices.Contains(acronyms, word) {
			words[i] = strings.ToUpper(word)
		}
	}
	return strings.Join(words, " ")
}

// numbers returns the values as numbers, or nil unless all are. A fraction, such as a code rate, is a name.
func numbers(values []string) []float64 {
	list := make([]float64, len(values))
	for i, value := range values {
		var err error
		if list[i], err = units.Parse(value, ""); err != nil || strings.Contains(value, "/") {
			return nil
		}
	}
	return list
}

// xAxis places the values of a varied name: as numbers, on a log scale if they crowd at the low end, or else as names.
func xAxis(varied experiment.Axis) (axis plot.Axis, x []float64) {
	axis, x = axisFor(varied.Name), numbers(varied.Values)
	if x == nil {
		axis.Names = varied.Values
		for i := range varied.Values {
			x = append(x, float64(i))
		}
		return axis, x
	}
	sorted := slices.Sorted(slices.Values(x))
	low, middle, high := sorted[0], sorted[(len(x)-1)/2], sorted[len(x)-1]
	axis.Log = axis.Unit != "dB" && len(x) > 2 && low > 0 && high >= 30*low && middle < high/4
	return axis, x
}
