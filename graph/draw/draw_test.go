package draw_test

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"slices"
	"strings"
	"testing"

	_ "github.com/flowrun/flowrun/blocks/all"
	"github.com/flowrun/flowrun/flowgraphs"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/draw"
	"github.com/flowrun/flowrun/graph/file"
)

func outline(t *testing.T, name, text string) *graph.Graph {
	t.Helper()
	document, err := file.FromFiles(name, map[string]string{"g.json": text})
	if err != nil {
		t.Fatal(err)
	}
	g, err := graph.Outline(document.Spec(file.Changes{}))
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// words draws g as SVG, which must be well formed and have a group for each edge, and returns its lines of text.
func words(t *testing.T, g *graph.Graph, options draw.Options) (lines []string) {
	t.Helper()
	diagram, err := draw.New(g, options)
	if err != nil {
		t.Fatal(err)
	}
	svg, err := diagram.SVG()
	if err != nil {
		t.Fatal(err)
	}
	if wires := bytes.Count(svg, []byte(`id="wire&#45;`)) + bytes.Count(svg, []byte(`id="wire-`)); wires != len(diagram.Edges) {
		t.Errorf("%d of %d edges are drawn", wires, len(diagram.Edges))
	}
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return lines
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			lines = append(lines, strings.TrimSpace(string(text)))
		}
	}
}

func expect(t *testing.T, lines []string, present bool, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if slices.Contains(lines, want) != present {
			t.Errorf("%q is shown: %v, want %v", want, !present, present)
		}
	}
}

func TestEveryShippedGraphShowsEveryBlock(t *testing.T) {
	for _, name := range flowgraphs.Names() {
		if strings.Contains(name, "/") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			g := outline(t, "example:"+name+".json", "")
			lines := words(t, g, draw.Options{})
			g.Walk(func(n *graph.Node) { expect(t, lines, true, n.Name[strings.LastIndex(n.Name, "/")+1:], n.Type.Name) })
		})
	}
}

func TestFoldingAndSinglingOut(t *testing.T) {
	g := outline(t, "example:df_kic.json", "")
	folded := words(t, g, draw.Options{Fold: []string{"df"}, Direction: draw.Right})
	expect(t, folded, true, "df", "parts/df_receiver.json", "cancelled", "decisions", "kic", "6.5 MS/s", "complex stream", "complex frames")
	expect(t, folded, false, "demodulate", "feedback")

	receiver := words(t, g, draw.Options{Only: "df", Fold: []string{"df/feedback"}})
	expect(t, receiver, true, "cancelled", "out", "feedback", "loop", "up to 8 passes after pass 0")
	expect(t, receiver, false, "kic", "demodulate")

	loop := words(t, g, draw.Options{Only: "df/feedback", Brief: true})
	expect(t, loop, true, "demodulate", "clean", "to the next pass")
	expect(t, loop, false, "find", "qam = 256")

	if _, err := draw.New(g, draw.Options{Only: "df/fedback"}); err == nil || !strings.Contains(err.Error(), `"df/feedback"`) {
		t.Errorf("a misspelt name gives %v", err)
	}
}

func TestNamesStayTextAndKeysStayOut(t *testing.T) {
	for _, name := range []string{`<b>&amp;"x"</b>`, `a\Nb\`, "]]>--[", "日本語 µ", "a:n;}", "&#0;"} {
		quoted, _ := json.Marshal(name)
		chain, _ := json.Marshal("jam -> " + name)
		lines := words(t, outline(t, "g.json", fmt.Sprintf(`{"variables": {"k": "hunter2"}, "blocks": {
			"jam": {"type": "ki_generator", "key": "${k}", "rate": 1e6, "bandwidth": 5e5},
			%s: {"type": "file_sink", "path": "${k}.cf32"}}, "connections": [%s]}`, quoted, chain)), draw.Options{})
		expect(t, lines, true, name, "key = (hidden)")
		if all := strings.Join(lines, " "); strings.Contains(all, "hunter2") {
			t.Errorf("the key is in %q", all)
		}
	}
}

func TestControlCharactersCannotBreakTheSVG(t *testing.T) {
	g := outline(t, "g.json", `{"blocks": {"a\u0000\nz": {"type": "null_source"}, "b": {"type": "null_sink"}}, "connections": ["a\u0000\nz -> b"]}`)
	expect(t, words(t, g, draw.Options{}), true, "a\ufffd\ufffdz")
}

func TestATangleIsRefusedRatherThanLaidOutForMinutes(t *testing.T) {
	spec := graph.Spec{Blocks: []graph.BlockSpec{{Name: "b0", Type: "null_source"}, {Name: "b100", Type: "null_sink"}}, Connections: graph.Connect("b99 -> b100")}
	for i := 1; i < 100; i++ {
		spec.Blocks = append(spec.Blocks, graph.BlockSpec{Name: fmt.Sprint("b", i), Type: "add"})
		spec.Connections = append(spec.Connections, graph.Connect(fmt.Sprintf("b%d -> b%d.a", i-1, i), fmt.Sprintf("b0 -> b%d.b", i))...)
	}
	g, err := graph.Outline(spec)
	if err != nil {
		t.Fatal(err)
	}
	diagram, _ := draw.New(g, draw.Options{})
	if _, err := diagram.SVG(); err == nil || len(diagram.DOT()) == 0 {
		t.Errorf("the error is %v", err)
	}
}

func TestTheSVGNeedsNoFont(t *testing.T) {
	diagram, _ := draw.New(outline(t, "example:qam_awgn.json", ""), draw.Options{})
	svg, err := diagram.SVG()
	count := func(part string) int { return bytes.Count(svg, []byte(part)) }
	if err != nil || count("<text") == 0 || count("<text") != count(`fill-opacity="0"`) || count(`<path id="r97"`) != 1 || count(`"#r97"`) == 0 {
		t.Errorf("%d lines, of which %d are outlines; error %v", count("<text"), count(`fill-opacity="0"`), err)
	}
}

func TestThePNGHasOutlinesAndNoBlobs(t *testing.T) {
	diagram, err := draw.New(outline(t, "g.json", `{"blocks": {"a": {"type": "file_source", "path": "missing.cf32"}, "b": {"type": "null_sink"}},
		"connections": ["a -> b"]}`), draw.Options{})
	if err != nil {
		t.Fatal(err)
	}
	picture, err := diagram.PNG()
	if err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(bytes.NewReader(picture))
	if err != nil {
		t.Fatal(err)
	}
	dark, longest, size := 0, 0, img.Bounds().Size()
	for y := range size.Y {
		for x, run := 0, 0; x < size.X; x++ {
			if r, _, _, _ := img.At(x, y).RGBA(); r > 0xa000 {
				run = 0
				continue
			}
			dark, run = dark+1, run+1
			longest = max(longest, run)
		}
	}
	if share := float64(dark) / float64(size.X*size.Y); share < 0.02 || share > 0.2 || longest < size.X/4 {
		t.Errorf("%.0f %% is dark, and the longest line has %d of %d pixels", 100*share, longest, size.X)
	}
}
