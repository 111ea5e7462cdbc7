// Package report writes results as one HTML page that needs no other file and runs no script.
package report

import (
	"bytes"
	_ "embed" // for the page and its style
	"html/template"
	"io"
	"strconv"

	"github.com/flowrun/flowrun/app/internal/summary"
	"github.com/flowrun/flowrun/internal/version"
)

// Page is a report. All its text is escaped; only a [Figure]'s SVG goes in as it is.
type Page struct {
	Title, Description string
	Command            string // that repeats the work
	Sections           []Section
}

// Section is a heading with what stands under it, in this order. An empty one is left out.
type Section struct {
	Title, Text string
	Tables      []summary.Table
	Figures     []Figure
	Folded      bool // shown only after a click on the heading
}

// Figure is a picture that the program itself has drawn.
type Figure struct {
	Caption string
	SVG     []byte
	Wide    bool // it keeps its size and scrolls, as a diagram must to stay readable
}

// Style is the style sheet, which the live page shares.
//
//go:embed style.css
var Style string

//go:embed page.html
var pageText string

// Inline returns an SVG file as an element of a page.
func Inline(svg []byte) template.HTML {
	return template.HTML(svg[max(bytes.Index(svg, []byte("<svg")), 0):])
}

// leastWidth is how narrow, in points, a figure may become in order to share its row.
func leastWidth(svg []byte) int {
	_, rest, _ := bytes.Cut(svg, []byte(`<svg width="`))
	number, _, _ := bytes.Cut(rest, []byte("pt"))
	width, _ := strconv.ParseFloat(string(number), 64) // without a width it shares any row
	return int(0.8 * width)
}

// Write writes the page.
func (p Page) Write(w io.Writer) error {
	page, err := template.New("report").Funcs(template.FuncMap{
		"inline":     Inline,
		"leastWidth": leastWidth,
		"style":      func() template.CSS { return template.CSS(Style) },
		"version":    version.String,
	}).Parse(pageText)
	if err != nil {
		return err
	}
	return page.Execute(w, p)
}
