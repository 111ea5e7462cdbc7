package plot

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Cloud is a square scatter plot of complex points about zero. The points become an
// image, so the file stays small however many there are.
type Cloud struct {
	Title  string
	Points []complex64
	Reach  float64 // both axes run from −Reach to Reach
}

func (Cloud) size() (width, height vg.Length) { return 3.9 * vg.Inch, 4 * vg.Inch }

func (cl Cloud) draw(c draw.Canvas) {
	x := Axis{Label: "in-phase", Min: -cl.Reach, Max: cl.Reach}.over(0, []float64{-1, 1})
	y := x
	y.Label = "quadrature"
	p := newPlot(fit(cl.Title, 11, c.Size().X), x, y)
	inside := p.DataCanvas(c).Size()
	c.Max.X -= max(inside.X-inside.Y, 0)
	c.Min.Y += max(inside.Y-inside.X, 0)
	p.Add(painter(func(c draw.Canvas) {
		area{c, x, y}.grid()
		c.DrawImage(c.Rectangle, cl.image(x))
		outline(c)
	}))
	p.Draw(c)
}

// image lays translucent dots over each other. They are larger and darker where few pixels are hit,
// as by noiseless symbols.
func (cl Cloud) image(s scale) image.Image {
	const side, levels = 512, 32
	hits := map[image.Point]int{}
	for _, z := range cl.Points {
		x, y := s.share(float64(real(z))), 1-s.share(float64(imag(z)))
		if x >= 0 && x < 1 && y >= 0 && y < 1 {
			hits[image.Pt(int(x*side), int(y*side))]++
		}
	}
	radius, opacity := 1, 0.3
	if len(hits) < 3000 {
		radius, opacity = 3, 0.6
	}
	shades := make(color.Palette, levels)
	for i := range shades {
		ink := palette[0]
		ink.A = uint8(255 * (1 - math.Pow(1-opacity, float64(i))))
		shades[i] = ink
	}
	img := image.NewPaletted(image.Rect(0, 0, side, side), shades)
	for at, count := range hits {
		for dy := -radius; dy <= radius; dy++ {
			for dx := -radius; dx <= radius; dx++ {
				if x, y := at.X+dx, at.Y+dy; dx*dx+dy*dy <= radius*radius+radius/2 {
					img.SetColorIndex(x, y, uint8(min(int(img.ColorIndexAt(x, y))+count, levels-1)))
				}
			}
		}
	}
	return img
}
