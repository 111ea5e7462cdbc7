package file

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tailscale/hujson"
	"golang.org/x/text/unicode/norm"

	"github.com/flowrun/flowrun/graph"
)

type nodeKind int

const (
	scalarNode nodeKind = iota
	listNode
	objectNode
)

// node is a JSON value with its place.
type node struct {
	kind    nodeKind
	at      graph.Place
	scalar  any // string, json.Number, bool or nil
	items   []*node
	members []member
}

type member struct {
	key   string
	at    graph.Place
	value *node
}

// get returns the member of that name in any letter case, or nil if it is absent or null.
func (n *node) get(key string) *node {
	for _, m := range n.entries() {
		if strings.EqualFold(m.key, key) && (m.value.kind != scalarNode || m.value.scalar != nil) {
			return m.value
		}
	}
	return nil
}

func (n *node) entries() []member {
	if n == nil {
		return nil
	}
	return n.members
}

// literal is the value with no expression evaluated.
func (n *node) literal() any {
	if n == nil {
		return nil
	}
	value, _ := n.convert(func(text string, _ graph.Place) (any, bool) { return text, true })
	return value
}

// convert builds the Go value, passing each string through expand. It reports whether all of them were good.
func (n *node) convert(expand func(string, graph.Place) (any, bool)) (value any, ok bool) {
	ok = true
	child := func(c *node) any {
		value, good := c.convert(expand)
		ok = ok && good
		return value
	}
	switch n.kind {
	case listNode:
		list := make([]any, len(n.items))
		for i, item := range n.items {
			list[i] = child(item)
		}
		return list, ok
	case objectNode:
		object := make(map[string]any, len(n.members))
		for _, m := range n.members {
			object[m.key] = child(m.value)
		}
		return object, ok
	default:
		if text, isText := n.scalar.(string); isText {
			return expand(text, n.at)
		}
		return n.scalar, true
	}
}

// parser turns one file's text into nodes.
type parser struct {
	text     string
	json     []byte // text with plain spaces between values, and a newline to end a last-line comment
	offset   int    // that place stands for
	place    graph.Place
	mistakes graph.Mistakes
}

func parse(name, text string) (*node, error) {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	p := &parser{text: text, json: []byte(text + "\n"), place: graph.Place{File: name, Line: 1, Column: 1}}
	if !p.screen() {
		return nil, p.mistakes
	}
	value, err := hujson.Parse(p.json)
	if err != nil {
		p.explain(err)
		return nil, p.mistakes
	}
	root := p.node(value)
	if root.kind != objectNode {
		p.mistakes.Add(root.at, "a graph file is one object, { … }, with \"blocks\" and \"connections\" in it")
	}
	if p.mistakes != nil {
		return nil, p.mistakes
	}
	return root, nil
}

// at converts a byte offset. It is quick when offsets come in order.
func (p *parser) at(offset int) graph.Place {
	if offset = min(offset, len(p.text)); offset < p.offset {
		p.offset, p.place.Line, p.place.Column = 0, 1, 1
	}
	for _, r := range p.text[p.offset:offset] {
		if p.place.Column++; r == '\n' {
			p.place.Line, p.place.Column = p.place.Line+1, 1
		}
	}
	p.offset = offset
	return p.place
}

func (p *parser) node(value hujson.Value) *node {
	n := &node{at: p.at(value.StartOffset)}
	switch v := value.Value.(type) {
	case *hujson.Array:
		n.kind = listNode
		for _, element := range v.Elements {
			n.items = append(n.items, p.node(element))
		}
	case *hujson.Object:
		n.kind = objectNode
		first := map[string]graph.Place{}
		for _, m := range v.Members {
			name := p.node(m.Name)
			key, _ := name.scalar.(string)
			key = norm.NFC.String(key)
			if earlier, repeated := first[key]; repeated {
				p.mistakes.Add(name.at, "%q is repeated, first on line %d; keep one", key, earlier.Line)
			}
			first[key] = name.at
			n.members = append(n.members, member{key, name.at, p.node(m.Value)})
		}
	case hujson.Literal:
		decoder := json.NewDecoder(bytes.NewReader(v))
		decoder.UseNumber()
		if err := decoder.Decode(&n.scalar); err != nil {
			p.mistakes.Add(n.at, "%v", err)
		}
	}
	return n
}

