package plot

import (
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Panels are figures in a grid, row by row, each in a cell of the first one's size.
type Panels []Figure

func (p Panels) grid() (columns, rows int) {
	columns = min(len(p), 3)
	if width, _ := p[0].size(); len(p) == 4 || width >= pageWidth {
		columns = min(len(p), 2)
	}
	return columns, (len(p) + columns - 1) / columns
}

func (p Panels) size() (width, height vg.Length) {
	if len(p) == 0 {
		return pageWidth, pageHeight
	}
	columns, rows := p.grid()
	width, height = p[0].size()
	return width * vg.Length(columns), height * vg.Length(rows)
}

func (p Panels) draw(c draw.Canvas) {
	for i, f := range p {
		columns, rows := p.grid()
		f.draw(draw.Tiles{Cols: columns, Rows: rows, PadX: 2 * margin, PadY: 2 * margin}.At(c, i%columns, i/columns))
	}
}
