package plot

import (
	"math"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Chart shows series on common axes. Series with names get a legend, below the axes.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	Square bool // the same range and length on both axes, as a constellation needs
}

// A Series is one curve or one cloud of points. A line breaks at a point that cannot be shown.
type Series struct {
	Name string
	X, Y []float64 // without X, points count from 0
	// Low and High, if given, are an interval about each Y. Where Y cannot be shown but High can,
	// as for an error rate of 0 on a log axis, an arrow down from High marks the upper bound.
	Low, High []float64
	Style     Style
	Color     int // a place in the palette, from 1, for series that belong together; 0 follows the order of the series
}

// A Style is a way to draw a series.
type Style int

// The styles.
const (
	Curve   Style = iota // a line, with markers if the points are few
	Line                 // a plain line: a spectrum or a waveform
	Dashed               // a dashed line: theory or a limit
	Markers              // markers alone
	Dots                 // small translucent dots: a scatter plot
)

func (ch Chart) size() (width, height vg.Length) {
	width, height = pageWidth, pageHeight
	if ch.Square {
		width, height = 4.4*vg.Inch, 4.4*vg.Inch
	}
	return width, height + newLegend(ch.traces(), width-2*margin).height()
}

func (ch Chart) traces() []trace {
	traces := make([]trace, len(ch.Series))
	for i, s := range ch.Series {
		traces[i] = newTrace(s, i)
	}
	return traces
}

func (ch Chart) scales(traces []trace) (x, y scale) {
	var xs, ys [][]float64
	for _, t := range traces {
		xs, ys = append(xs, t.X), append(ys, t.Y)
	}
	reach := Axis{}.over(0.25, ys...)
	for _, t := range traces {
		ys = append(ys, t.endsInView(ch.Y, reach))
	}
	if ch.Square {
		xs = append(xs, ys...)
		ys = xs
	}
	x, y = ch.X.over(0.04, xs...), ch.Y.over(0.04, ys...)
	if y.Log && ch.Y.Min >= ch.Y.Max {
		// Down to a labelled line, if one is near.
		if decade := math.Pow(10, math.Floor(math.Log10(y.Min))); y.Min < 4*decade {
			y.Min = decade
		}
	}
	return x, y
}

func (ch Chart) draw(c draw.Canvas) {
	traces := ch.traces()
	key := newLegend(traces, c.Size().X)
	key.draw(c)
	c.Min.Y += key.height()

	x, y := ch.scales(traces)
	p := newPlot(fit(ch.Title, 11, c.Size().X), x, y)
	if ch.Square {
		inside := p.DataCanvas(c).Size()
		c.Max.X -= max(inside.X-inside.Y, 0)
		c.Max.Y -= max(inside.Y-inside.X, 0)
	}
	p.Add(painter(func(c draw.Canvas) {
		a := area{c, x, y}
		a.grid()
		for _, t := range traces {
			t.draw(a)
		}
		outline(c)
	}))
	p.Draw(c)
}

// A painter fills the space between the axes.
type painter func(draw.Canvas)

func (paint painter) Plot(c draw.Canvas, _ *gonum.Plot) { paint(c) }

// An area is the space between the axes.
type area struct {
	draw.Canvas
	x, y scale
}

// at places a point, holding far ones near enough for clipping to stay accurate.
func (a area) at(x, y float64) vg.Point {
	near := func(share float64) float64 { return min(max(share, -1e6), 1e6) }
	return vg.Point{X: a.X(near(a.x.share(x))), Y: a.Y(near(a.y.share(y)))}
}

func (a area) grid() {
	style := func(t gonum.Tick) draw.LineStyle {
		if t.IsMinor() {
			return minorLine
		}
		return gridLine
	}
	for _, t := range a.y.ticks() {
		y := a.Y(a.y.share(t.Value))
		a.StrokeLine2(style(t), a.Min.X, y, a.Max.X, y)
	}
	for _, t := range a.x.ticks() {
		x := a.X(a.x.share(t.Value))
		a.StrokeLine2(style(t), x, a.Min.Y, x, a.Max.Y)
	}
}
