package draw

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/graph"
)

const (
	ink           = "#1f2933"
	quietInk      = "#52606d"
	feedbackColor = "#c2410c"
	streamWidth   = 1.0
	frameWidth    = 2.2
)

// itemColors stay apart in print and for colour-blind readers. Other items are named on their edges.
var itemColors = map[string]string{"complex": "#1d5fa8", "float": "#0f8a6c", "bit": "#8e44ad"}

func itemColor(item string) string { return cmp.Or(itemColors[item], quietInk) }

type dotWriter struct {
	*scene
	strings.Builder
}

func (d *dotWriter) line(format string, args ...any) { fmt.Fprintf(d, format+"\n", args...) }

func writeDOT(s *scene) string {
	d := &dotWriter{scene: s}
	rankdir, ranksep := "LR", 0.3
	if s.Direction == Down {
		rankdir, ranksep = "TB", 0.26
	}
	d.line("digraph flowgraph {")
	d.line(`graph [rankdir=%s, ranksep=%g, nodesep=0.25, pad=0.12, fontname="Arial", fontsize=10, fontcolor=%q, label=<%s>]`, rankdir, ranksep, ink, d.legend())
	d.line(`node [shape=plain, fontname="Arial", fontsize=11, fontcolor=%q]`, ink)
	d.line(`edge [fontname="Arial", fontsize=9, arrowsize=0.6]`)
	if s.root.shape == loopShape {
		d.box(s.root)
	} else {
		for _, b := range s.root.children {
			d.box(b)
		}
	}
	d.edges()
	d.line("}")
	return d.String()
}

func small(text string) string {
	return fmt.Sprintf(`<font point-size="9" color=%q>%s</font>`, quietInk, escape(text))
}

func (d *dotWriter) box(b *box) {
	switch {
	case b.isCluster():
		d.cluster(b)
	case b.shape == portShape:
		d.line(`n%d [shape=box, style="rounded,filled", color=%q, fillcolor=white, width=0.3, height=0.24, margin="0.08,0.02", fontsize=10, label=<%s>]`,
			b.id, quietInk, escape(b.name))
	case b.shape == feedbackShape:
		label := "<b>" + escape(b.name) + "</b>"
		for _, note := range b.notes {
			label += "<br/>" + small(note)
		}
		d.line(`n%d [shape=box, style="rounded,filled", color=%q, penwidth=1.5, fillcolor="#ffe3cf", width=0.4, height=0.28, margin="0.1,0.04", label=<%s>]`,
			b.id, feedbackColor, label)
	default:
		d.line("n%d [label=<%s>]", b.id, d.block(b))
	}
}

func (d *dotWriter) cluster(b *box) {
	fill, outline := "#f4f6f8", "#9aa5b1"
	if b.shape == loopShape {
		fill, outline = "#fff8f1", feedbackColor
	}
	d.line("subgraph cluster_%d {", b.id)
	d.line(`graph [style="rounded,filled", fillcolor=%q, color=%q, margin=10, labeljust=l, labelloc=t, label=<%s>]`,
		fill, outline, table("", `<tr><td cellpadding="2"><font point-size="12"><b>`+escape(b.shortName())+`</b></font></td><td cellpadding="2">`+small(b.kind)+"</td></tr>"))
	if b.notes != nil { // a node, since edges would run through a label
		var rows string
		for _, note := range b.notes {
			rows += `<tr><td align="left">` + small(note) + "</td></tr>"
		}
		d.line("n%d [label=<%s>]", b.id, table("", rows))
	}
	for _, child := range b.children {
		d.box(child)
	}
	d.line("}")
}

func table(attributes, rows string) string {
	return fmt.Sprintf(`<table border="0" cellspacing="0" cellpadding="0"%s>%s</table>`, attributes, rows)
}

// block is a box with its name, type and notes, and a cell for each port on the side where its edge meets it.
func (d *dotWriter) block(b *box) string {
	fill, border := "white", 1
	switch {
	case b.shape == loopShape:
		fill, border = "#fff8f1", 2
	case b.folded:
		fill, border = "#f4f6f8", 2
	case len(b.outputs) == 0:
		fill = "#f3f0fa"
	case len(b.inputs) == 0:
		fill = "#eaf6ee"
	}
	rows := fmt.Sprintf(`<tr><td><b>%s</b></td></tr><tr><td><font point-size="10">%s</font></td></tr>`, escape(b.shortName()), escape(b.kind))
	for _, note := range b.notes {
		rows += "<tr><td>" + small(note) + "</td></tr>"
	}
	parts := slices.DeleteFunc([]string{
		d.ports("i", b.inputs, "in"), `<td cellpadding="4">` + table("", rows) + "</td>", d.ports("o", b.outputs, "out"),
	}, func(cell string) bool { return cell == "" })
	return fmt.Sprintf(`<table border="%d" color=%q bgcolor=%q cellborder="0" cellspacing="0" cellpadding="0">%s</table>`,
		border, quietInk, fill, arrange(parts, d.Direction == Right))
}

