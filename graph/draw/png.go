package draw

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image/png"
	"math"
	"slices"

	"github.com/fogleman/gg"
	"golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
)

const (
	pixelsPerPoint = 2
	mostPixels     = 40e6
	padding        = 8 // points
)

// element is a graph, cluster, node or edge in Graphviz's JSON, with its xdot operations.
type element struct {
	Shape []operation `json:"_draw_"`
	Head  []operation `json:"_hdraw_"`
	Tail  []operation `json:"_tdraw_"`
	Label []operation `json:"_ldraw_"`
}

type operation struct {
	Op       string       `json:"op"`
	Color    string       `json:"color"`
	Style    string       `json:"style"`
	Points   [][2]float64 `json:"points"`
	At       [2]float64   `json:"pt"`
	Size     float64      `json:"size"`
	Align    string       `json:"align"`
	Width    float64      `json:"width"`
	Text     string       `json:"text"`
	FontChar int          `json:"fontchar"`
}

type typeface struct {
	bold bool
	size float64
}

// painter carries out xdot operations, whose y points up.
type painter struct {
	*gg.Context
	scale, top float64
	faces      map[typeface]font.Face

	pen, fill string
	typeface  typeface
}

func paint(layout []byte) ([]byte, error) {
	var root struct {
		element
		Bounds  string    `json:"bb"`
		Objects []element `json:"objects"`
		Edges   []element `json:"edges"`
	}
	var width, height float64
	if err := json.Unmarshal(layout, &root); err != nil {
		return nil, fmt.Errorf("graphviz's layout: %w", err)
	}
	if _, err := fmt.Sscanf(root.Bounds, "0,0,%g,%g", &width, &height); err != nil {
		return nil, fmt.Errorf("graphviz's bounds %q: %w", root.Bounds, err)
	}
	width, height = width+2*padding, height+2*padding
	p := painter{scale: min(pixelsPerPoint, math.Sqrt(mostPixels/(width*height))), top: height - padding, faces: map[typeface]font.Face{}}
	p.Context = gg.NewContext(int(width*p.scale), int(height*p.scale))
	p.SetHexColor("#ffffff")
	p.Clear()
	p.SetLineCapButt()
	for _, e := range slices.Concat([]element{{Label: root.Label}}, root.Objects, root.Edges) {
		for _, operations := range [][]operation{e.Shape, e.Head, e.Tail, e.Label} {
			p.SetDash()
			p.SetLineWidth(p.scale)
			p.typeface.bold = false
			for _, o := range operations {
				p.do(o)
			}
		}
	}
	var file bytes.Buffer
	err := png.Encode(&file, p.Image())
	return file.Bytes(), err
}

func (p *painter) at(point [2]float64) (x, y float64) {
	return (point[0] + padding) * p.scale, (p.top - point[1]) * p.scale
}

func (p *painter) do(o operation) {
	switch o.Op {
	case "c":
		p.pen = o.Color
	case "C":
		p.fill = o.Color
	case "S":
		p.setStyle(o.Style)
	case "F":
		p.typeface.size = o.Size * p.scale
	case "t":
		p.typeface.bold = o.FontChar&1 != 0
	case "T":
		p.write(o)
	case "p", "P", "L", "b", "B":
		p.trace(o)
	}
}

func (p *painter) setStyle(style string) {
	var width float64
	if _, err := fmt.Sscanf(style, "setlinewidth(%g)", &width); err == nil {
		p.SetLineWidth(width * p.scale)
	}
	switch style {
	case "dashed":
		p.SetDash(5*p.scale, 2*p.scale)
	case "dotted":
		p.SetDash(p.scale, 3*p.scale)
	case "solid":
		p.SetDash()
	}
}

// trace draws a polygon (p), a polyline (L) or a Bézier curve (b). P and B are filled.
func (p *painter) trace(o operation) {
	for i, point := range o.Points {
		switch x, y := p.at(point); {
		case i == 0:
			p.MoveTo(x, y)
		case o.Op != "b" && o.Op != "B":
			p.LineTo(x, y)
		case i%3 == 0:
			x1, y1 := p.at(o.Points[i-2])
			x2, y2 := p.at(o.Points[i-1])
			p.CubicTo(x1, y1, x2, y2, x, y)
		}
	}
	if o.Op == "p" || o.Op == "P" {
		p.ClosePath()
	}
	if o.Op == "P" || o.Op == "B" {
		p.SetHexColor(p.fill)
		p.FillPreserve()
	}
	p.SetHexColor(p.pen)
	p.Stroke()
}

func (p *painter) write(o operation) {
	if p.faces[p.typeface] == nil {
		p.faces[p.typeface], _ = opentype.NewFace(liberation()[p.typeface.bold], &opentype.FaceOptions{Size: p.typeface.size, DPI: 72}) // it cannot fail
	}
	p.SetFontFace(p.faces[p.typeface])
	p.SetHexColor(p.pen)
	x, y := p.at(o.At)
	p.DrawStringAnchored(o.Text, x, y, map[string]float64{"c": 0.5, "r": 1}[o.Align], 0)
}
