// Package flowgraphs embeds the shipped graphs. Those in parts/ are subgraphs
// that the others share, and those in sweeps/ carry a sweep.
package flowgraphs

import (
	"embed"
	"io/fs"
	"path"
	"slices"
	"strings"
)

// Files holds the graphs under their paths in this folder.
//
//go:embed *.json */*.json
var Files embed.FS

// Names lists the graphs without ".json": those at the top first, then folder by folder.
func Names() (names []string) {
	top, _ := fs.Glob(Files, "*.json") // the patterns are well formed
	nested, _ := fs.Glob(Files, "*/*.json")
	for _, file := range slices.Concat(top, nested) {
		names = append(names, strings.TrimSuffix(file, ".json"))
	}
	return names
}

// Has reports whether Files holds exactly that path.
func Has(file string) bool {
	info, err := fs.Stat(Files, file)
	return err == nil && !info.IsDir()
}

// Find returns the path in Files of the graph with that name. ".json" and "sweeps/" may be left out.
func Find(name string) (file string, ok bool) {
	file = strings.TrimSuffix(name, ".json") + ".json"
	for _, candidate := range []string{file, path.Join("sweeps", file)} {
		if Has(candidate) {
			return candidate, true
		}
	}
	return "", false
}