// arrange puts cells side by side, or one above the other.
func arrange(cells []string, sideBySide bool) string {
	if sideBySide {
		return "<tr>" + strings.Join(cells, "") + "</tr>"
	}
	return "<tr>" + strings.Join(cells, "</tr><tr>") + "</tr>"
}

// isPlain reports that a side has no port but the usual one, whose name goes without saying.
func isPlain(ports []string, usual string) bool {
	return len(ports) == 0 || len(ports) == 1 && ports[0] == usual
}

func (d *dotWriter) ports(side string, names []string, usual string) string {
	if isPlain(names, usual) {
		return ""
	}
	cells := make([]string, len(names))
	for i, name := range names {
		cells[i] = fmt.Sprintf(`<td port="%s%d" cellpadding="2" bgcolor="#e4e9ee" border="1" color="#c3ccd5">%s</td>`, side, i, small(name))
	}
	return "<td>" + table("", arrange(cells, d.Direction == Down)) + "</td>"
}

// anchor names the place where an edge leaves or enters a box.
func (d *dotWriter) anchor(e end, leaving bool) string {
	side, ports, usual, compass := "i", e.box.inputs, "in", map[Direction]string{Right: "w", Down: "n"}
	if leaving {
		side, ports, usual, compass = "o", e.box.outputs, "out", map[Direction]string{Right: "e", Down: "s"}
	}
	if isPlain(ports, usual) {
		return fmt.Sprintf("n%d", e.box.id)
	}
	return fmt.Sprintf("n%d:%s%d:%s", e.box.id, side, slices.Index(ports, e.port), compass[d.Direction])
}

func (d *dotWriter) edges() {
	labelled, count := map[end]bool{}, 0
	for _, w := range d.wires {
		from, to := d.anchor(w.from, true), d.anchor(w.to, false)
		if w.input == nil {
			d.line(`%s -> %s [style=dotted, color=%q, fontcolor=%[3]q, label=" pass 0 "]`, from, to, feedbackColor)
			continue
		}
		out := w.input.From
		color, width, extra := itemColor(out.Item), streamWidth, ""
		if out.Framed {
			width = frameWidth
		}
		if w.feedsBack() { // written backwards, so that the value stands before its readers
			if !strings.Contains(from, ":") { // leave by the side, away from the inputs
				from += map[Direction]string{Right: ":s", Down: ":w"}[d.Direction]
			}
			from, to, color, extra = to, from, feedbackColor, ", dir=back, style=dashed"
		}
		label := d.EdgeLabel
		if label == "" && !labelled[w.from] {
			label, labelled[w.from] = news(w), true
		}
		if label != "" {
			extra += fmt.Sprintf(", label=< %s >, fontcolor=%q", escape(label), color)
		}
		d.line(`%s -> %s [id="wire-%d", color=%q, penwidth=%g%s]`, from, to, count, color, width, extra)
		count++
	}
}

// news is an edge's rate where that differs from the rate into its block, and its item where no colour tells it.
func news(w wire) string {
	out, from := w.input.From, w.from.box
	var words []string
	if itemColors[out.Item] == "" {
		words = append(words, out.Item)
	}
	inherited := len(out.Node.Inputs) > 0 && rate(out.Node.Inputs[0]) == rate(out)
	if from.shape != blockShape {
		inherited = from.shape == feedbackShape || from.parent.shape == loopShape && from.shape == portShape
	}
	if !inherited {
		words = append(words, rate(out))
	}
	return strings.TrimSpace(strings.Join(words, " "))
}

// legend explains the colours and widths that occur.
func (d *dotWriter) legend() string {
	var kinds []graph.Port
	feedback := false
	for _, w := range d.wires {
		feedback = feedback || w.feedsBack()
		if w.input != nil && itemColors[w.input.From.Item] != "" && !slices.ContainsFunc(kinds, func(p graph.Port) bool {
			return p.Item == w.input.From.Item && p.Framed == w.input.From.Framed
		}) {
			kinds = append(kinds, *w.input.From)
		}
	}
	var cells []string
	add := func(color string, height int, text string) {
		swatch := table(` fixedsize="true" width="18" height="3"`, fmt.Sprintf(`<tr><td bgcolor=%q fixedsize="true" width="18" height="%d"></td></tr>`, color, height))
		cells = append(cells, "<td>"+swatch+`</td><td cellpadding="5">`+small(text+"  ")+"</td>")
	}
	for _, p := range kinds {
		if p.Framed {
			add(itemColor(p.Item), 3, p.Item+" frames")
		} else {
			add(itemColor(p.Item), 1, p.Item+" stream")
		}
	}
	if feedback {
		add(feedbackColor, 3, "to the next pass")
	}
	if cells == nil {
		return " "
	}
	return table("", arrange(cells, true))
}
