package plot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// fewPoints is the most points of a Curve that get markers and error bars; more get a band.
const fewPoints = 45

// A trace is a series with its pens.
type trace struct {
	Series
	line   draw.LineStyle  // no width: no line
	marker draw.GlyphStyle // no shape: no markers
}

func newTrace(s Series, place int) trace {
	if s.X == nil {
		s.X = make([]float64, len(s.Y))
		for i := range s.X {
			s.X[i] = float64(i)
		}
	}
	n := min(len(s.X), len(s.Y))
	s.X, s.Y = s.X[:n], s.Y[:n]
	if len(s.Low) < n || len(s.High) < n {
		s.Low, s.High = nil, nil
	}
	ink := palette[place%len(palette)]
	if s.Color > 0 {
		ink = palette[(s.Color-1)%len(palette)]
	}
	t := trace{Series: s, line: draw.LineStyle{Color: ink, Width: 1.3}, marker: draw.GlyphStyle{Color: ink, Radius: 2.6}}
	switch {
	case s.Style == Dots:
		if n > 200 {
			ink.A = 130
		}
		t.line.Width, t.marker = 0, draw.GlyphStyle{Color: ink, Radius: 1.1, Shape: draw.CircleGlyph{}}
	case s.Style == Markers:
		t.line.Width, t.marker.Shape = 0, markers[place%len(markers)]
	case s.Style == Dashed:
		t.line.Width, t.line.Dashes = 1, []vg.Length{4, 2.5}
	case s.Style == Curve && n <= fewPoints:
		t.marker.Shape = markers[place%len(markers)]
	case n > 200:
		t.line.Width = 0.8
	}
	return t
}

// endsInView returns the ends of the intervals, as far as the axis should make room for them: within reach,
// or on a log axis within a factor. One very wide interval would otherwise squeeze all the curves together.
func (t trace) endsInView(axis Axis, reach scale) (ends []float64) {
	for i := 0; t.Low != nil && i < len(t.Y); i++ {
		switch y := t.Y[i]; {
		case t.Style == Markers && !axis.Log: // no curve to lose, and the overlap is the point
			ends = append(ends, t.Low[i], t.High[i])
		case !axis.Log:
			ends = append(ends, max(t.Low[i], reach.Min), min(t.High[i], reach.Max))
		case axis.shows(y):
			ends = append(ends, max(t.Low[i], y/3), min(t.High[i], 3*y))
		default:
			ends = append(ends, t.High[i]/1.5, t.High[i]) // the arrow
		}
	}
	return ends
}

func (t trace) draw(a area) {
	if t.High != nil {
		t.drawIntervals(a)
	}
	var run []vg.Point
	endRun := func() {
		if t.line.Width > 0 && len(run) > 1 {
			a.StrokeLines(t.line, a.ClipLinesXY(thin(run))...)
		}
		run = run[:0]
	}
	for i, x := range t.X {
		if !a.x.shows(x) || !a.y.shows(t.Y[i]) {
			endRun()
			continue
		}
		run = append(run, a.at(x, t.Y[i]))
		if t.marker.Shape != nil {
			a.DrawGlyph(t.marker, run[len(run)-1])
		}
	}
	endRun()
}

// thin keeps only the ends and extremes of the points within each quarter point of width.
func thin(line []vg.Point) []vg.Point {
	var kept []vg.Point
	for len(line) > 0 {
		n, low, high := 1, 0, 0
		for ; n < len(line) && math.Abs(float64(line[n].X-line[0].X)) < 0.25; n++ {
			if line[n].Y < line[low].Y {
				low = n
			}
			if line[n].Y > line[high].Y {
				high = n
			}
		}
		last := -1
		for _, i := range []int{0, min(low, high), max(low, high), n - 1} {
			if i > last {
				kept, last = append(kept, line[i]), i
			}
		}
		line = line[n:]
	}
	return kept
}

func (t trace) drawIntervals(a area) {
	pen := draw.LineStyle{Color: t.line.Color, Width: 0.7}
	stroke := func(points ...vg.Point) { a.StrokeLines(pen, a.ClipLinesXY(points)...) }
	beside := func(p vg.Point, dx, dy vg.Length) vg.Point { return p.Add(vg.Point{X: dx, Y: dy}) }
	faint := color.NRGBAModel.Convert(pen.Color).(color.NRGBA) // so that wide intervals do not hide the curves
	if faint.A = 140; len(t.X) > fewPoints {
		faint.A, pen.Width = 80, max(a.Size().X/vg.Length(len(t.X))/2, 0.5)
	}
	for i, x := range t.X {
		if !a.x.shows(x) || !a.y.shows(t.High[i]) || math.IsNaN(t.Low[i]) {
			continue
		}
		top := a.at(x, t.High[i])
		if pen.Color = faint; !a.y.shows(t.Y[i]) {
			pen.Color = t.line.Color
			tip := beside(top, 0, -min(9, max(top.Y-a.Min.Y, 3)))
			stroke(beside(top, -3, 0), beside(top, 3, 0))
			stroke(top, tip)
			stroke(beside(tip, -2.5, 3.5), tip, beside(tip, 2.5, 3.5))
			continue
		}
		bottom := vg.Point{X: top.X, Y: a.Min.Y - 1}
		if a.y.shows(t.Low[i]) {
			bottom = a.at(x, t.Low[i])
		}
		stroke(bottom, top)
		if len(t.X) <= fewPoints {
			stroke(beside(top, -2, 0), beside(top, 2, 0))
			stroke(beside(bottom, -2, 0), beside(bottom, 2, 0))
		}
	}
}
