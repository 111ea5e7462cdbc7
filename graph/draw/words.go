package draw

import (
	"fmt"
	"html"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/secret"
	"github.com/flowrun/flowrun/internal/units"
)

// mainSettings words the parameters that the graph gave: changed ones before defaults, and quantities before the rest.
func mainSettings(n *graph.Node, secrets []string) (lines []string) {
	const most, longest = 4, 28
	rank := func(s graph.Setting) int {
		p := n.Type.Params[slices.IndexFunc(n.Type.Params, func(p graph.Param) bool { return p.Name == s.Name })]
		switch {
		case s.Value == p.Default:
			return 3
		case p.Kind == "object" || p.Kind == "boolean":
			return 2
		case p.Unit == "" || p.Unit == "samples":
			return 1
		}
		return 0
	}
	given := slices.DeleteFunc(slices.Clone(n.Settings), func(s graph.Setting) bool { return !s.Given })
	slices.SortStableFunc(given, func(a, b graph.Setting) int { return rank(a) - rank(b) })
	for _, s := range given {
		s.Value = secret.Scrub(s.Value, secrets)
		lines = append(lines, s.Name+" = "+shorten(withUnit(s), longest))
	}
	if len(lines) > most+1 {
		lines = append(lines[:most], fmt.Sprintf("and %d more", len(lines)-most))
	}
	return lines
}

// withUnit leaves out a unit that the parameter's name gives.
func withUnit(s graph.Setting) string {
	number, err := strconv.ParseFloat(s.Value, 64)
	switch {
	case err == nil && slices.Contains([]string{"Hz", "S/s", "s"}, s.Unit):
		return units.Format(number, s.Unit)
	case err == nil && strings.Contains(s.Value, "."):
		s.Value = strconv.FormatFloat(number, 'g', 6, 64)
	}
	if strings.HasSuffix(s.Name, strings.ToLower(s.Unit)) {
		return s.Value
	}
	return s.Value + " " + s.Unit
}

func stopRule(loop *graph.Loop) []string {
	const longest = 70
	lines := []string{fmt.Sprintf("up to %d passes after pass 0", loop.Iterations)}
	if loop.Until != nil {
		lines = append(lines, "until "+shorten(loop.Until.Text, longest))
	}
	if loop.Keep != nil {
		lines = append(lines, "keeps the lowest "+shorten(loop.Keep.Text, longest))
	}
	if loop.MinGain != nil {
		lines = append(lines, "stops on a gain of "+units.Plain(*loop.MinGain)+" or less")
	}
	return lines
}

func startingZeros(n int) string {
	if n == 0 {
		return "starts empty"
	}
	return fmt.Sprintf("starts as %d zeros", n)
}

// rate words what an output carries each second, or is empty if that is unknown.
func rate(out *graph.Port) string {
	switch {
	case out.Rate == 0:
		return ""
	case out.Item == "bit":
		return units.Format(out.Rate, "bit/s")
	case out.Item == "complex" || out.Item == "float":
		return units.Format(out.Rate, "S/s")
	}
	return units.Format(out.Rate, "/s")
}

// shorten keeps both ends, which say the most of a path.
func shorten(text string, longest int) string {
	if runes := []rune(text); len(runes) > longest {
		return string(runes[:longest/2]) + "…" + string(runes[len(runes)-longest/2+1:])
	}
	return text
}

// escape makes any text safe in a label. Graphviz reads a backslash as the start of a macro, such as \N.
func escape(text string) string {
	const longest = 160
	text = strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, shorten(text, longest))
	return strings.NewReplacer(`\`, `\\`, "[", "&#91;", "]", "&#93;").Replace(html.EscapeString(text))
}
