// Package draw makes diagrams of graphs, as DOT, SVG or PNG. It is the only
// importer of go-graphviz, which loads Graphviz when the program starts.
// The build tag nographviz leaves it out, and with it SVG and PNG.
package draw

import (
	"fmt"

	"github.com/flowrun/flowrun/graph"
)

// Bounds on a layout, which cannot be interrupted and whose time grows faster than the square of its size.
const (
	mostBoxes  = 400
	mostLength = 2000 // of all edges together, in ranks
)

// Direction is the way in which signals flow across a diagram.
type Direction string

// The directions. Without one, short graphs run right and long ones down.
const (
	Right Direction = "right"
	Down  Direction = "down"
)

// Options choose what a diagram shows. Subgraphs and loops go by their full names.
type Options struct {
	Only      string   // a subgraph or loop to draw without its surroundings
	Fold      []string // subgraphs and loops to draw as one box each
	Brief     bool     // leave out parameters
	Direction Direction
	// EdgeLabel, if set, stands on every edge, and so keeps room for a page to write there.
	EdgeLabel string
}

// Diagram is a graph's picture before layout.
type Diagram struct {
	// Edges are the inputs that the drawn edges end at. In SVG, edge i is the group with the id "wire-i".
	Edges []*graph.Port

	dot       string
	tooLarge  bool
	rewritten bool // a page will change its text, which therefore cannot become outlines
}

// New describes the picture of g, which may come from [graph.Outline].
func New(g *graph.Graph, options Options) (*Diagram, error) {
	if options.Direction != "" && options.Direction != Right && options.Direction != Down {
		return nil, fmt.Errorf("the direction is %s or %s, not %q", Right, Down, options.Direction)
	}
	s, err := newScene(g, options)
	if err != nil {
		return nil, err
	}
	d := &Diagram{dot: writeDOT(s), rewritten: options.EdgeLabel != "", tooLarge: s.boxes > mostBoxes || s.length > mostLength}
	for _, w := range s.wires {
		if w.input != nil {
			d.Edges = append(d.Edges, w.input)
		}
	}
	return d, nil
}

// DOT is the diagram in Graphviz's language.
func (d *Diagram) DOT() []byte { return []byte(d.dot) }

// SVG lays the diagram out.
func (d *Diagram) SVG() ([]byte, error) {
	svg, err := d.layOut("svg")
	return []byte(tidySVG(string(svg), !d.rewritten)), err
}

// PNG lays the diagram out and paints it at twice its size in points, or less if that would be huge.
func (d *Diagram) PNG() ([]byte, error) {
	// go-graphviz's own PNG writer fills every outline, so Graphviz only lists what to draw.
	operations, err := d.layOut("json")
	if err != nil {
		return nil, err
	}
	return paint(operations)
}

func (d *Diagram) layOut(format string) ([]byte, error) {
	if d.tooLarge {
		return nil, fmt.Errorf("the diagram has over %d boxes or too many long edges to lay out; fold some subgraphs, or write DOT", mostBoxes)
	}
	return render(d.DOT(), format)
}
