package draw

import (
	"cmp"
	"fmt"
	"html"
	"regexp"
	"strconv"
	"strings"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

// Patterns in Graphviz's SVG. They are compiled when needed, to spare every other command the time.
const (
	// Graphviz titles each element with its internal name, which browsers would show as a tooltip.
	svgClutter   = `(?s)<!DOCTYPE.*?>\n|<!--.*?-->\n|<title>.*?</title>\n`
	svgText      = `<text ([^>]*)>([^<]*)</text>`
	svgAttribute = `([\w-]+)="([^"]*)"`
)

// em is the size at which glyphs are defined.
const em = 500

// liberation returns Liberation Sans, which is as wide as the Arial that the layout measures text by.
func liberation() map[bool]*sfnt.Font {
	regular, _ := sfnt.Parse(liberationsansregular.TTF) // the fonts are built in
	bold, _ := sfnt.Parse(liberationsansbold.TTF)
	return map[bool]*sfnt.Font{false: regular, true: bold}
}

// tidySVG keeps text within its boxes whatever fonts a viewer has. With outlines, it draws the
// letters itself and leaves the text unseen, for searching and copying. Without, it states
// each line's width, which browsers heed but most converters do not.
func tidySVG(svg string, outlines bool) string {
	texts, attribute := regexp.MustCompile(svgText), regexp.MustCompile(svgAttribute)
	letters := lettering{fonts: liberation(), defined: map[string]bool{}}
	svg = texts.ReplaceAllStringFunc(regexp.MustCompile(svgClutter).ReplaceAllString(svg, ""), func(element string) string {
		parts, given := texts.FindStringSubmatch(element), map[string]string{}
		for _, pair := range attribute.FindAllStringSubmatch(parts[1], -1) {
			given[pair[1]] = pair[2]
		}
		attributes, drawn := strings.Replace(parts[1], `"Arial"`, `"Liberation Sans,Arial,Helvetica,sans-serif"`, 1), ""
		if uses, width, ok := letters.set(html.UnescapeString(parts[2]), given["font-weight"] == "bold"); ok {
			size, _ := strconv.ParseFloat(given["font-size"], 64) // Graphviz wrote it
			attributes += fmt.Sprintf(` textLength="%.1f" lengthAdjust="spacingAndGlyphs"`, float64(width)*size/em)
			if outlines {
				attributes += ` fill-opacity="0"`
				drawn = fmt.Sprintf(`<g fill=%q transform="translate(%s %s) scale(%g) translate(%d)">%s</g>`, cmp.Or(given["fill"], ink),
					given["x"], given["y"], size/em, map[string]int{"middle": -width / 2, "end": -width}[given["text-anchor"]], uses)
			}
		}
		return drawn + "<text " + attributes + ">" + parts[2] + "</text>"
	})
	if !outlines {
		return svg
	}
	return strings.Replace(svg, "<g ", "<defs>\n"+letters.definitions.String()+"</defs>\n<g ", 1)
}

// lettering defines each glyph's outline once.
type lettering struct {
	fonts       map[bool]*sfnt.Font // by boldness
	defined     map[string]bool
	definitions strings.Builder
}

// set returns the elements that draw a line, and its width. It fails if the font lacks a letter.
func (l *lettering) set(text string, bold bool) (uses string, width int, ok bool) {
	face := l.fonts[bold]
	for _, letter := range text {
		glyph, _ := face.GlyphIndex(nil, letter)
		outline, err := face.LoadGlyph(nil, glyph, fixed.I(em), nil)
		if glyph == 0 || err != nil {
			return "", 0, false
		}
		if id := fmt.Sprintf("%s%d", map[bool]string{false: "r", true: "b"}[bold], letter); len(outline) > 0 {
			l.define(id, outline)
			uses += fmt.Sprintf(`<use xlink:href="#%s" x="%d"/>`, id, width)
		}
		advance, _ := face.GlyphAdvance(nil, glyph, fixed.I(em), font.HintingNone) // the glyph has loaded
		width += advance.Round()
	}
	return uses, width, true
}

func (l *lettering) define(id string, outline sfnt.Segments) {
	if l.defined[id] {
		return
	}
	l.defined[id] = true
	fmt.Fprintf(&l.definitions, `<path id=%q d="`, id)
	for _, segment := range outline {
		l.definitions.WriteByte("MLQC"[segment.Op])
		for _, point := range segment.Args[:max(int(segment.Op), 1)] {
			fmt.Fprintf(&l.definitions, "%d %d ", point.X.Round(), point.Y.Round())
		}
	}
	l.definitions.WriteString("\"/>\n")
}
