package plots

import (
	"cmp"
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
)

type constellationPlot struct {
	several[complex64]
	picture
	Points int     `default:"20000" min:"1" max:"200000" doc:"most points in a panel, drawn evenly from the whole run"`
	Reach  float64 `min:"0" doc:"end of both axes; 0 fits all but the farthest points"`
}

func init() {
	graph.Register("constellation_plot", `Plots symbols in the complex plane, with a panel for each of up to four inputs.
All panels share one scale. In a loop, up to six of the first 16 passes get a panel, with the frames that made that pass.`, &constellationPlot{})
}

func (b *constellationPlot) Check(setup *graph.Setup) error {
	return cmp.Or(b.picture.Check(setup), b.checkLabels())
}

func (b *constellationPlot) Run(env *graph.Env) error {
	if env.Pass() >= mostPasses {
		return nil
	}
	figure := env.Figure().(*constellationFigure)
	frame, _ := env.Frame()
	b.readAll(func(input int, start int64, items []complex64) {
		figure.Lock()
		defer figure.Unlock()
		at(&figure.samples[input], env.Pass()).add(items, scramble(uint64(frame))+uint64(start), b.Points)
	})
	return nil
}

// sample keeps the points whose places draw the lowest lots. That is an even choice
// which does not depend on the order or the pieces in which they come.
type sample struct {
	points []drawn
	cutoff uint64 // no higher lot can be among the lowest; 0 until there have been enough
}

type drawn struct {
	lot   uint64
	point complex64
}

func (s *sample) add(items []complex64, place uint64, most int) {
	for i, z := range items {
		if lot := scramble(place + uint64(i)); s.cutoff == 0 || lot < s.cutoff {
			if s.points = append(s.points, drawn{lot, z}); len(s.points) > 2*most {
				s.trim(most)
			}
		}
	}
}

func (s *sample) trim(most int) {
	slices.SortFunc(s.points, func(a, b drawn) int { return cmp.Compare(a.lot, b.lot) })
	if len(s.points) > most {
		s.points, s.cutoff = s.points[:most], s.points[most].lot
	}
}

// scramble is the output function of SplitMix64.
func scramble(x uint64) uint64 {
	x = (x + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

type constellationFigure struct {
	canvas
	block   *constellationPlot
	samples [mostInputs][]sample // by pass
}

func (b *constellationPlot) NewFigure(name string) graph.Figure {
	f := &constellationFigure{block: b}
	f.open(b.picture, name, f.panels)
	return f
}

func (f *constellationFigure) panels() plot.Figure {
	const mostPanels = 6
	var clouds []plot.Cloud
	reach := 0.0
	for input, passes := range f.samples {
		for _, pass := range spread(len(passes), mostPanels) {
			passes[pass].trim(f.block.Points)
			cloud := plot.Cloud{Title: panelTitle(f.title, named(f.block.label(input), pass, len(passes)))}
			for _, d := range passes[pass].points {
				cloud.Points = append(cloud.Points, d.point)
			}
			clouds, reach = append(clouds, cloud), max(reach, reachOf(cloud.Points))
		}
	}
	if clouds == nil {
		return plot.Cloud{Title: f.title}
	}
	var panels plot.Panels
	for _, cloud := range clouds {
		cloud.Reach = cmp.Or(f.block.Reach, reach)
		panels = append(panels, cloud)
	}
	return panels
}

// reachOf leaves out the farthest point in 200, so that a few strays cannot shrink the rest to a dot.
func reachOf(points []complex64) float64 {
	sizes := []float64{0}
	for _, z := range points {
		if size := max(math.Abs(float64(real(z))), math.Abs(float64(imag(z)))); size <= math.MaxFloat32 {
			sizes = append(sizes, size)
		}
	}
	slices.Sort(sizes)
	return 1.15 * sizes[len(sizes)-1-len(sizes)/200]
}
