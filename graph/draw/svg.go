package draw

import (
	"fmt"
	"html"
	"regexp"
	"strconv"
	"strings"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
)

// Patterns in Graphviz's SVG. They are compiled when needed, to spare every other command the time.
const (
	// Graphviz titles each element with its internal name, which browsers would show as a tooltip.
	svgClutter = `(?s)<!DOCTYPE.*?>\n|<!--.*?-->\n|<title>.*?</title>\n`
	svgText    = `(<text [^>]*)font-family="[^"]*"([^>]* font-size="([\d.]+)"[^>]*)>([^<]*)`
)

// tidySVG names fonts as wide as Arial, by which the layout measures text. For viewers
// that have none of them it states each line's width, so that no text overruns its box.
func tidySVG(svg string) string {
	texts, faces := regexp.MustCompile(svgText), faces{}
	return texts.ReplaceAllStringFunc(regexp.MustCompile(svgClutter).ReplaceAllString(svg, ""), func(element string) string {
		parts := texts.FindStringSubmatch(element)
		size, _ := strconv.ParseFloat(parts[3], 64) // the pattern admits only a number
		const measuredAt = 100
		face, text := faces.of(typeface{strings.Contains(parts[2], `font-weight="bold"`), measuredAt}), strings.TrimSpace(html.UnescapeString(parts[4]))
		width := ""
		if !strings.ContainsFunc(text, func(r rune) bool { _, known := face.GlyphAdvance(r); return !known }) {
			width = fmt.Sprintf(` textLength="%.1f" lengthAdjust="spacingAndGlyphs"`, float64(font.MeasureString(face, text).Round())*size/measuredAt)
		}
		return parts[1] + `font-family="Liberation Sans,Arial,Helvetica,sans-serif"` + parts[2] + width + ">" + parts[4]
	})
}

type typeface struct {
	bold bool
	size float64
}

// faces holds the sizes of Liberation Sans that have been asked for.
type faces map[typeface]font.Face

func (f faces) of(t typeface) font.Face {
	if f[t] == nil {
		file := liberationsansregular.TTF
		if t.bold {
			file = liberationsansbold.TTF
		}
		parsed, _ := opentype.Parse(file) // the fonts are built in
		f[t], _ = opentype.NewFace(parsed, &opentype.FaceOptions{Size: t.size, DPI: 72})
	}
	return f[t]
}
