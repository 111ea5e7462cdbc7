package app

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/draw"
)

func init() {
	commands = append(commands, func() *cli.Command {
		return &cli.Command{
			Name: "draw", Usage: "draw a graph's diagram", ArgsUsage: "GRAPH", Action: drawGraph,
			Flags: slices.Concat([]cli.Flag{
				&cli.StringFlag{Name: "output", Aliases: []string{"o"}, TakesFile: true, Usage: "write to `FILE`.svg, .png or .dot; without it, DOT is printed"},
				&cli.StringFlag{Name: "only", Usage: "draw the subgraph or loop `NAME` without its surroundings"},
				&cli.StringSliceFlag{Name: "fold", Usage: "draw the subgraph or loop `NAME` as one box"},
				&cli.BoolFlag{Name: "brief", DisableDefaultText: true, Usage: "leave out the parameters"},
				&cli.BoolFlag{Name: "plots", DisableDefaultText: true, Usage: "include the plots that only --report switches on"},
				&cli.StringFlag{Name: "direction", DefaultText: "by the graph's length", Usage: "let signals flow `right` or down"},
			}, changeFlags()),
		}
	})
}

func drawGraph(c *cli.Context) error {
	document, changes, err := openGraph(c)
	if err != nil {
		return err
	}
	path := c.String("output")
	render := map[string]func(*draw.Diagram) ([]byte, error){
		".svg": (*draw.Diagram).SVG, ".png": (*draw.Diagram).PNG, ".dot": dotText, ".gv": dotText,
	}[strings.ToLower(filepath.Ext(path))]
	if render == nil && path != "" && path != "-" {
		return usagef("%s: the name of a diagram must end in .svg, .png or .dot", path)
	}
	spec := document.Spec(changes)
	if len(spec.Inputs)+len(spec.Outputs) > 0 {
		return usagef("%s is a subgraph, whose edges get their types from outside; draw a graph that uses it, with --only BLOCK", document.Name())
	}
	spec.Figures = c.Bool("plots")
	g, err := graph.Outline(spec)
	if err != nil {
		return err
	}
	spec.Figures = true
	if whole, err := graph.Outline(spec); err == nil && countBlocks(whole) > countBlocks(g) {
		fmt.Fprintln(c.App.ErrWriter, "plots without a path are left out, with what only feeds them; --plots draws them too")
	}
	diagram, err := draw.New(g, draw.Options{
		Only: c.String("only"), Fold: c.StringSlice("fold"), Brief: c.Bool("brief"), Direction: draw.Direction(c.String("direction")),
	})
	if err != nil {
		return usageError{err}
	}
	if render == nil {
		_, err := c.App.Writer.Write(diagram.DOT())
		return err
	}
	if i := slices.IndexFunc(spec.Files, func(other string) bool { return sameFile(path, other) }); i >= 0 {
		return usagef("the diagram would overwrite %s, the graph file itself", spec.Files[i])
	}
	picture, err := render(diagram)
	if err != nil {
		return err
	}
	return os.WriteFile(path, picture, 0o666)
}

func dotText(d *draw.Diagram) ([]byte, error) { return d.DOT(), nil }

// sameFile reports whether two paths lead to one file, which need not exist yet.
func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	if firstErr == nil && secondErr == nil {
		return os.SameFile(first, second)
	}
	a, _ = filepath.Abs(a) // without a working directory, nothing can be written either
	b, _ = filepath.Abs(b)
	return a == b
}