var (
	// One backslash after a drive letter, or before a letter that makes no usual escape. Package graph catches \n and \t in paths.
	windowsPath  = regexp.MustCompile(`^"[A-Za-z]:\\[^\\]|^"(?:[^\\]|\\\\|\\["/u])*\\[^\\"/unt]`)
	decimalComma = regexp.MustCompile(`^:\s*[+-]?\d+,\d+`)
	parseError   = regexp.MustCompile(`(?s)line (\d+), column (\d+): (.*)`)
)

// screen looks for the faults that a JSON parser would misname, or not survive.
func (p *parser) screen() bool {
	depth := 0
	for i := 0; i < len(p.text) && !p.mistakes.Full(); {
		rest := p.text[i:]
		r, size := utf8.DecodeRuneInString(rest)
		switch {
		case strings.HasPrefix(rest, "//"):
			if size = strings.IndexByte(rest, '\n'); size < 0 {
				size = len(rest)
			}
		case strings.HasPrefix(rest, "/*"):
			if size = strings.Index(rest[2:], "*/") + 4; size < 4 {
				size = len(rest)
			}
		case r == '"':
			size = stringLength(rest)
			if literal := rest[:size]; strings.Contains(literal, `\`) && windowsPath.MatchString(literal) {
				p.mistakes.Add(p.at(i), `a backslash in JSON starts an escape; write a path with / or with \\`)
			}
		case r == '[' || r == '{':
			if depth++; depth > maxNesting {
				p.mistakes.Add(p.at(i), "brackets are nested more than %d deep", maxNesting)
				return false
			}
		case r == ']' || r == '}':
			depth--
		case r == ':' && decimalComma.MatchString(rest[:min(len(rest), 64)]):
			p.mistakes.Add(p.at(i+1), "a number with a decimal comma; write a point, and no thousands separator")
		case strings.ContainsRune("“”„‘’«»'", r):
			p.mistakes.Add(p.at(i), "%c is a %s quote; JSON needs straight double quotes (\")", r, map[bool]string{true: "single", false: "curly"}[r == '\''])
			return false
		case r > unicode.MaxASCII && unicode.In(r, unicode.Zs, unicode.Cf): // as pasted from a page
			copy(p.json[i:i+size], "    ")
		case r == '`':
			p.mistakes.Add(p.at(i), "a Markdown fence; keep only what lies between the ``` lines")
			return false
		case r == '#':
			p.mistakes.Add(p.at(i), "a comment starts with //, not #")
			return false
		case r == 0:
			p.mistakes.Add(p.at(i), "binary data; this is not a graph file")
			return false
		}
		i += size
	}
	return p.mistakes == nil
}

// stringLength measures the string literal that text starts with, up to the end of the line at most.
func stringLength(text string) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"', '\n':
			return i + 1
		}
	}
	return len(text)
}

// explain rewords the JSON parser's error.
func (p *parser) explain(err error) {
	parts := parseError.FindStringSubmatch(err.Error())
	if parts == nil {
		p.mistakes.Add(p.at(0), "%v", err)
		return
	}
	line, _ := strconv.Atoi(parts[1])
	column, _ := strconv.Atoi(parts[2])
	offset, cause := 0, parts[3]
	for range line - 1 {
		offset += strings.IndexByte(p.text[offset:], '\n') + 1
	}
	offset += column - 1
	switch literal, invalid := strings.CutPrefix(cause, "invalid literal: "); {
	case strings.TrimSpace(p.text) == "":
		offset, cause = 0, "the file is empty"
	case strings.Contains(cause, "unexpected EOF"):
		offset, cause = len(p.text), "the file ends too early; a bracket, quote or comment is not closed"
	case invalid && strings.HasPrefix(literal, `"`):
		cause = "this text is not closed on its line, or holds a tab or a bad escape"
	case invalid:
		cause = "JSON has no " + literal[:min(len(literal), 40)] + "; put text, names and numbers with units in double quotes"
	case strings.Contains(cause, "expecting ','"):
		cause = "a comma or a closing bracket is missing before this"
	}
	p.mistakes.Add(p.at(offset), "%s", cause)
}
