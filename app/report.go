package app

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/flowrun/flowrun/app/internal/report"
	"github.com/flowrun/flowrun/app/internal/summary"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/draw"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/secret"
	"github.com/flowrun/flowrun/scheduler"
)

func reportFlag() cli.Flag {
	return &cli.StringFlag{Name: "report", TakesFile: true, Usage: "write the results, plots, diagram and settings to `FILE`.html"}
}

// checkReportPath refuses, before the work is done, a --report that could not be written or would destroy something.
func checkReportPath(c *cli.Context, g *graph.Graph) error {
	if !c.IsSet("report") {
		return nil
	}
	path := c.String("report")
	if extension := strings.ToLower(filepath.Ext(path)); extension != ".html" && extension != ".htm" {
		return usagef("--report writes a web page, so its name must end in .html, unlike %q", path)
	}
	if slices.ContainsFunc(slices.Concat(g.Reads, g.Writes, c.Args().Slice()), func(other string) bool { return sameFile(path, other) }) {
		return usagef("--report would overwrite %s, which the graph uses", path)
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return usagef("--report: %s is a folder", path)
	}
	folder := filepath.Dir(path)
	if info, err := os.Stat(folder); (err != nil || !info.IsDir()) && !sameFile(folder, c.String("out")) { // a sweep makes its folder
		return usagef("--report: there is no folder %s", folder)
	}
	return nil
}

// writeReport writes the sections to the file of --report, if that was given, with the diagram, settings and command.
func writeReport(c *cli.Context, document *file.Document, changes file.Changes, g *graph.Graph, sections ...report.Section) error {
	if !c.IsSet("report") {
		return nil
	}
	changes.Notice = nil // the user has heard them
	conceal := secret.NewConcealer(document, changes, g.Secrets)
	page := report.Page{
		Title: graphTitle(document), Description: g.Description, Command: commandLine(c, conceal),
		Sections: append(slices.Clip(sections), diagramSection(g), settingsSection(document, changes, g, conceal)),
	}
	var text bytes.Buffer
	if err := page.Write(&text); err != nil {
		return err
	}
	return os.WriteFile(c.String("report"), text.Bytes(), 0o666)
}

func graphTitle(document *file.Document) string {
	return strings.TrimSuffix(filepath.Base(strings.TrimPrefix(document.Name(), "example:")), ".json")
}

// runSections are what a report says of one run.
func runSections(g *graph.Graph, result scheduler.Report, notices []string) ([]report.Section, error) {
	plots := report.Section{Title: "Plots"}
	for _, picture := range result.Pictures {
		var svg bytes.Buffer
		if err := picture.Figure.Render(&svg, "svg"); err != nil {
			return nil, fmt.Errorf("%s: %w", picture.Node.Name, err)
		}
		plots.Figures = append(plots.Figures, report.Figure{Caption: picture.Node.Name, SVG: svg.Bytes()})
	}
	all := report.Section{Title: "All metrics", Folded: true}
	if len(g.Results) > 0 {
		all.Tables = summary.Metrics(result.Readings, nil)
	}
	return []report.Section{
		{Title: "Results", Tables: summary.Metrics(result.Readings, g.Results)},
		{Title: "Notices", Text: secret.Scrub(strings.Join(notices, "\n"), g.Secrets)},
		plots, passesSection(result.Readings), all,
		{Title: "Profile", Folded: true, Tables: []summary.Table{summary.Profile(result)}},
	}, nil
}

// passesSection has a table for each block in a loop, with a row for each of the first passes and the last.
func passesSection(readings []graph.Reading) report.Section {
	const mostRows = 33
	byBlock := map[string][]graph.Reading{}
	for _, r := range readings {
		if len(r.Passes) > 1 {
			byBlock[r.Block] = append(byBlock[r.Block], r)
		}
	}
	section := report.Section{Title: "Pass by pass", Folded: true}
	for _, block := range slices.Sorted(maps.Keys(byBlock)) {
		table, passes := summary.Table{Header: []string{block}, TextColumns: 1}, len(byBlock[block][0].Passes)
		for _, r := range byBlock[block] {
			table.Header = append(table.Header, r.Name)
		}
		for pass := range min(passes, mostRows) {
			if pass == mostRows-1 {
				pass = passes - 1
			}
			row := []string{fmt.Sprint("pass ", pass)}
			for _, r := range byBlock[block] {
				row = append(row, summary.Value(r.AtPass(pass)))
			}
			table.Rows = append(table.Rows, row)
		}
		section.Tables = append(section.Tables, table)
	}
	return section
}

// diagramSection says why if there is no diagram, since the results are worth keeping without one.
func diagramSection(g *graph.Graph) report.Section {
	svg, _, err := diagramSVG(g, draw.Options{})
	if err != nil {
		return report.Section{Title: "Diagram", Text: err.Error()}
	}
	return report.Section{Title: "Diagram", Figures: []report.Figure{{SVG: svg, Wide: true}}}
}

func diagramSVG(g *graph.Graph, options draw.Options) (svg []byte, edges []*graph.Port, err error) {
	diagram, err := draw.New(g, options)
	if err != nil {
		return nil, nil, err
	}
	svg, err = diagram.SVG()
	return svg, diagram.Edges, err
}

func settingsSection(document *file.Document, changes file.Changes, g *graph.Graph, conceal *secret.Concealer) report.Section {
	variables := summary.Table{Header: []string{"variable", "value"}, TextColumns: 2}
	for _, v := range document.Variables() {
		value := asText(v.Default)
		for _, set := range changes.Set {
			if strings.EqualFold(set.Name, v.Name) {
				value = set.Value
			}
		}
		variables.Rows = append(variables.Rows, []string{v.Name, conceal.Value(v.Name, value)})
	}
	blocks := summary.Table{Header: []string{"block", "type", "parameters"}, TextColumns: 3}
	g.Walk(func(n *graph.Node) {
		var settings []string
		for _, s := range n.Settings {
			settings = append(settings, strings.TrimSpace(s.Name+" = "+secret.Scrub(s.Value, g.Secrets)+" "+s.Unit))
		}
		blocks.Rows = append(blocks.Rows, []string{n.Name, n.Type.Name, strings.Join(settings, "; ")})
	})
	section := report.Section{Title: "Settings", Folded: true, Tables: []summary.Table{variables, blocks}}
	if variables.Rows == nil {
		section.Tables = section.Tables[1:]
	}
	return section
}

func asText(value any) string {
	if text, ok := value.(string); ok {
		return text
	}
	var text strings.Builder
	printJSON(&text, value)
	return strings.Join(strings.Fields(text.String()), " ")
}
