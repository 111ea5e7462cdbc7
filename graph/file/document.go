// Package file reads graphs from JSON files: their syntax, variables,
// subgraphs and loops, with the position of every mistake.
package file

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/flowrun/flowrun/flowgraphs"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/charset"
	"github.com/flowrun/flowrun/internal/spell"
)

// Limits on what is read, all far above real use.
const (
	maxFileBytes     = 32 << 20
	maxNesting       = 100 // of brackets
	maxSubgraphDepth = 32
)

// examplePrefix marks the name of a file that is embedded in the binary.
const examplePrefix = "example:"

// Document is a graph file with the files that it names, each read once. It is safe for concurrent use.
type Document struct {
	name string
	root *node

	mu     sync.Mutex
	texts  map[string]string
	trees  map[string]*node
	legacy []string // files in a code page, of which the user has not been told
	sealed bool     // texts is all there is; the disk is not consulted
}

// Open reads a graph file, or the embedded example of that name. Its errors are [graph.Mistakes].
func Open(name string) (*Document, error) {
	info, err := os.Stat(name)
	if err != nil || info.IsDir() {
		if example, ok := flowgraphs.Find(name); ok {
			return open(examplePrefix+example, map[string]string{}, false)
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		nearby, _ := filepath.Glob(filepath.Join(filepath.Dir(name), "*.json")) // only for a suggestion
		hint := "; `flowrun examples` lists the examples"
		if nearest, ok := spell.Nearest(name, append(nearby, flowgraphs.Names()...)); ok {
			hint = fmt.Sprintf("; did you mean %q?", nearest)
		}
		return nil, graph.Mistakes{{At: graph.Place{File: name}, Message: "no such file or example" + hint}}
	}
	return open(name, map[string]string{}, false)
}

// FromFiles opens the document name from texts by file name, as [Document.Files]
// gives them. Subgraphs come from those texts or from the embedded examples, never from the disk.
func FromFiles(name string, files map[string]string) (*Document, error) {
	return open(name, maps.Clone(files), true)
}

func open(name string, texts map[string]string, sealed bool) (*Document, error) {
	d := &Document{name: name, texts: texts, trees: map[string]*node{}, sealed: sealed}
	var err error
	if d.root, err = d.load(name); err != nil {
		return nil, asMistakes(err, graph.Place{File: name})
	}
	return d, nil
}

func asMistakes(err error, at graph.Place) graph.Mistakes {
	var list graph.Mistakes
	if !errors.As(err, &list) {
		list.Add(at, "%v", err)
	}
	return list
}

// Name is the file's name as messages give it.
func (d *Document) Name() string { return d.name }

// Files returns the text of every file that has been read so far, by name. Build first, so that subgraphs are among them.
func (d *Document) Files() map[string]string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return maps.Clone(d.texts)
}

// Description is the graph's own description.
func (d *Document) Description() string {
	text, _ := d.root.get("description").literal().(string)
	return text
}

// Variable is a variable of a graph file, with its default as written.
type Variable struct {
	Name    string
	Default any
}

// Variables are the graph's variables, in the order of the file.
func (d *Document) Variables() (list []Variable) {
	for _, m := range d.root.get("variables").entries() {
		list = append(list, Variable{m.key, m.value.literal()})
	}
	return list
}

// Build applies the changes and checks the graph. Its errors are [graph.Mistakes].
func (d *Document) Build(changes Changes) (*graph.Graph, error) { return graph.Build(d.Spec(changes)) }

// load returns a file's tree, merged over that of the file it extends.
func (d *Document) load(name string, extending ...string) (*node, error) {
	if slices.Contains(extending, name) || len(extending) > maxSubgraphDepth {
		return nil, fmt.Errorf("%s extends itself", name)
	}
	tree, err := d.parseOnce(name)
	if err != nil || tree.get("extends") == nil {
		return tree, err
	}
	extends := tree.get("extends")
	baseName, _ := extends.literal().(string)
	base, err := d.load(d.locate(baseName, name), append(extending, name)...)
	if err != nil {
		return nil, asMistakes(fmt.Errorf("extends %q: %w", baseName, err), extends.at)
	}
	return extend(base, tree), nil
}

