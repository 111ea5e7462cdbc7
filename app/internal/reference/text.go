package reference

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/flowrun/flowrun/app/internal/summary"
	"github.com/flowrun/flowrun/graph"
)

// List names the families' types with their summaries, for a terminal of that many columns.
func List(families []Family, width int) string {
	var table summary.Table
	for i, family := range families {
		if i > 0 {
			table.Rows = append(table.Rows, []string{"", ""})
		}
		table.Rows = append(table.Rows, []string{family.Name, ""})
		for _, t := range family.Types {
			table.Rows = append(table.Rows, []string{"  " + t.Name, t.Summary})
		}
	}
	return fitted(table, width)
}

// Text says all that is declared of a type, for a terminal of that many columns.
func Text(t *graph.Type, width int) string {
	e := describe(t)
	paragraphs := []string{paragraph(t.Name+": "+t.Summary, width)}
	if e.details != "" {
		for details := range strings.SplitSeq(e.details, "\n\n") {
			paragraphs = append(paragraphs, paragraph(details, width))
		}
	}
	for _, table := range e.tables {
		paragraphs = append(paragraphs, fitted(table, width))
	}
	paragraphs = append(paragraphs, "Example\n  "+strings.ReplaceAll(e.example, "\n", "\n  ")+"\n")
	if e.alternatives != nil {
		paragraphs = append(paragraphs, paragraph("Can be swapped for: "+strings.Join(e.alternatives, ", "), width))
	}
	return strings.Join(paragraphs, "\n")
}

// paragraph fills the lines of prose, and leaves alone text that has indented lines, such as equations.
func paragraph(text string, width int) string {
	if strings.Contains("\n"+text, "\n ") || strings.Contains("\n"+text, "\n\t") {
		return text + "\n"
	}
	return strings.Join(wrap(text, width), "\n") + "\n"
}

// fitted lays out a table with its last column wrapped.
func fitted(table summary.Table, width int) string {
	const gap, leastRoom = 3, 30
	rows := table.Rows
	if table.Header != nil {
		rows = append([][]string{table.Header}, rows...)
	}
	last := len(rows[0]) - 1
	for column := range last {
		widest := 0
		for _, row := range rows {
			widest = max(widest, utf8.RuneCountInString(row[column]))
		}
		width -= widest + gap
	}
	wrapped := summary.Table{TextColumns: last + 1}
	for _, row := range rows {
		lead := row[:last:last]
		for _, line := range wrap(row[last], max(width, leastRoom)) {
			wrapped.Rows, lead = append(wrapped.Rows, append(lead, line)), make([]string, last)
		}
	}
	return wrapped.String()
}

func wrap(text string, width int) []string {
	lines := []string{""}
	for _, word := range strings.Fields(text) {
		switch line := &lines[len(lines)-1]; {
		case *line == "":
			*line = word
		case utf8.RuneCountInString(*line+word) < width:
			*line += " " + word
		default:
			lines = append(lines, word)
		}
	}
	return lines
}

var markdownText = strings.NewReplacer("|", `\|`, "<", `\<`, "*", `\*`)

// Markdown is the manual's reference page.
func Markdown() string {
	var page strings.Builder
	page.WriteString("# Blocks\n\n`flowrun blocks TYPE` prints the same entries. " +
		"This page is made from the block declarations by `go generate ./app/internal/reference`.\n\n| Family | Types |\n|---|---|\n")
	families := Families()
	for _, family := range families {
		fmt.Fprintf(&page, "| %s | %s |\n", family.Name, links(namesOf(family.Types)))
	}
	for _, family := range families {
		fmt.Fprintf(&page, "\n## Family: %s\n", family.Name)
		for _, t := range family.Types {
			e := describe(t)
			fmt.Fprintf(&page, "\n### %s\n\n%s\n", t.Name, markdownText.Replace(join("\n", t.Summary, e.details)))
			for _, table := range e.tables {
				fmt.Fprintf(&page, "\n| %s |\n|%s\n", strings.Join(table.Header, " | "), strings.Repeat("---|", len(table.Header)))
				for _, row := range table.Rows {
					fmt.Fprintf(&page, "| `%s` |", row[0])
					for _, cell := range row[1:] {
						fmt.Fprintf(&page, " %s |", markdownText.Replace(cell))
					}
					page.WriteString("\n")
				}
			}
			fmt.Fprintf(&page, "\n```json\n%s\n```\n", e.example)
			if e.alternatives != nil {
				fmt.Fprintf(&page, "\nCan be swapped for: %s.\n", links(e.alternatives))
			}
		}
	}
	return page.String()
}

func links(names []string) string {
	list := make([]string, len(names))
	for i, name := range names {
		list[i] = fmt.Sprintf("[%s](#%[1]s)", name)
	}
	return strings.Join(list, ", ")
}
