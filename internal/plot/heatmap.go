package plot

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Heatmap shows a grid of values as colours, with a colour bar. A waterfall is one.
//
// The columns divide X evenly from X.Min to X.Max, and the rows Y, from the bottom up. For a grid
// of uneven or named steps, give the axis Names, one for each column or row. With neither, cells count from 0.
type Heatmap struct {
	Title   string
	X, Y, Z Axis        // Z is the colour bar; values beyond its range take the colour of its end
	Values  [][]float64 // by row, then column; NaN is grey
	Numbers bool        // write each value in its cell, where there is room
}

const (
	barSpace = vg.Length(72)
	barWidth = vg.Length(11)
	// fewCells is the most cells drawn as shapes; a larger grid becomes an image.
	fewCells = 1024
)

func (h Heatmap) size() (width, height vg.Length) { return pageWidth, pageHeight }

func (h Heatmap) draw(c draw.Canvas) {
	columns := 0
	for _, row := range h.Values {
		columns = max(columns, len(row))
	}
	z := h.Z.over(0, h.Values...)
	p := newPlot(h.Title, cellScale(h.X, columns), cellScale(h.Y, len(h.Values)))
	p.Add(painter(func(c draw.Canvas) {
		if columns*len(h.Values) <= fewCells {
			h.drawCells(c, z, columns)
		} else {
			c.DrawImage(c.Rectangle, h.image(z, columns))
		}
		outline(c)
		c.Min.X, c.Max.X = c.Max.X+10, c.Max.X+10+barWidth
		drawBar(c, z)
	}))
	p.Draw(draw.Crop(c, 0, -barSpace, 0, 0))
}

func cellScale(a Axis, cells int) scale {
	a.Log = false
	counted := !(a.Min < a.Max)
	if counted {
		a.Min, a.Max = -0.5, float64(max(cells, 1))-0.5
	}
	s := a.over(0)
	s.whole = counted
	return s
}

// level returns the place of a cell's value on the colour bar, from 0 to 1, or NaN.
func (h Heatmap) level(z scale, row, column int) float64 {
	if column >= len(h.Values[row]) {
		return math.NaN()
	}
	return z.share(min(max(h.Values[row][column], z.Min), z.Max))
}

func (h Heatmap) drawCells(c draw.Canvas, z scale, columns int) {
	cell := vg.Point{X: c.Size().X / vg.Length(columns), Y: c.Size().Y / vg.Length(len(h.Values))}
	for row := range h.Values {
		for column := range columns {
			corner := c.Min.Add(vg.Point{X: cell.X * vg.Length(column), Y: cell.Y * vg.Length(row)})
			// Cells overlap a little, or smoothing would show white seams.
			far := vg.Point{X: min(corner.X+cell.X+0.5, c.Max.X), Y: min(corner.Y+cell.Y+0.5, c.Max.Y)}
			level := h.level(z, row, column)
			c.SetColor(shade(level))
			c.Fill(vg.Rectangle{Min: corner, Max: far}.Path())
			if !h.Numbers || math.IsNaN(level) || math.IsInf(h.Values[row][column], 0) || cell.Y < 9 {
				continue
			}
			style := lettering(7, text.XCenter, text.YCenter)
			if level < 0.6 {
				style.Color = color.White
			}
			for digits := 3; digits >= 2; digits-- {
				if label := number(h.Values[row][column], digits); style.Width(label) < cell.X-2 {
					c.FillText(style, corner.Add(cell.Scale(0.5)), label)
					break
				}
			}
		}
	}
}

// image paints the grid at about the resolution of the page. A pixel that covers several cells
// shows the highest, so that a narrow peak is not lost.
func (h Heatmap) image(z scale, columns int) image.Image {
	const width, height = 720, 520
	span := func(pixel, pixels, cells int) (from, to int) {
		from = pixel * cells / pixels
		return from, max((pixel+1)*cells/pixels, from+1)
	}
	img := image.NewNRGBA(image.Rect(0, 0, width, height))
	for y := range height {
		firstRow, endRow := span(y, height, len(h.Values))
		for x := range width {
			firstColumn, endColumn := span(x, width, columns)
			peak := math.NaN()
			for row := firstRow; row < endRow; row++ {
				for column := firstColumn; column < endColumn; column++ {
					if level := h.level(z, row, column); level > peak || math.IsNaN(peak) {
						peak = level
					}
				}
			}
			img.SetNRGBA(x, height-1-y, shade(peak))
		}
	}
	return img
}

func drawBar(c draw.Canvas, z scale) {
	const steps = 128
	for i := range steps {
		c.SetColor(shade((float64(i) + 0.5) / steps))
		low, high := c.Y(float64(i)/steps), min(c.Y(float64(i+2)/steps), c.Max.Y)
		c.Fill(vg.Rectangle{Min: vg.Point{X: c.Min.X, Y: low}, Max: vg.Point{X: c.Max.X, Y: high}}.Path())
	}
	outline(c)
	style, widest := lettering(9, text.XLeft, text.YCenter), vg.Length(0)
	for _, t := range z.ticks() {
		if !t.IsMinor() {
			y := c.Y(z.share(t.Value))
			c.StrokeLine2(frameLine, c.Max.X, y, c.Max.X+3, y)
			c.FillText(style, vg.Point{X: c.Max.X + 5, Y: y + 1.2}, t.Label)
			widest = max(widest, style.Width(t.Label))
		}
	}
	style = lettering(10, text.XCenter, text.YTop)
	style.Rotation = math.Pi / 2
	c.FillText(style, vg.Point{X: c.Max.X + min(widest+9, barSpace-28), Y: c.Center().Y}, fit(z.caption(), 10, c.Size().Y))
}
