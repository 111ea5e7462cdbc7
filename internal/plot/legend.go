package plot

import (
	"fmt"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	legendRow    = vg.Length(13)
	legendSample = vg.Length(20)
	legendGap    = vg.Length(12)
	mostEntries  = 42
)

// A legend lists the named traces in columns under the axes, where it can hide nothing.
type legend struct {
	entries []trace
	columns int
	column  vg.Length
}

func newLegend(traces []trace, width vg.Length) legend {
	l := legend{columns: 1}
	for _, t := range traces {
		if t.Name != "" {
			l.entries = append(l.entries, t)
		}
	}
	if more := len(l.entries) - mostEntries; more > 0 {
		l.entries = append(l.entries[:mostEntries], trace{Series: Series{Name: fmt.Sprintf("and %d more", more)}})
	}
	for i, t := range l.entries {
		l.entries[i].Name = fit(t.Name, 9, width-legendSample-legendGap-4)
		l.column = max(l.column, lettering(9, 0, 0).Width(l.entries[i].Name)+legendSample+legendGap+4)
	}
	if len(l.entries) > 0 {
		l.columns = max(int(width/l.column), 1)
		l.columns = (len(l.entries) + l.rows() - 1) / l.rows()
	}
	return l
}

func (l legend) rows() int { return (len(l.entries) + l.columns - 1) / l.columns }

func (l legend) height() vg.Length {
	if len(l.entries) == 0 {
		return 0
	}
	return vg.Length(l.rows())*legendRow + 6
}

func (l legend) draw(c draw.Canvas) {
	left := c.Center().X - (vg.Length(l.columns)*l.column-legendGap)/2
	for i, t := range l.entries {
		x := left + vg.Length(i/l.rows())*l.column
		y := c.Min.Y + (vg.Length(l.rows()-i%l.rows())-0.5)*legendRow
		if t.line.Width > 0 {
			t.line.Width = max(t.line.Width, 1)
			c.StrokeLine2(t.line, x, y, x+legendSample, y)
		}
		if t.marker.Shape != nil {
			t.marker.Radius = 2.6
			c.DrawGlyphNoClip(t.marker, vg.Point{X: x + legendSample/2, Y: y})
		}
		c.FillText(lettering(9, text.XLeft, text.YCenter), vg.Point{X: x + legendSample + 4, Y: y + 0.8}, t.Name)
	}
}
