// Package plot draws line charts, scatter plots and heat maps from plain slices, as SVG or PNG.
// Any numbers are safe: what an axis cannot show (NaN, infinity, zero on a log scale) is left out.
package plot

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Figure is a Chart or a Heatmap.
type Figure interface {
	size() (width, height vg.Length)
	draw(c draw.Canvas)
}

// A Format is a kind of picture file.
type Format string

// The formats, named as their extensions.
const (
	SVG Format = "svg"
	PNG Format = "png"
)

const (
	pageWidth  = 6 * vg.Inch
	pageHeight = 4 * vg.Inch
	margin     = vg.Length(8)
	pngDPI     = 160
)

// FormatOf returns the format that the extension of path asks for.
func FormatOf(path string) (Format, error) {
	format := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	if format != SVG && format != PNG {
		return "", fmt.Errorf("%s: the name of a plot must end in .svg or .png", path)
	}
	return format, nil
}

// Save draws f to a file, in the format of its extension.
func Save(path string, f Figure) error {
	format, err := FormatOf(path)
	if err != nil {
		return err
	}
	var picture bytes.Buffer
	if err := Write(&picture, f, format); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return os.WriteFile(path, picture.Bytes(), 0o666)
}

// Write draws f to w.
func Write(w io.Writer, f Figure, format Format) error {
	width, height := f.size()
	switch format {
	case PNG:
		c := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pngDPI))
		paint(f, draw.New(c))
		_, err := vgimg.PngCanvas{Canvas: c}.WriteTo(w)
		return err
	case SVG:
		c := vgsvg.New(width, height)
		paint(f, draw.New(c))
		var svg strings.Builder
		if _, err := c.WriteTo(&svg); err != nil {
			return err
		}
		_, err := svgRepairs.WriteString(w, svg.String())
		return err
	}
	return fmt.Errorf("a plot is svg or png, not %q", format)
}

// svgRepairs names fonts of the same widths for viewers that lack Liberation, and gives images their
// right type and shape. Each pattern holds a quote, so it cannot match escaped text.
var svgRepairs = strings.NewReplacer(
	`style="font-family:Liberation Sans;`, `style="font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
	`xlink:href="data:image/jpg;`, `preserveAspectRatio="none" xlink:href="data:image/png;`,
)

func paint(f Figure, c draw.Canvas) {
	c.SetColor(color.White)
	c.Fill(c.Path())
	f.draw(draw.Crop(c, margin, -margin, margin, -margin))
}