func (d *Document) parseOnce(name string) (*node, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if tree := d.trees[name]; tree != nil {
		return tree, nil
	}
	text, err := d.read(name)
	if err != nil {
		return nil, err
	}
	tree, err := parse(name, text)
	if err == nil {
		d.texts[name], d.trees[name] = text, tree
	}
	return tree, err
}

func (d *Document) read(name string) (string, error) {
	if text, ok := d.texts[name]; ok {
		return text, nil
	}
	var source io.ReadCloser
	err := fs.ErrNotExist
	if example, ok := strings.CutPrefix(name, examplePrefix); ok {
		source, err = flowgraphs.Files.Open(example)
	} else if !d.sealed {
		source, err = os.Open(name)
	}
	var text []byte
	if err == nil {
		defer source.Close()
		text, err = io.ReadAll(io.LimitReader(source, maxFileBytes+1))
	}
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	if len(text) > maxFileBytes {
		err = fmt.Errorf("larger than %d MiB, so it is hardly a graph file", maxFileBytes>>20)
	}
	if err != nil {
		return "", err
	}
	if !utf8.Valid(text) && !bytes.Contains(text, []byte{0}) { // UTF-16 has zeros in it
		d.legacy = append(d.legacy, name)
	}
	text, err = io.ReadAll(charset.NewReader(bytes.NewReader(text)))
	return string(text), err
}

// noteGuesses says, once, which files' encoding had to be guessed.
func (d *Document) noteGuesses(notice func(string)) {
	d.mu.Lock()
	names := d.legacy
	d.legacy = nil
	d.mu.Unlock()
	for _, name := range names {
		notice(name + " is not UTF-8, so it was read as Windows-1252")
	}
}

// locate finds the file that another one names: beside it, or else among the examples.
func (d *Document) locate(name, from string) string {
	if example, ok := strings.CutPrefix(from, examplePrefix); ok && !filepath.IsAbs(name) {
		if beside := path.Join(path.Dir(example), name); flowgraphs.Has(beside) {
			return examplePrefix + beside
		}
		from = "" // it came from the command line, so it starts at the working directory
	}
	beside := filepath.Clean(name)
	if !filepath.IsAbs(name) {
		beside = filepath.Join(filepath.Dir(from), name)
	}
	d.mu.Lock()
	_, found := d.texts[beside]
	d.mu.Unlock()
	if !found && !d.sealed {
		_, err := os.Stat(beside)
		found = err == nil
	}
	// A printed example keeps working wherever it is saved.
	if example, ok := flowgraphs.Find(strings.TrimPrefix(name, "../")); ok && !found {
		return examplePrefix + example
	}
	return beside
}

// extend lays a file over its base: variables, blocks and metrics merge by name,
// connections add up, and any other section replaces the base's. A block without a type changes only the parameters that it gives.
func extend(base, over *node) *node {
	return merge(base, over, func(key string, old, fresh *node) *node {
		switch key = strings.ToLower(key); {
		case key == "connections" && old.kind == listNode && fresh.kind == listNode:
			return &node{kind: listNode, at: fresh.at, items: slices.Concat(old.items, fresh.items)}
		case slices.Contains([]string{"variables", "blocks", "metrics"}, key) && old.kind == objectNode && fresh.kind == objectNode:
			return merge(old, fresh, func(_ string, old, fresh *node) *node {
				if key == "blocks" && fresh.kind == objectNode && fresh.get("type") == nil {
					return merge(old, fresh, func(_ string, _, fresh *node) *node { return fresh })
				}
				return fresh
			})
		}
		return fresh
	})
}

func merge(base, over *node, both func(key string, old, fresh *node) *node) *node {
	merged := &node{kind: objectNode, at: over.at, members: slices.Clone(base.members)}
	index := map[string]int{}
	for i, m := range base.members {
		index[m.key] = i
	}
	for _, m := range over.members {
		if i, ok := index[m.key]; ok {
			merged.members[i] = member{m.key, m.at, both(m.key, base.members[i].value, m.value)}
		} else {
			merged.members = append(merged.members, m)
		}
	}
	return merged
}
