package plot

import (
	"strconv"
	"strings"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// raise starts the exponent of a number. Users' text cannot hold it, since fit removes control characters.
const raise = "\x01"

const exponentSize = 0.75

func raised(power int) string { return raise + strings.Replace(strconv.Itoa(power), "-", "−", 1) }

// typesetter sets plain text, and exponents small and high: the font lacks a superscript minus.
type typesetter struct{ text.Handler }

var plainText = typesetter{gonum.DefaultTextHandler}

func (t typesetter) Box(s string, f font.Font) (width, height, depth vg.Length) {
	base, exponent, _ := strings.Cut(s, raise)
	width, height, depth = t.Handler.Box(base, f)
	extra, _, _ := t.Handler.Box(exponent, f)
	return width + extra*exponentSize, height, depth
}

func (t typesetter) Draw(c vg.Canvas, s string, style text.Style, at vg.Point) {
	base, exponent, found := strings.Cut(s, raise)
	if !found {
		t.Handler.Draw(c, s, style, at)
		return
	}
	at.X += vg.Length(style.XAlign) * style.Width(s)
	style.XAlign = text.XLeft
	t.Handler.Draw(c, base, style, at)
	at = at.Add(vg.Point{X: style.Width(base) + 0.5, Y: style.Font.Size * (0.4 + vg.Length(style.YAlign)/4)})
	style.Font.Size *= exponentSize
	t.Handler.Draw(c, exponent, style, at)
}
