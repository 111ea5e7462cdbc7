package plot

import (
	"image/color"
	"math"
	"strings"
	"unicode"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// palette holds Okabe and Ito's colours, which stay apart under colour blindness, less the faint yellow.
var palette = []color.NRGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

// markers and palette have coprime lengths, so 42 series differ in one or the other.
var markers = []draw.GlyphDrawer{
	draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}, draw.CrossGlyph{},
}

var (
	frameLine = draw.LineStyle{Color: color.Gray{60}, Width: 0.6}
	gridLine  = draw.LineStyle{Color: color.Gray{215}, Width: 0.5}
	minorLine = draw.LineStyle{Color: color.Gray{238}, Width: 0.4}
	missing   = color.NRGBA{225, 225, 225, 255}
)

// ramp samples viridis, whose lightness rises evenly.
var ramp = [][3]float64{
	{68, 1, 84}, {71, 45, 123}, {59, 82, 139}, {44, 114, 142}, {33, 145, 140},
	{40, 174, 128}, {94, 201, 98}, {173, 220, 48}, {253, 231, 37},
}

// shade returns the colour at t, from 0 to 1, along the ramp.
func shade(t float64) color.NRGBA {
	if math.IsNaN(t) {
		return missing
	}
	t = min(max(t, 0), 1) * float64(len(ramp)-1)
	i := min(int(t), len(ramp)-2)
	mix := func(k int) uint8 { return uint8(ramp[i][k] + (t-float64(i))*(ramp[i+1][k]-ramp[i][k]) + 0.5) }
	return color.NRGBA{mix(0), mix(1), mix(2), 255}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func lettering(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{Color: color.Black, Font: sans(size), XAlign: x, YAlign: y, Handler: plainText}
}

// fit makes s one line that XML can hold, shortened to width when set in the given size.
func fit(s string, size, width vg.Length) string {
	const longest = 300
	var line []rune
	for _, r := range s {
		if !unicode.IsGraphic(r) {
			r = ' '
		}
		if line = append(line, r); len(line) == longest {
			break
		}
	}
	style := lettering(size, 0, 0)
	if style.Width(string(line)) <= width {
		return string(line)
	}
	for len(line) > 1 && style.Width(string(line)+"…") > width {
		line = line[:len(line)-1]
	}
	return strings.TrimSpace(string(line)) + "…"
}

// newPlot returns empty axes in the house style.
func newPlot(title string, x, y scale) *gonum.Plot {
	p := gonum.New()
	p.BackgroundColor = nil
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = fit(title, 11, pageWidth-4*margin), sans(11), 8
	x.apply(&p.X, pageWidth-8*margin)
	y.apply(&p.Y, pageHeight-8*margin)
	return p
}

func outline(c draw.Canvas) {
	c.SetLineStyle(frameLine)
	c.Stroke(c.Path())
}
